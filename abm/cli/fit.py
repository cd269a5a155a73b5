"""`abm fit`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from abm.cli.inputs import refuse_to_overwrite
from abm.cli.options import (
    DropBadLinks,
    Group,
    GroupColumn,
    Id,
    Infector,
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
    links: Links = None,
    drop_bad_links: DropBadLinks = False,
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
            refuse_to_overwrite(path, data, links or data)
            check_ending(path, endings)
    kind = None
    if offspring:
        kind = "offspring"
    if chain_size:
        kind = "chain_sizes"
    result = api.fit(
        data,
        kind=kind,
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
        links=links,
        drop_bad_links=drop_bad_links,
    )
    if out:
        write_fitted(result, out, overwrite)
    if figure:
        api.save(result, figure)
    printing.print_one(result, as_json)
    for path in filter(None, [out, figure]):
        print(f"Wrote {path}", file=sys.stderr if as_json else sys.stdout)
