"""`abm tree`, which takes a scenario or real data."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from abm.cli.inputs import opened, refuse_to_overwrite, say_what_was_read
from abm.cli.options import (
    Changes,
    Date,
    DayFirst,
    DropBadLinks,
    Engine,
    Group,
    GroupColumn,
    Id,
    Infector,
    InfectorDate,
    Links,
    Sheet,
    flag,
    text,
)
from abm.core.errors import InputError
from abm.studies import bundled

if TYPE_CHECKING:
    from abm.studies.results import Results
    from abm.trees.tree import Tree


MOST_PEOPLE_WITH_CONTACTS = 5000


def tree(
    source: Annotated[
        str,
        Argument(
            metavar="SCENARIO-or-DATA", help="A scenario, a results folder, or a file of cases."
        ),
    ],
    out: Annotated[
        Path,
        text(".png .svg .pdf .gif .html .csv .graphml .json .dot .nwk or .nex", metavar="FILE"),
    ],
    run: Annotated[
        int | None, text("The run, from 0. By default, one of a size to read.", metavar="N")
    ] = None,
    averted: Annotated[
        bool, flag("--averted", "Add the cases there would be with no vaccine or control.")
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
    date: Date = None,
    infector_date: InfectorDate = None,
    day_first: DayFirst = None,
    group: Group = None,
    group_column: GroupColumn = None,
    sheet: Sheet = None,
    links: Links = None,
    drop_bad_links: DropBadLinks = False,
) -> None:
    """Draw or export one contagion tree, simulated or real."""
    from abm import api
    from abm.core.files import check_ending
    from abm.views import style
    from abm.views.trees import files as tree_files

    check_ending(out, style.PICTURE_ENDINGS if gallery else tree_files.ENDINGS)
    refuse_to_overwrite(out, source)
    if links:
        refuse_to_overwrite(out, links)
    columns: dict[str, Any] = {
        "id": id,
        "infector": infector,
        "date": date,
        "infector_date": infector_date,
        "day_first": day_first,
        "group": group,
        "group_column": group_column,
        "sheet": sheet,
        "links": links,
        "drop_bad_links": drop_bad_links,
    }
    which: dict[str, Any] = {
        "averted": averted,
        "outcome": outcome,
        "min_size": min_size,
        "max_size": max_size,
    }
    if path := _data_file(source):
        _refuse("a scenario", **which, run=run, gallery=gallery)
        _refuse("a scenario", set=changes, engine=engine, contacts=contacts)
        trees = [_read(path, columns)]
    else:
        _refuse("a data file", **columns)
        results = _replayable(source, changes, engine, out)
        if gallery is None:
            few_people = results.model.people <= MOST_PEOPLE_WITH_CONTACTS
            if contacts is None and layout == "network" and few_people:
                contacts = True  # To mark those whom the vaccine protected.
            trees = [results.tree(run, contacts=contacts, **which)]
        else:
            _refuse("one tree, not a gallery", run=run, contacts=contacts, colour=colour)
            trees = results.trees(gallery, **which)
    api.save(trees if gallery else trees[0], out, layout=layout, colour=colour)
    for each in trees:
        print(f"{each.caption}.", *each.notes)
    print(f"Wrote {out}")


def _data_file(source: str) -> Path | None:
    path = bundled.example_or(source)
    if path.suffix.lower() == ".toml" or path.is_dir():
        return None
    return path if path.suffix or path.is_file() else None


def _refuse(needed: str, /, **options: object) -> None:
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} is for {needed}")


def _read(path: Path, columns: dict[str, Any]) -> "Tree":
    from abm import api
    from abm.reading.line_lists import what_was_read

    tree = api.read_tree(path, **columns)
    print(*what_was_read(tree), sep="\n", file=sys.stderr)
    return tree


def _replayable(source: str, changes: list[str] | None, engine: str | None, out: Path) -> "Results":
    from abm.studies.kinds.kind import tree_engine
    from abm.studies.running.study import run_on_demand
    from abm.studies.scenario.scenario import on_the_quickest_engine
    from abm.studies.storage.folder import Folder
    from abm.studies.storage.loading import migrate, on_stored_networks

    asks_for_an_engine = engine is not None
    manifest = Folder(Path(source)).manifest() or {}
    scenario = on_stored_networks(opened(source, changes, engine=engine), Path(source))
    say_what_was_read(scenario)
    as_given = run_on_demand(scenario)
    refuse_to_overwrite(out, *scenario.kind.input_files(as_given.model))
    engine = tree_engine(as_given.requested_engine)
    if as_given.engine != engine:
        print(
            f"`abm run` takes the {as_given.engine} engine here, which has no individuals. "
            f"This tree is from {engine}.",
            file=sys.stderr,
        )
    scenario = scenario.changed({"engine": engine})
    migrate(scenario, manifest)
    if manifest:
        return _as_stored(run_on_demand(scenario), Path(source))
    if not asks_for_an_engine:  # The compiled engine gives Mesa's very cases, and far sooner.
        scenario = on_the_quickest_engine(scenario)
    return run_on_demand(scenario)


def _as_stored(results: "Results", folder: Path) -> "Results":
    """The point of the folder that is the same, if one is, so that replays are checked."""
    from abm.studies.storage.loading import load

    def identity(point: "Results") -> tuple:
        return point.model.settings(), point.seed, point.engine, point.title, point.own_code

    with suppress(InputError):  # The scenario alone is enough for a tree.
        for point in load(folder).points:
            if identity(point) == identity(results):
                return point
    return results
