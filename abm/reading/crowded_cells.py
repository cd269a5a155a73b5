"""Cells that name several cases, where there should be one."""

import pandas as pd

from abm.core.errors import some, warn
from abm.reading.cells import among
from abm.reading.tables import Table

BETWEEN_CASES = r"[;,|&+\n]| and "
"""Not the slash, which is common in ids such as 12/2021."""
AFTER_A_NUMBER = rf"\d ?(?:{BETWEEN_CASES}).*\d$"
MOST_SPLIT = 10_000
ADVICE = "Give each case a row of its own"


def check_one_case_a_cell(
    table: Table, cases: pd.Series, infectors: pd.Series, is_pairs: bool
) -> None:
    """An error if a link leads to a list with somebody known in it. Otherwise it may be a name."""
    crowded = cases[cases.str.contains(BETWEEN_CASES)]
    if not is_pairs:  # A line list has a row for each case, so it takes more than a comma.
        crowded = crowded[crowded.str.contains(AFTER_A_NUMBER)]
    if crowded.empty:
        return
    named = infectors.dropna()
    is_how_ids_are_written = named.str.contains(BETWEEN_CASES).sum() > len(named) / 2
    crowded = crowded[~among(crowded, named)]
    if is_how_ids_are_written or crowded.empty:
        return
    parts = crowded.head(MOST_SPLIT).str.split(BETWEEN_CASES, regex=True).explode()
    parts = parts.astype(cases.dtype).str.strip()
    known = parts[among(parts, pd.concat([cases, named]))]
    if is_pairs and len(known):
        row = known.index[0]
        raise table.error(f"{crowded[row]!r:.60} names several cases. {ADVICE}", row)
    warn(
        f"{table.path}: row {some(crowded.index)}: took a cell such as {crowded.iloc[0]!r:.60} "
        f"as one case. {ADVICE}"
    )
