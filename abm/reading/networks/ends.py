"""Which two columns of a list hold the ends of its links.

Both ends are drawn from the same people, and seldom is one person at both. So two such columns
have many values in common, but hardly ever in the same row. Times, weights and classes do not.
"""

import re
from itertools import dropwhile, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.reading.cells import tidy_ids
from abm.reading.headers import bare
from abm.reading.networks.clocks import (
    DATE_OR_TIME,
    NOT_A_WHOLE_NUMBER,
    SAMPLE,
    WHOLE_NUMBER,
    is_clock,
    is_in_order,
    is_mostly,
)
from abm.reading.networks.edge_list import NetworkFile, option
from abm.reading.networks.exported import MADE_UP_HEADING, ROW_NAMES
from abm.reading.networks.not_people import are_numbered_classes
from abm.reading.tables import Table

SOURCES = ["source", "from", "i", "u", "a", "node1", "nodea", "id1", "person1", "ego", "infector"]
TARGETS = ["target", "to", "j", "v", "b", "node2", "nodeb", "id2", "person2", "alter", "infectee"]
OF_PEOPLE = {"id", "node", "person", "name", "user", "participant", "contact", "actor"}
OF_PEOPLE |= {"source", "target", "from", "to", "src", "dst"}
WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
OF_MEASURES = re.compile(r"^t$|time|date|day|start|end$|stop|weight|duration|distance|count|age")
COLUMNS_LOOKED_AT = 8
UNRELATED = 0.05
RELATED = 0.25
FEW_ROWS = 20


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


def end_columns(table: Table, file: NetworkFile) -> tuple[str, str]:
    source = column_of(table, file.source) or table.find(None, SOURCES)
    target = column_of(table, file.target) or table.find(None, TARGETS)
    if file.source or file.target:
        return _as_told(table, source, target)
    if source and target:
        if bare(source) == "from" and is_mostly(table.cells[source], DATE_OR_TIME):
            raise _question(table, f"{source} holds dates or times, not people")
        return source, target
    weight = table.find(None, [file.weight] if file.weight else [])
    looked_at = table.cells.columns[:COLUMNS_LOOKED_AT]
    columns = [column for column in looked_at if column not in (weight, ROW_NAMES)]
    if len(columns) < 2:
        raise table.error(f"has only one column of people, and a link has two.{table.first_rows}")
    if table.has_header and not _are_made_up(table, columns):
        pair = _under_headings(table, columns)
    else:
        pair = _by_position(table, columns)
        _check_are_no_classes(table, pair)
    _check_sense(table, pair)
    if not file.format:
        _check_is_no_matrix(table, pair)
    return pair.source, pair.target


def column_of(table: Table, chosen: str | None) -> str:
    """By its heading, or else by its number."""
    if not chosen:
        return ""
    by_number = {str(place): name for place, name in enumerate(table.cells.columns, start=1)}
    if table.has_header and not table.has(chosen) and chosen in by_number:
        return by_number[chosen]
    return table.find(chosen, [])


def named(table: Table, column: str) -> str:
    """A heading is quoted, and a column's number is not."""
    return repr(column) if table.has_header else column


def _as_told(table: Table, source: str, target: str) -> tuple[str, str]:
    if not table.has_header:
        source = source or table.find("1", [])
        target = target or table.find("2", [])
    if not source or not target:
        raise _question(table)
    if source == target:
        raise _question(table, f"source and target are both column {source}")
    return source, target


def _are_made_up(table: Table, headings: list[str]) -> bool:
    """People too may be called V1 and V2."""
    could_be_people = is_mostly(table.cells[headings[0]], r"[XV]\d+")
    return all(map(MADE_UP_HEADING.fullmatch, headings)) and not could_be_people


def _under_headings(table: Table, columns: list[str]) -> ColumnPair:
    """None of the usual ones."""
    columns = [column for column in columns if not OF_MEASURES.search(bare(column))]
    likely = [pair for pair in _pairs(table, columns) if pair.is_likely]
    if len(likely) != 1:
        raise _question(table)
    (pair,) = likely
    if not (_is_heading(table, pair.source) and _is_heading(table, pair.target)):
        raise _question(table, pair=pair)
    return pair


def _is_heading(table: Table, column: str) -> bool:
    """Whether it is surely no person, in a first row that only looks like a header."""
    cells = table.cells[column]
    words = {word.lower() for word in WORD.findall(column)} & OF_PEOPLE
    if words and not cells.str.lower().str.contains("|".join(words)).any():
        return True
    return is_mostly(cells, WHOLE_NUMBER)


