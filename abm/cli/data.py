"""The commands that take real data: `tree`, which also takes a scenario, and `fit`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from abm.cli.options import (
    Changes,
    Engine,
    Group,
    GroupColumn,
    Id,
    Infector,
    Json,
    Overwrite,
    Sheet,
    flag,
    text,
)
from abm.cli.scenarios import opened
from abm.core.errors import InputError
from abm.studies import bundled

if TYPE_CHECKING:
    from abm.studies.results import Results


def tree(
    source: Annotated[
        str,
        Argument(
            metavar="SCENARIO-or-DATA", help="A scenario, a results folder, or a file of cases."
        ),
    ],
    out: Annotated[
        Path, text(".png .svg .pdf .gif .html .csv .graphml .json .dot or .nwk", metavar="FILE")
    ],
    run: Annotated[
        int | None, text("The run, from 0. By default, a telling one.", metavar="N")
    ] = None,
    averted: Annotated[
        bool, flag("--averted", "Add the cases that the vaccine or controls spared.")
    ] = False,
    layout: Annotated[str | None, text("tidy, radial, time or network.")] = None,
    colour: Annotated[
        str | None, text("Colour the cases by a column.", "--colour", "--color", metavar="COLUMN")
    ] = None,
    contacts: Annotated[
        bool | None,
        flag("--contacts/--no-contacts", "Keep every contact. By default, in a small tree."),
    ] = None,
    gallery: Annotated[int | None, text("Draw so many runs side by side.", metavar="N")] = None,
    outcome: Annotated[str | None, text("Choose a run that is extinct, ongoing or capped.")] = None,
    min_size: Annotated[
        int | None, text("Choose a run with at least so many cases.", metavar="N")
    ] = None,
    max_size: Annotated[
        int | None, text("Choose a run with at most so many cases.", metavar="N")
    ] = None,
    changes: Changes = None,
    engine: Engine = None,
    id: Id = None,
    infector: Infector = None,
    date: Annotated[
        str | None, text("Data: the column of dates or times, or none.", metavar="COLUMN")
    ] = None,
    day_first: Annotated[
        bool | None, flag("--day-first/--month-first", "Data: how to read 03/04/2020.")
    ] = None,
    group: Group = None,
    group_column: GroupColumn = None,
    sheet: Sheet = None,
) -> None:
    """Draw or export one contagion tree, simulated or real."""
    from abm import api
    from abm.core.files import check_ending
    from abm.views import style
    from abm.views.trees import files as tree_files

    check_ending(out, style.PICTURE_ENDINGS if gallery else tree_files.ENDINGS)
    _spare(out, source)
    columns = {
        "id": id,
        "infector": infector,
        "date": date,
        "day_first": day_first,
        "group": group,
        "group_column": group_column,
        "sheet": sheet,
    }
    which: dict[str, Any] = {
        "averted": averted,
        "outcome": outcome,
        "min_size": min_size,
        "max_size": max_size,
    }
    subject: Any
    if path := _data_file(source):
        _refuse(
            "a scenario",
            which
            | {
                "run": run,
                "gallery": gallery,
                "set": changes,
                "engine": engine,
                "contacts": contacts,
            },
        )
        subject = api.read_tree(path, **columns)
        print(
            "Read " + ", ".join(f"{role} from {name!r}" for role, name in subject.columns.items()),
            file=sys.stderr,
        )
    else:
        _refuse("a data file", columns)
        results = _replayable(source, changes, engine, out)
        if gallery is None:
            if (
                contacts is None
                and layout == "network"
                and getattr(results.model, "people", 0) <= 5000
            ):
                contacts = True  # To mark those whom the vaccine protected.
            subject = results.tree(run, contacts=contacts, **which)
        else:
            _refuse("one tree, not a gallery", {"run": run, "contacts": contacts, "colour": colour})
            subject = results.trees(gallery, **which)
    api.save(subject, out, layout=layout, colour=colour)
    for each in subject if gallery else [subject]:
        print(f"{each.caption}.", *each.notes)
    print(f"Wrote {out}")


def _data_file(source: str) -> Path | None:
    path = bundled.example_or(source)
    is_data = (
        path.suffix.lower() != ".toml" and not path.is_dir() and (path.suffix or path.is_file())
    )
    return path if is_data else None


def _refuse(needed: str, options: dict[str, Any]) -> None:
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} is for {needed}")


def _spare(out: Path, *inputs: str | Path) -> None:
    if out.exists() and any(Path(each).exists() and out.samefile(each) for each in inputs):
        raise InputError(f"{out} is an input of this command, and is not overwritten")


def _replayable(source: str, changes: list[str] | None, engine: str | None, out: Path) -> "Results":
    from abm.studies.kinds.kind import tree_engine
    from abm.studies.running.study import run_on_demand
    from abm.studies.storage.folder import Folder

    if agent := (Folder(Path(source)).manifest() or {}).get("agent"):
        raise InputError(f"these runs used the agent {agent}: in Python, give it to abm.load")
    scenario = opened(source, changes, engine=engine)
    point = run_on_demand(scenario)._point
    if (network := getattr(point.model, "network", None)) and network.file:
        _spare(out, network.file)
    engine = tree_engine(point.engine)
    if (usual := scenario.plans[0].engine) != engine:
        print(
            f"`abm run` takes the {usual} engine here, which has no individuals. This tree is "
            f"from {engine}.",
            file=sys.stderr,
        )
    return run_on_demand(scenario.changed({"engine": engine}))


def fit(
    data: Annotated[
        str, Argument(metavar="DATA", help="Pairs, a line list, offspring counts or chain sizes.")
    ],
    extra_cases: Annotated[
        int, text("Add so many unlinked cases, who infected nobody.", metavar="N")
    ] = 0,
    drop_last_generation: Annotated[
        bool, flag("--drop-last-generation", "Leave out cases that have had no time to transmit.")
    ] = False,
    censor_above: Annotated[
        int | None, text("Chains above this size are known only to be so.", metavar="N")
    ] = None,
    as_json: Json = False,
    out: Annotated[
        Path | None, text("Write a scenario that simulates from the fit.", metavar="SCENARIO")
    ] = None,
    figure: Annotated[
        Path | None, text("Draw the fit, as .png .svg or .pdf.", metavar="FILE")
    ] = None,
    overwrite: Overwrite = False,
    offspring: Annotated[
        str | None, text("Data: the column of offspring counts.", metavar="COLUMN")
    ] = None,
    chain_size: Annotated[
        str | None, text("Data: the column of chain sizes.", metavar="COLUMN")
    ] = None,
    frequency: Annotated[
        str | None, text("Data: the column that says how often, or none.", metavar="COLUMN")
    ] = None,
    id: Id = None,
    infector: Infector = None,
    group: Group = None,
    group_column: GroupColumn = None,
    sheet: Sheet = None,
) -> None:
    """Estimate R and k from real data."""
    from abm import api
    from abm.cli import printing
    from abm.core.files import check_ending
    from abm.studies.scenario.files import write_fitted

    if offspring and chain_size:
        raise InputError("give --offspring or --chain-size, not both")
    for path, endings in [(out, (".toml",)), (figure, (".png", ".svg", ".pdf"))]:
        if path:
            _spare(path, data)
            check_ending(path, endings)
    result = api.fit(
        data,
        kind="offspring" if offspring else "chain_sizes" if chain_size else None,
        column=offspring or chain_size,
        frequency=frequency,
        extra_cases=extra_cases,
        drop_last_generation=drop_last_generation,
        censor_above=censor_above,
        id=id,
        infector=infector,
        group=group,
        group_column=group_column,
        sheet=sheet,
    )
    if out:
        write_fitted(result, out, overwrite)
    if figure:
        api.save(result, figure)
    printing.print_json(result.as_dict()) if as_json else printing.print_shown(result)
    for path in filter(None, [out, figure]):
        print(f"Wrote {path}", file=sys.stderr if as_json else sys.stdout)
