"""Links that cannot be true: all are listed at once, and either refused or dropped."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import some, warn
from abm.core.wording import counted
from abm.reading.cells import among
from abm.reading.tables import Table
from abm.trees import forest

MOST_LISTED = 50


class BadLink(NamedTuple):
    """One link, or all those of a cycle."""

    rows: list[int]
    problem: str


def self_infections(cases: pd.Series, infectors: pd.Series) -> list[BadLink]:
    own_infectors = cases[(cases == infectors).fillna(False)]
    return [BadLink([row], f"{case} is its own infector") for row, case in own_infectors.items()]


def strangers(cases: pd.Series, listed: pd.Series) -> list[BadLink]:
    """Links to people who are not among the `listed` cases, and so may be healthy contacts."""
    unlisted = cases[~among(cases, listed)]
    return [BadLink([row], f"{case} is not in the file of cases") for row, case in unlisted.items()]


def cycles(cases: pd.Series, infectors: pd.Series) -> list[BadLink]:
    """Among `cases` that have one row each."""
    positions, _ = pd.factorize(pd.concat([cases, infectors]))
    parents = positions[len(cases) :]
    parents = np.where(parents < len(cases), parents, forest.ROOT)
    found = forest.cycles(parents)
    if not found:
        return []
    ids = cases.to_numpy()
    rows = cases.index.to_numpy()
    return [
        BadLink(rows[cycle].tolist(), f"{some(ids[cycle])} infect each other in a cycle")
        for cycle in found
    ]


def rows_of(bad_links: list[BadLink]) -> list[int]:
    return [row for bad in bad_links for row in bad.rows]


def _line(bad: BadLink) -> str:
    rows = "row" if len(bad.rows) == 1 else "rows"
    return f"  {rows} {some(sorted(bad.rows))}: {bad.problem}"


def report(table: Table, bad_links: list[BadLink], dropped: bool) -> None:
    """A warning if they are `dropped`, and otherwise an error."""
    if not bad_links:
        return
    in_order = sorted(bad_links, key=lambda bad: min(bad.rows))
    lines = [_line(bad) for bad in in_order[:MOST_LISTED]]
    if len(in_order) > MOST_LISTED:
        lines.append(f"  and more, in row {some(rows_of(in_order[MOST_LISTED:]))}")
    listing = "\n".join(lines)
    how_many = counted(len(rows_of(bad_links)), "bad link")
    if not dropped:
        raise table.error(
            f"has {how_many}:\n{listing}\n"
            "Correct the file, or give --drop-bad-links (in Python, drop_bad_links=True)"
        )
    warn(
        f"{table.path}: dropped {how_many}. A case left with no infector is an index case.\n"
        f"{listing}"
    )
