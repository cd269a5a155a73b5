"""What two columns of a list would be like as the ends of its links.

Both ends are drawn from the same people, and seldom is one person at both. So two such columns
have many values in common, but hardly ever in the same row. Times, weights and classes do not.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.reading.cells import tidy_ids
from abm.reading.networks.edge_list import option
from abm.reading.tables import Table

UNRELATED = 0.05
RELATED = 0.25


class ColumnPair(NamedTuple):
    """What two columns would be like as the ends of links."""

    source: str
    target: str
    overlap: float
    """Of all their values, the share that is in both."""
    people: int
    self_links: float
    """As a share of the links."""
    distinct_links: int

    @classmethod
    def of(cls, table: Table, source: str, target: str) -> "ColumnPair":
        cells, written = pd.factorize(pd.concat([table.cells[source], table.cells[target]]))
        places, ids = pd.factorize(tidy_ids(pd.Series(written)))
        ends = places[cells].reshape(2, -1)
        first, second = ends[:, (ends >= 0).all(axis=0)]
        shared = len(np.intersect1d(pd.unique(first), pd.unique(second), assume_unique=True))
        self_links = (first == second).sum() / max(len(first), 1)
        distinct = len(pd.unique(first * len(ids) + second))
        return cls(source, target, shared / max(len(ids), 1), len(ids), self_links, distinct)

    @property
    def is_plausible(self) -> bool:
        return self.people > 2 and self.overlap > 0 and self.self_links <= UNRELATED

    @property
    def is_likely(self) -> bool:
        return self.is_plausible and self.overlap >= RELATED


def adjacent_pairs(table: Table, columns: list[str]) -> list[ColumnPair]:
    return [ColumnPair.of(table, *names) for names in pairwise(columns)]


def which_columns(table: Table, doubt: str = "", pair: ColumnPair | None = None) -> InputError:
    source = pair.source if pair else "..."
    target = pair.target if pair else "..."
    reason = f", as {doubt}" if doubt else ""
    first_row = "is a link, give header = false"
    if not table.has_header:
        first_row = "has headings, give header = true"
    return table.error(
        f"cannot tell which of the columns {table.listed} hold the two ends of a link{reason}. "
        f"Name them, as in {option(source=source, target=target)}. If its first row "
        f"{first_row}.{table.first_rows}"
    )
