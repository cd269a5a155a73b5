"""`abm fit`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from abm.cli.inputs import refuse_to_overwrite
from abm.cli.options import (
    Date,
    DayFirst,
    DropBadLinks,
    Group,
    GroupColumn,
    Id,
    Infector,
    InfectorDate,
    Json,
    Links,
    Overwrite,
    Sheet,
    flag,
    text,
)
from abm.core.errors import InputError


def fit(
    data: Annotated[
        str, Argument(metavar="DATA", help="Pairs, a line list, offspring counts or chain sizes.")
    ],
    extra_cases: Annotated[
        int, text("Add so many unlinked cases, who infected nobody.", metavar="N")
    ] = 0,
    drop_last_generation: Annotated[
        bool, flag("--drop-last-generation", "For a tree followed by generations, not by date.")
    ] = False,
    censor_above: Annotated[
        int | None, text("Chains above this size are known only to be so.", metavar="N")
    ] = None,
    as_of: Annotated[
        str | None,
        text("Still under way: cases are known up to this date, or last.", metavar="DATE"),
    ] = None,
    generation_time: Annotated[
        str | None, text("With --as-of. Otherwise it is estimated.", metavar="MEAN,SD")
    ] = None,
    reporting: Annotated[
        str | None, text("The share of the chains' cases that were found.", metavar="SHARE")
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
    kind: Annotated[
        str | None, text("Data: what the counts are, offspring or chain_sizes.", metavar="KIND")
    ] = None,
    column: Annotated[str | None, text("Data: the column of counts.", metavar="COLUMN")] = None,
    frequency: Annotated[
        str | None, text("Data: the column that says how often, or none.", metavar="COLUMN")
    ] = None,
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
    """Estimate R and k from real data."""
    from abm import api
    from abm.cli import printing
    from abm.core.files import check_ending

    if offspring and chain_size:
        raise InputError("give --offspring or --chain-size, not both")
    if (offspring or chain_size) and (kind or column):
        raise InputError("--offspring and --chain-size each stand for both --kind and --column")
    for path, endings in [(out, (".toml",)), (figure, (".png", ".svg", ".pdf"))]:
        if path:
            refuse_to_overwrite(path, data, links or data)
            check_ending(path, endings)
    if offspring:
        kind = "offspring"
    if chain_size:
        kind = "chain_sizes"
    result = api.fit(
        data,
        kind=kind,
        column=offspring or chain_size or column,
        frequency=frequency,
        extra_cases=extra_cases,
        drop_last_generation=drop_last_generation,
        censor_above=censor_above,
        as_of=as_of,
        generation_time=generation_time,
        reporting=reporting,
        id=id,
        infector=infector,
        date=date,
        infector_date=infector_date,
        day_first=day_first,
        group=group,
        group_column=group_column,
        sheet=sheet,
        links=links,
        drop_bad_links=drop_bad_links,
    )
    if out:
        from abm.studies.scenario.fitted import write_fitted

        write_fitted(result, out, overwrite)
    if figure:
        api.save(result, figure)
    printing.print_one(result, as_json)
    for path in filter(None, [out, figure]):
        print(f"Wrote {path}", file=sys.stderr if as_json else sys.stdout)