def _by_position(table: Table, columns: list[str]) -> ColumnPair:
    """The first two, unless the content speaks for another pair."""
    first = ColumnPair.of(table, *columns[:2])
    if len(columns) == 2:
        return first
    if is_clock(table.cells[first.source]):
        return _after_times(table, columns, first)
    second = ColumnPair.of(table, *columns[1:3])
    if _is_time_beside(table.cells[second.target], table.cells[first.source]):
        return first
    repeats_far_more = second.distinct_links <= first.distinct_links * 3 / 4
    is_log = repeats_far_more and is_in_order(table.cells[first.source])
    if is_log and first.overlap <= UNRELATED and second.is_likely:
        return second
    if _rivals(second, first, table):
        raise _question(table, pair=second)
    if first.overlap <= UNRELATED:
        for pair in _pairs(table, columns[2:]):
            if pair.is_likely and not is_clock(table.cells[pair.source]):
                raise _question(table, pair=pair)
    return first


def _pairs(table: Table, columns: list[str]) -> list[ColumnPair]:
    return [ColumnPair.of(table, *names) for names in pairwise(columns)]


def _after_times(table: Table, columns: list[str], first: ColumnPair) -> ColumnPair:
    """The first column looks like times, though people too may be numbered 10, 20, 30."""
    rest = list(dropwhile(lambda column: is_clock(table.cells[column]), columns))
    later = _pairs(table, rest)
    has_dates = is_mostly(table.cells[first.source], DATE_OR_TIME)
    if later and (later[0].is_likely or (has_dates and len(rest) == 2)):
        return later[0]
    if first.overlap > UNRELATED and not later:
        return first
    if first.is_likely and first.target in rest:
        return first
    raise _question(table, f"column {first.source} may be a time", next(iter(later), None))


def _is_time_beside(third: pd.Series, first: pd.Series) -> bool:
    return is_clock(third) or (is_in_order(third) and not is_in_order(first))


def _rivals(second: ColumnPair, first: ColumnPair, table: Table) -> bool:
    """Whether the first column could count steps of time, or rows, which look like people."""
    leading = table.cells[first.source]
    third = table.cells[second.target]
    rows = len(leading)
    is_odd = first.overlap <= UNRELATED or first.self_links > second.self_links
    least_overlap = RELATED if leading.nunique() == 1 else min(first.overlap, RELATED)
    if is_odd and second.is_plausible and second.overlap > least_overlap:
        return True
    if second.self_links > first.self_links:
        return False
    if second.is_likely and second.overlap > first.overlap:
        return second.distinct_links < rows or rows >= FEW_ROWS
    # If one kind of people meets another, no two columns need have anybody in common.
    if not (is_odd and is_in_order(leading) and is_mostly(third, WHOLE_NUMBER)):
        return False
    repeats_more = second.distinct_links < first.distinct_links < rows
    counts_rows = leading.is_unique and table.cells[first.target].nunique() > 1
    return third.nunique() > 2 and (counts_rows or (repeats_more and first.overlap < 1 - RELATED))


def _check_sense(table: Table, pair: ColumnPair) -> None:
    both = f"columns {pair.source} and {pair.target}"
    if pair.self_links > 0.5:
        raise _question(table, f"by {both}, most links would join a person to the same person")
    if pair.overlap > 0:
        return
    sources = table.cells[pair.source]
    targets = table.cells[pair.target]
    for cells in (sources, targets):
        if is_mostly(cells, f"{DATE_OR_TIME}|{NOT_A_WHOLE_NUMBER}"):
            raise _question(table, f"column {cells.name} seems to hold times or measurements")
    are_unlike = is_mostly(sources, WHOLE_NUMBER) != is_mostly(targets, WHOLE_NUMBER)
    if are_unlike and sources.is_unique and 1 < targets.nunique() <= len(targets) / 3:
        raise _question(table, "it looks like a list of people with their classes, not of links")


def _check_are_no_classes(table: Table, pair: ColumnPair) -> None:
    if are_numbered_classes(table.cells[pair.source], table.cells[pair.target]):
        raise table.error(
            f"looks like a list of people with their classes or events, not of links: column "
            f"{pair.target} has only the first few numbers. If both columns are people, give "
            f"{option(source=pair.source, target=pair.target)}.{table.first_rows}"
        )


def _check_is_no_matrix(table: Table, pair: ColumnPair) -> None:
    """One that has lost a row or gained a column is not square, but is still full of zeros."""
    zeros = table.cells.iloc[:SAMPLE].isin(["0", "0.0", "0,0"]).mean() >= 1 / 5
    if zeros[pair.source] and zeros[pair.target] and zeros.sum() > 2:
        raise _question(table, "it is full of zeros, like a matrix that is not square")


def _question(table: Table, doubt: str = "", pair: ColumnPair | None = None) -> InputError:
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
