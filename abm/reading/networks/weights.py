"""The weights of a list's links, and the rows that a 0 marks as no link."""

import numpy as np
import pandas as pd

from abm.core.errors import InputError, warn
from abm.core.frames import fully_matches
from abm.core.wording import counted
from abm.reading.cells import read_numbers
from abm.reading.networks.clocks import is_clock, is_in_order
from abm.reading.networks.edge_list import EQUAL, REPEATS, EdgeList, NetworkFile, option
from abm.reading.networks.ends import column_of, named
from abm.reading.tables import Table

ZERO = r"[+-]?0+([.,]0*)?([eE][+-]?[0-9]+)?"
BY_REPEATS = "weights from how often each pair is listed"


def weigh(file: NetworkFile, links: Table, ends: tuple[str, str], edges: EdgeList) -> EdgeList:
    """`links` has a row for each of the `edges`, whose weights are as yet all 1."""
    if file.weight and (file.weight not in (EQUAL, REPEATS) or links.has(file.weight)):
        column = column_of(links, file.weight)
        weighted = edges._replace(weights=read_weights(links, column), weighted=True)
        return _saying(weighted, f"weights from column {named(links, column)}")
    if file.weight == EQUAL:
        return edges
    pairs = pd.Index(np.sort(edges.ends, axis=1) @ [len(edges.ids), 1])
    others = [column for column in links.cells.columns if column not in ends]
    edges = _without_zeros(links, others, pairs, edges)
    if file.weight == REPEATS or (not pairs.is_unique and _is_log(file, links, ends)):
        return _saying(edges._replace(weighted=True), BY_REPEATS)
    if unused := _called_weight(others):
        return _saying(edges, f'no weights (weight = "{unused[0]}" takes them from that column)')
    if _has_repeats(pairs):
        return _saying(edges, f'no weights (weight = "{REPEATS}" counts each pair\'s rows)')
    return edges


def read_weights(links: Table, column: str) -> np.ndarray:
    weights = read_numbers(links, column)
    bad = ~(weights >= 0) | np.isinf(weights)
    if bad.any():
        raise links.error(f"{column} must be a number that is not negative", bad.idxmax())
    return weights.to_numpy(float)


def _is_log(file: NetworkFile, links: Table, ends: tuple[str, str]) -> bool:
    """Whether it has the time first, and no header."""
    first = links.cells.iloc[:, 0]
    if links.has_header or first.name in ends:
        return False
    was_passed_over_as_time = not (file.source or file.target)
    return was_passed_over_as_time or is_clock(first) or is_in_order(first)


def _called_weight(columns: list[str]) -> list[str]:
    return [column for column in columns if column.lower() == "weight"]


def _without_zeros(links: Table, others: list[str], pairs: pd.Index, edges: EdgeList) -> EdgeList:
    """Some lists have a row for every pair, with a 0 for those who did not meet."""
    called_weight = _called_weight(others)
    candidates = called_weight or others
    if len(candidates) != 1:
        return edges
    (column,) = candidates
    values = _numbers_with_zeros(links, column)
    if values is None:
        return edges
    zeros = counted(int((values == 0).sum()), "row")
    people = len(edges.ids)
    has_every_pair = people > 2 and pairs.nunique() >= people * (people - 1) / 2
    is_binary = np.isin(values, [0, 1]).all()
    could_be_times = not is_binary and ((np.diff(values) >= 0).all() or _has_repeats(pairs))
    if called_weight or (has_every_pair and not (links.has_header or could_be_times)):
        kept = edges._replace(weights=(values != 0).astype(float))
        return _saying(kept, f"no link for the {zeros} with 0 in column {named(links, column)}")
    if could_be_times or (links.has_header and not has_every_pair):
        return edges
    doubt = (
        f"has {zeros} with 0 in column {column}. If a 0 means no link, give "
        f'{option(weight=column)}, and if every row is a link, weight = "{EQUAL}"'
    )
    if is_binary:
        raise links.error(f"{doubt}.{links.first_rows}")
    warn(f"{links.path}: took every row for a link, but it {doubt}")
    return edges


def _numbers_with_zeros(links: Table, column: str) -> np.ndarray | None:
    """None unless some but not all are 0."""
    zeros = fully_matches(links.cells[column], ZERO)
    if not zeros.any() or zeros.all():
        return None
    try:
        return read_numbers(links, column).to_numpy()
    except InputError:  # Nobody asked for these numbers, so only the zeros matter.
        return np.where(zeros, 0, np.nan)


def _has_repeats(pairs: pd.Index) -> bool:
    """More than a list has that gives each link in both directions."""
    return not pairs.is_unique and pairs.value_counts().max() > 2


def _saying(edges: EdgeList, more: str) -> EdgeList:
    return edges._replace(taken=f"{edges.taken}, and {more}")
