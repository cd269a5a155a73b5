"""What every reader of networks is given, and what it gives back."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from abm.core.errors import InputError
from abm.core.frames import TEXT
from abm.reading.cells import natural_ids

MAX_PEOPLE = 5_000_000
MAX_LINKS = 5_000_000
EQUAL = "equal"
REPEATS = "repeats"
"""These two are values of `weight` that name no column."""


class EdgeList(NamedTuple):
    ids: pd.Index
    ends: np.ndarray
    """A row for each link, with two positions in `ids`."""
    weights: np.ndarray
    directed: bool
    weighted: bool = False
    """Whether a case chooses its contacts by the weights."""
    taken: str = ""
    """What was taken from the file, in words that can follow its name."""


class NetworkFile(NamedTuple):
    """A file, and what the user said about it. Whatever is None is worked out."""

    path: Path
    source: str | None = None
    target: str | None = None
    weight: str | None = None
    directed: bool | None = None
    format: str | None = None
    header: bool | None = None

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}: {problem}")

    def refuse_columns(self, kind: str) -> None:
        if self.source or self.target or self.header is not None:
            raise self.error(f"is {kind}, to which source, target and header do not apply")

    def check_size(self, people: float, links: float) -> None:
        if people > MAX_PEOPLE or links > MAX_LINKS:
            raise self.error(f"is over the limit of {MAX_PEOPLE:,} people or {MAX_LINKS:,} links")


def option(**keys: object) -> str:
    """How to give these keys of the network, for a message."""
    values = {key: _as_toml(value) for key, value in keys.items()}
    pairs = ", ".join(f"{key} = {value}" for key, value in values.items())
    return f'network = {{ file = "...", {pairs} }}'


def _as_toml(value: object) -> str:
    if isinstance(value, bool) or str(value).isdigit():
        return str(value).lower()
    return f'"{value}"'


def as_ids(names: Sequence[object]) -> pd.Index:
    return natural_ids(pd.Index([str(name) for name in names], dtype=TEXT))


def numbered(people: int) -> pd.Index:
    return pd.Index(np.arange(1, people + 1))


def with_values(
    file: NetworkFile, ids: pd.Index, ends: np.ndarray, values: np.ndarray, kind: str
) -> EdgeList:
    """For the formats in which a link has one number, with no name. The links are directed."""
    file.refuse_columns(kind)
    if file.weight not in (None, EQUAL, "weight", "value"):
        raise file.error(
            f"is {kind}, whose own numbers are the weights. Leave weight out, or to ignore them "
            f"give {option(weight=EQUAL)}"
        )
    if file.weight == EQUAL:
        values = (values != 0).astype(float)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise file.error(
            "has weights that are negative or not finite. To take every number but 0 for a link, "
            f"give {option(weight=EQUAL)}"
        )
    weighted = not np.isin(values, [0, 1]).all()
    taken = f"as {kind}, with its numbers as weights" if weighted else f"as {kind}"
    return EdgeList(ids, ends, values, directed=True, weighted=weighted, taken=taken)


def with_direction(edges: EdgeList, mutual: np.ndarray, directed: bool | None) -> EdgeList:
    """`mutual` marks the links that go both ways. If all do, there is no direction."""
    if directed is None:
        directed = not mutual.all()
    if not directed:
        return edges._replace(directed=False)
    back = mutual & (edges.ends[:, 0] != edges.ends[:, 1])
    ends = np.concatenate([edges.ends, edges.ends[back, ::-1]])
    weights = np.concatenate([edges.weights, edges.weights[back]])
    return edges._replace(ends=ends, weights=weights, directed=True)


def from_cells(file: NetworkFile, cells: EdgeList) -> EdgeList:
    """`cells` has a link from row to column for each number in a matrix."""
    rows, columns = cells.ends.T
    people = len(cells.ids)
    matrix = scipy.sparse.csr_array((cells.weights, (rows, columns)), shape=(people, people))
    if not file.directed and (matrix != matrix.T).nnz == 0:
        upper = rows <= columns
        return cells._replace(ends=cells.ends[upper], weights=cells.weights[upper], directed=False)
    if file.directed is None and ((rows <= columns).all() or (rows >= columns).all()):
        raise file.error(
            "its matrix is filled on only one side of the diagonal. If each link goes both ways, "
            f"give {option(directed=False)}, and if only from row to column, directed = true"
        )
    if file.directed is False:
        return cells._replace(directed=False)
    return cells._replace(taken=f"{cells.taken}, in which a row infects a column")
