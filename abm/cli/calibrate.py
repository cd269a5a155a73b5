"""`abm calibrate`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from abm.cli.inputs import opened, refuse_to_overwrite
from abm.cli.options import Changes, Date, DayFirst, Json, Overwrite, Sheet, Source, text


def calibrate(
    scenario: Source,
    data: Annotated[str, Argument(metavar="DATA", help="Counts, by date or day number.")],
    estimate: Annotated[
        str,
        text(
            "Such as beta,gamma. Also R0, initial.I, reporting, schedule.0.beta.", metavar="NAMES"
        ),
    ],
    observed: Annotated[str, text("What was counted: a compartment such as I, or incidence.")],
    errors: Annotated[
        str, text("poisson (the default), negative-binomial or least-squares.", metavar="KIND")
    ] = "poisson",
    start: Annotated[
        str | None, text("The date or day number that is the model's time 0.", metavar="DATE")
    ] = None,
    reporting: Annotated[
        str | None, text("The share of cases that were counted.", metavar="SHARE")
    ] = None,
    changes: Changes = None,
    as_json: Json = False,
    out: Annotated[
        Path | None, text("Write the scenario with the fitted values.", metavar="SCENARIO")
    ] = None,
    figure: Annotated[
        Path | None, text("Draw the data and the fit, as .png .svg or .pdf.", metavar="FILE")
    ] = None,
    overwrite: Overwrite = False,
    column: Annotated[str | None, text("Data: the column of counts.", metavar="COLUMN")] = None,
    date: Date = None,
    interval: Annotated[
        str | None,
        text("Data: how long a row of incidence covers; or month, or since-last.", metavar="DAYS"),
    ] = None,
    day_first: DayFirst = None,
    sheet: Sheet = None,
) -> None:
    """Fit a compartment model to a series of counts."""
    from abm import api
    from abm.cli import printing
    from abm.core.files import check_ending
    from abm.studies.scenario.fitted import write_calibrated

    for path, endings in [(out, (".toml",)), (figure, (".png", ".svg", ".pdf"))]:
        if path:
            refuse_to_overwrite(path, scenario, data)
            check_ending(path, endings)
    result = api.calibrate(
        opened(scenario, changes),
        data,
        estimate=estimate,
        observed=observed,
        errors=errors,
        start=start,
        reporting=reporting,
        column=column,
        date=date,
        interval=interval,
        day_first=day_first,
        sheet=sheet,
    )
    printing.print_one(result, as_json)  # First, so that a file in the way does not lose the fit.
    if out:
        write_calibrated(result, out, overwrite)
    if figure:
        api.save(result, figure)
    for path in filter(None, [out, figure]):
        print(f"Wrote {path}", file=sys.stderr if as_json else sys.stdout)
