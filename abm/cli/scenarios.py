"""The commands that take a scenario. Heavy imports wait until a command runs."""

from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from abm.cli.inputs import opened, say_what_was_read
from abm.cli.options import Changes, Engine, Json, Out, Overwrite, Source, text

if TYPE_CHECKING:
    from abm.studies.scenario import Scenario


MOST_NOTES = 6


def demo(out: Out = None, overwrite: Overwrite = False) -> None:
    """Simulate a published case on Mesa, check it, and draw it."""
    run("demo", out, overwrite=overwrite)


def run(
    scenario: Source,
    out: Out = None,
    changes: Changes = None,
    engine: Engine = None,
    workers: Annotated[
        int | None, text("Threads or processes. By default, one per core.", metavar="N")
    ] = None,
    cluster: Annotated[str | None, text("A Dask scheduler.", metavar="ADDRESS")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Simulate, validate, and write a results folder."""
    from abm.api import simulate
    from abm.cli.printing import print_results

    study = opened(scenario, changes, engine=engine)
    say_what_was_read(study)
    out = out or _own_folder(study, overwrite)
    results = simulate(
        study, out=out, overwrite=overwrite, workers=workers, cluster=cluster, progress=True
    )
    print_results(results)
    print(f"Report: {out / 'report.html'}")


def _own_folder(scenario: "Scenario", overwrite: bool) -> Path:
    """results/NAME, or if that holds something else, results/NAME-2 and so on."""
    from abm.studies.storage.folder import Folder
    from abm.studies.storage.scenario_copy import identify

    scenario.check()
    folder = Folder(Path("results", scenario.name))
    for number in count(2):
        _, study = identify(scenario, folder)
        if overwrite or not folder.obstacle(study):
            break
        folder = Folder(Path("results", f"{scenario.name}-{number}"))
    return folder.path


def theory(scenario: Source, changes: Changes = None, as_json: Json = False) -> None:
    """Print exact results, with no simulation."""
    import pandas as pd

    from abm.cli import printing

    study = opened(scenario, changes)
    say_what_was_read(study)
    theories = [study.kind.theory(point.model) for point in study.points]
    if not study.axes:
        printing.print_one(theories[0], as_json)
        return
    points = list(zip(study.points, theories, strict=True))
    if as_json:
        printing.print_json([{**point.values, **known.as_dict()} for point, known in points])
        return
    table = pd.DataFrame({**point.values, **known.headline()} for point, known in points)
    printing.print_numbers(table.dropna(axis=1, how="all"), 6)
    notes = list(dict.fromkeys(note for known in theories for note in known.notes))
    for note in notes[:MOST_NOTES]:
        everywhere = all(note in known.notes for known in theories)
        printing.print_lines(note if everywhere else f"At some points: {note}")


def validate(
    scenario: Annotated[
        str | None, typer.Argument(help="A scenario to check instead.", show_default=False)
    ] = None,
    changes: Changes = None,
    engine: Engine = None,
    seed: Annotated[
        int | None, text("The seed; for the validation suite, 1 by default.", metavar="N")
    ] = None,
) -> None:
    """Check every engine against theory. Exits 1 on a failure."""
    from abm.api import simulate
    from abm.cli import printing
    from abm.core.errors import InputError
    from abm.studies.running.validation_suite import run_suite

    if scenario:
        study = opened(scenario, changes, engine=engine, seed=seed)
        say_what_was_read(study)
        validation = simulate(study, progress=True).validation
    elif changes or engine:
        raise InputError("--set and --engine need a scenario: the validation suite chooses its own")
    else:
        validation = run_suite(1 if seed is None else seed, progress=True)
        groups = validation.checks.groupby(["case", "engine"], sort=False)["passed"]
        verdicts = groups.agg(
            checks="size", verdict=lambda passed: "passed" if passed.all() else "FAILED"
        )
        printing.print_table(verdicts.reset_index())
    printing.print_verdict(validation)
    if validation.verdict == "failed":
        raise typer.Exit(1)


def scenarios(
    name: Annotated[
        str | None, typer.Argument(help="The one to print.", show_default=False)
    ] = None,
) -> None:
    """List the bundled scenarios and scripts, or print one to start from."""
    from abm.studies import bundled

    if name:
        print(bundled.script_or_scenario(name).read_text("utf-8"), end="")
        return
    for each, path in bundled.paths().items():
        print(f"{each:<22}{bundled.title_of(path)}")
    print("\nPython scripts, to save and run with python:")
    for each, path in bundled.scripts().items():
        print(f"{each:<22}{bundled.title_of(path)}")
    print("\nExample data for `abm tree`, `fit` and `calibrate`: " + ", ".join(bundled.examples()))


def explorer(
    out: Annotated[Path, text("The page to write.", metavar="FILE")] = Path("explorer.html"),
    overwrite: Overwrite = False,
) -> None:
    """Write the explorer: one page for students, which needs no install and no internet."""
    from abm.core.errors import InputError
    from abm.core.files import check_ending, write_text
    from abm.views.explorer import explorer_page, is_explorer

    check_ending(out, (".html", ".htm"))
    if out.is_file() and not (overwrite or is_explorer(out)):
        raise InputError(f"{out} is another file. Choose another name, or give --overwrite")
    write_text(out, explorer_page())
    print(f"Wrote {out}")


def app(
    port: Annotated[
        int, typer.Option(min=1, max=65535, metavar="N", help="The port, on this machine only.")
    ] = 8765,
    browser: Annotated[bool, typer.Option("--browser/--no-browser", help="Open a browser.")] = True,
) -> None:
    """Start the live dashboard."""
    from abm.views.dashboard.server import serve

    serve(port, browser)
