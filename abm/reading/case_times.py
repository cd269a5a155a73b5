"""When each case of a line list was infected or fell ill, as far as the file says."""

import numpy as np
import pandas as pd

from abm.core.errors import some, warn
from abm.core.wording import as_typed
from abm.reading.cells import present
from abm.reading.date_columns import DateColumns, likely_dates
from abm.reading.dates import read_times
from abm.reading.details import by_case
from abm.reading.links import Links
from abm.reading.tables import Table
from abm.trees.forest import ROOT


def case_times(
    table: Table, links: Links, columns: DateColumns, day_first: bool | None
) -> pd.Series:
    """Dates or numbers, in the order of the cases. An undated case's is missing."""
    own = read_times(table, columns.case, day_first, columns.infector)
    times = by_case(own, links.rows)
    if columns.infector:
        theirs = read_times(table, columns.infector, day_first, columns.case)
        if theirs.dtype.kind != own.dtype.kind:
            raise table.error(
                f"one of {columns.case} and {columns.infector} has dates, and the other numbers. "
                "Write them alike, or give --date none"
            )
        times = _with_infectors_times(table, links, times, by_case(theirs, links.rows))
    _warn_if_mostly_undated(table, columns, times)
    return times


def _with_infectors_times(
    table: Table, links: Links, times: pd.Series, beside: pd.Series
) -> pd.Series:
    """One with no date of its own takes that which is `beside` the first case it infected."""
    stated = beside.set_axis(links.parents)[links.parents != ROOT].dropna()
    times = times.fillna(stated[~stated.index.duplicated()].reindex(times.index))
    disagrees = stated.to_numpy() != times.to_numpy()[stated.index]
    if disagrees.any():
        in_doubt = links.ids[np.unique(stated.index[disagrees])]
        warn(
            f"{table.path}: {some(in_doubt)}: different dates in different rows; kept the date "
            "in its own row, or else the first"
        )
    return times


def _warn_if_mostly_undated(table: Table, columns: DateColumns, times: pd.Series) -> None:
    undated = int(times.isna().sum())
    if undated <= len(times) / 2:
        return
    others = [column for column in likely_dates(table) if column not in columns]
    filled = {column: present(table.cells[column]).count() for column in [columns.case, *others]}
    fullest = max(filled, key=filled.__getitem__)
    message = f"{table.path}: {undated:,} of {len(times):,} cases have no {columns.case}"
    if fullest != columns.case:
        message += f". {filled[fullest]:,} have a {fullest}: give --date {as_typed(fullest)}"
    warn(message)
