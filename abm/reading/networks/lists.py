"""Lists of links, with a row for each, and contact logs, with a row for each meeting."""

import re

import numpy as np
import pandas as pd

from abm.core.errors import InputError, warn
from abm.core.frames import fully_matches
from abm.core.wording import counted
from abm.reading.cells import among, natural_ids, read_ids, read_numbers
from abm.reading.headers import bare
from abm.reading.networks.columns import (
    DATE_OR_TIME,
    gathering_among,
    is_clock,
    is_in_order,
    without_codes,
)
from abm.reading.networks.edge_list import (
    EQUAL,
    REPEATS,
    EdgeList,
    NetworkFile,
    option,
    with_direction,
)
from abm.reading.networks.ends import SOURCES, TARGETS, column_of, end_columns, named
from abm.reading.networks.rows import KONECT, OpenRows, counts_from_0, read_if_exported
from abm.reading.tables import Table, table_of

ZERO = r"[+-]?0+([.,]0*)?([eE][+-]?[0-9]+)?"
BY_REPEATS = "weights from how often each pair is listed"

SAYS_DIRECTED = re.compile(r"^ *(% *asym\b|# *Directed graph)", re.MULTILINE)
GEPHI_TYPES = ["directed", "undirected", "mutual", ""]


def headings(file: NetworkFile) -> set[str]:
    """What its header may have, if it has one."""
    named = [name for name in (file.source, file.target, file.weight) if name]
    if "0" not in named:  # Columns are counted from 1, so a 0 is a heading, as pandas writes it.
        named = [name for name in named if not name.isdigit()]
    return set(map(bare, [*SOURCES, *TARGETS, *named])) - {EQUAL, REPEATS}


def read_list(file: NetworkFile, rows: OpenRows, comments: str) -> EdgeList:
    table = _table(file, rows)
    konect = KONECT.match(comments)
    columns = end_columns(table, file._replace(source=file.source or "1") if konect else file)
    sources = read_ids(table, columns[0])
    targets = read_ids(table, columns[1])
    sources = without_codes(table, sources, targets)
    targets = without_codes(table, targets, sources)
    both = " and ".join(named(table, column) for column in columns)
    taken = f"as a list of links, with their ends from columns {both}"
    is_bipartite = konect and konect[1] == "bip"  # Each of its two kinds is numbered from 1.
    if is_bipartite or _share_ids_with_gatherings(table, columns, sources, targets):
        sources = "a" + sources
        targets = "b" + targets
        taken += " (two kinds of people, called a1, a2, ... and b1, b2, ...)"
    edges, links = edges_between(table, sources, targets)
    if links.cells.empty:
        raise table.error(f"no row has a person in both of columns {both}.{table.first_rows}")
    _warn_of_sizes(links, edges)
    if file.header is None:
        _warn_of_made_up_headings(links, edges)
    edges = _weighted(file, links, columns, edges._replace(taken=taken))
    return _directed(file, links, comments, edges)


def _table(file: NetworkFile, rows: OpenRows) -> Table:
    names = headings(file)
    if exported := read_if_exported(file, rows, names):
        return exported
    table = table_of(file.path, *rows(names), names, file.header)
    starts_with_time = re.fullmatch(DATE_OR_TIME, table.cells.columns[0])
    if file.header is None and starts_with_time:
        return table_of(file.path, *rows(names), names, headed=False)
    return table


def edges_between(table: Table, sources: pd.Series, targets: pd.Series) -> tuple[EdgeList, Table]:
    """The links, and the rows that hold them. A row with one id is a person with no links."""
    nobody = sources.isna() & targets.isna()
    if nobody.any():
        raise table.error(f"names nobody under {sources.name} or {targets.name}", nobody.idxmax())
    places, ids = pd.factorize(pd.concat([sources, targets]))
    alike = ids[ids.str.lower().str.rstrip(".").duplicated(keep=False)]
    if len(alike):
        warn(
            f"{table.path}: {', '.join(alike[:6])} differ only in letter case or a full stop: "
            "kept as different"
        )
    linked = sources.notna() & targets.notna()
    ends = places.reshape(2, -1).T[linked.to_numpy()]
    return EdgeList(natural_ids(ids), ends, np.ones(len(ends)), False), table.only(linked)


def _share_ids_with_gatherings(
    table: Table, columns: tuple[str, str], sources: pd.Series, targets: pd.Series
) -> bool:
    gathering = gathering_among(columns)
    if not gathering or not among(sources.dropna(), targets.dropna()).any():
        return False
    warn(
        f"{table.path}: {gathering!r} is no column of people, so its ids were kept apart from "
        "theirs. Each still counts as a person, who can be infected. To link only people, list "
        "the pairs who met"
    )
    return True


def _warn_of_made_up_headings(links: Table, edges: EdgeList) -> None:
    """A list of numbered people may well start with a link from 0 to 1, so this is not settled."""
    if links.has_header or not counts_from_0(links.cells.iloc[0].tolist()):
        return
    first = edges.ends[0, 0]
    if len(edges.ends) > 1 and first not in edges.ends[1:]:
        warn(
            f"{links.path}: took row {links.cells.index[0]} for a link, but it may be pandas' "
            f"headings, as {edges.ids[first]} has no other link. If so, give "
            f"{option(header=True)}, and if not, header = false"
        )


def _warn_of_sizes(links: Table, edges: EdgeList) -> None:
    """Some lists start with their numbers of people and links."""
    if links.has_header or len(edges.ends) < 4:
        return
    sizes = [len(np.unique(edges.ends[1:])), len(edges.ends) - 1]
    if edges.ids[edges.ends[0]].tolist() == sizes:
        warn(
            f"{links.path}: took row {links.cells.index[0]} for a link, but it may be the numbers "
            "of people and links. If so, start it with #"
        )


# Weights, and the rows that a 0 marks as no link


def _weighted(file: NetworkFile, links: Table, ends: tuple[str, str], edges: EdgeList) -> EdgeList:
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


# Directions


def _directed(file: NetworkFile, links: Table, comments: str, edges: EdgeList) -> EdgeList:
    """`links` has a row for each of the `edges`."""
    if file.directed is not None:
        return edges._replace(directed=file.directed)
    for column in links.cells:
        if bare(column) == "type":
            types = links.cells[column].str.lower()
            one_way = (types == "directed").to_numpy(bool)
            if one_way.any() and types.isin(GEPHI_TYPES).all():
                taken = f"{edges.taken}, and directions from column {column!r}"
                return with_direction(edges._replace(taken=taken), ~one_way, None)
    if SAYS_DIRECTED.search(comments):
        warn(
            f"{file.path}: calls itself directed, but its links were taken to go both ways. To "
            f"say which you mean, give {option(directed=True)}, or false"
        )
    return edges
