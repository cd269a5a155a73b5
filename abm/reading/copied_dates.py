"""Telling from its content that a column repeats each infector's date beside those it infected."""

from itertools import permutations

import pandas as pd

from abm.reading.cells import present, read_ids
from abm.reading.tables import Table

ROWS_COMPARED = 10_000
FEWEST_AGREEING = 2
LEAST_SHARE_AGREEING = 0.8
"""The rest may be typos."""


def copied_from_infectors(
    table: Table, events: dict[str, str], case: str, infector: str
) -> dict[str, str]:
    """For a column of the cases' dates, its copy. `events` says what each column dates."""
    if not infector or len(events) < 2:
        return {}
    top = table.only(table.cells.index.to_series().rank() <= ROWS_COMPARED)
    cases = read_ids(top, case).dropna().drop_duplicates()
    infectors = read_ids(top, infector).dropna()
    infector_rows = infectors.map(dict(zip(cases, cases.index, strict=True))).dropna().astype(int)
    dates = {column: present(top.cells[column]) for column in events}

    def repeats(copy: str, own: str) -> bool:
        beside = dates[copy][infectors.index]
        expected = dates[own].loc[infector_rows].set_axis(infector_rows.index)
        expected = expected.reindex(beside.index)
        # Those whom one person infected may share a date of another event, such as of a party.
        if events[copy] == events[own]:
            expected = expected.fillna(beside.groupby(infectors).shift())
        return _agree(beside, expected)

    copies: dict[str, str] = {}
    for own, copy in permutations(events, 2):
        if repeats(copy, own) and not repeats(own, copy) and not repeats(own, own):
            copies.setdefault(own, copy)
    return copies


def _agree(dates: pd.Series, others: pd.Series) -> bool:
    same = (dates == others).dropna()
    return bool(same.sum() >= FEWEST_AGREEING and same.mean() >= LEAST_SHARE_AGREEING)
