"""Lists of links, with a row for each, and contact logs, with a row for each meeting."""

import re

import numpy as np
import pandas as pd

from abm.core.errors import warn
from abm.reading.cells import among, natural_ids, read_ids
from abm.reading.headers import bare
from abm.reading.networks.clocks import DATE_OR_TIME
from abm.reading.networks.comments import KONECT
from abm.reading.networks.directions import direct
from abm.reading.networks.edge_list import EQUAL, REPEATS, EdgeList, NetworkFile, option
from abm.reading.networks.ends import SOURCES, TARGETS, end_columns, named
from abm.reading.networks.exported import counts_from_0, read_if_exported
from abm.reading.networks.not_people import gathering_among, without_codes
from abm.reading.networks.rows import OpenRows
from abm.reading.networks.weights import weigh
from abm.reading.tables import Table, table_of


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
    edges = weigh(file, links, columns, edges._replace(taken=taken))
    return direct(file, links, comments, edges)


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
