"""Which two columns of a list hold the ends of its links."""

import re
from itertools import dropwhile

import pandas as pd

from abm.core.errors import warn
from abm.reading.headers import MAX_COLUMNS, NUMBER, bare
from abm.reading.networks.columns import (
    DATE_OR_TIME,
    NOT_A_WHOLE_NUMBER,
    RELATED,
    SAMPLE,
    UNRELATED,
    WHOLE_NUMBER,
    ColumnPair,
    adjacent_pairs,
    are_alike,
    are_numbered_classes,
    is_clock,
    is_in_order,
    is_mostly,
    never_falls,
    which_columns,
)
from abm.reading.networks.edge_list import NetworkFile, option
from abm.reading.networks.rows import MADE_UP_HEADING, ROW_NAMES
from abm.reading.tables import Table

SOURCES = ["source", "from", "i", "u", "a", "node1", "nodea", "id1", "person1", "ego", "infector"]
TARGETS = ["target", "to", "j", "v", "b", "node2", "nodeb", "id2", "person2", "alter", "infectee"]
OF_PEOPLE = {"id", "node", "person", "name", "user", "participant", "contact", "actor"}
OF_PEOPLE |= {"source", "target", "from", "to", "src", "dst"}
WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
OF_MEASURES = re.compile(r"^t$|time|date|day|start|end$|stop|weight|duration|distance|count|age")
COLUMNS_LOOKED_AT = 8
FEWEST_LABELS = 4

FEW_ROWS = 20


def end_columns(table: Table, file: NetworkFile) -> tuple[str, str]:
    source = column_of(table, file.source) or table.find(None, SOURCES)
    target = column_of(table, file.target) or table.find(None, TARGETS)
    if file.source or file.target:
        return _as_told(table, source, target)
    if source and target:
        if bare(source) == "from" and is_mostly(table.cells[source], DATE_OR_TIME):
            raise which_columns(table, f"{source} holds dates or times, not people")
        return source, target
    weight = table.find(None, [file.weight] if file.weight else [])
    looked_at = table.cells.columns[:COLUMNS_LOOKED_AT]
    columns = [column for column in looked_at if column not in (weight, ROW_NAMES)]
    if len(columns) < 2:
        raise table.error(f"has only one column of people, and a link has two.{table.first_rows}")
    if not file.format:
        _check_has_no_margins(table)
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
        raise which_columns(table)
    if source == target:
        raise which_columns(table, f"source and target are both column {source}")
    return source, target


def _are_made_up(table: Table, headings: list[str]) -> bool:
    """People too may be called V1 and V2."""
    could_be_people = is_mostly(table.cells[headings[0]], r"[XV]\d+")
    return all(map(MADE_UP_HEADING.fullmatch, headings)) and not could_be_people


def _under_headings(table: Table, columns: list[str]) -> ColumnPair:
    """None of the usual ones."""
    columns = [column for column in columns if not OF_MEASURES.search(bare(column))]
    likely = [pair for pair in adjacent_pairs(table, columns) if pair.is_likely]
    if len(likely) != 1:
        raise which_columns(table)
    (pair,) = likely
    if not (_is_heading(table, pair.source) and _is_heading(table, pair.target)):
        raise which_columns(table, pair=pair)
    return pair


def _is_heading(table: Table, column: str) -> bool:
    """Whether it is surely no person, in a first row that only looks like a header."""
    cells = table.cells[column]
    words = {word.lower() for word in WORD.findall(column)} & OF_PEOPLE
    if words and not cells.str.lower().str.contains("|".join(words)).any():
        return True
    return is_mostly(cells, WHOLE_NUMBER)


def _check_sense(table: Table, pair: ColumnPair) -> None:
    both = f"columns {pair.source} and {pair.target}"
    if pair.self_links > 0.5:
        raise which_columns(table, f"by {both}, most links would join a person to the same person")
    if pair.overlap > 0:
        return
    sources = table.cells[pair.source]
    targets = table.cells[pair.target]
    for cells in (sources, targets):
        if is_mostly(cells, f"{DATE_OR_TIME}|{NOT_A_WHOLE_NUMBER}"):
            raise which_columns(table, f"column {cells.name} seems to hold times or measurements")
    are_unlike = is_mostly(sources, WHOLE_NUMBER) != is_mostly(targets, WHOLE_NUMBER)
    if are_unlike and sources.is_unique and 1 < targets.nunique() <= len(targets) / 3:
        raise which_columns(table, "it looks like a list of people with their classes")


def _check_are_no_classes(table: Table, pair: ColumnPair) -> None:
    if are_numbered_classes(table.cells[pair.source], table.cells[pair.target]):
        raise table.error(
            f"looks like a list of people with their classes or events, not of links: column "
            f"{pair.target} has only the first few numbers. If both columns are people, give "
            f"{option(source=pair.source, target=pair.target)}.{table.first_rows}"
        )


def _check_has_no_margins(table: Table) -> None:
    """A row of totals, or a column of remarks, keeps a labelled matrix from being square."""
    top = [table.cells.columns, *table.cells.iloc[:2].to_numpy()]
    for side in (table.cells.iloc[:, 0], table.cells.iloc[:, -1]):
        labels = set(side.iloc[:MAX_COLUMNS])
        names = {label for label in labels if not NUMBER.fullmatch(label)} - {""}
        shared = max(len(names.intersection(row)) for row in top)
        if shared >= FEWEST_LABELS and shared > len(labels) / 2:
            raise table.error(
                "looks like an adjacency matrix with something more. Leave only a row of labels "
                "on top, a column of labels on the left, and the numbers. If each row is one "
                f"link, give {option(format='list')}.{table.first_rows}"
            )


def _check_is_no_matrix(table: Table, pair: ColumnPair) -> None:
    """One that has lost a row or gained a column is not square, but is still full of zeros."""
    zeros = table.cells.iloc[:SAMPLE].isin(["0", "0.0", "0,0"]).mean() >= 1 / 5
    if zeros[pair.source] and zeros[pair.target] and zeros.sum() > 2:
        raise which_columns(table, "it is full of zeros, like a matrix that is not square")


# A list with no header, whose first column may be a time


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
        raise which_columns(table, pair=second)
    if first.overlap <= UNRELATED:
        for pair in adjacent_pairs(table, columns[2:]):
            if pair.is_likely and not is_clock(table.cells[pair.source]):
                raise which_columns(table, pair=pair)
    if _could_follow_times(second, first, table):
        _warn_of_times(table, first, second)
    return first


def _after_times(table: Table, columns: list[str], first: ColumnPair) -> ColumnPair:
    """The first column looks like times, though people too may be numbered 10, 20, 30."""
    rest = list(dropwhile(lambda column: is_clock(table.cells[column]), columns))
    later = adjacent_pairs(table, rest)
    has_dates = is_mostly(table.cells[first.source], DATE_OR_TIME)
    if later and (later[0].is_likely or (has_dates and len(rest) == 2)):
        return later[0]
    has_no_rival = not any(pair.is_likely for pair in later[1:])
    if later and has_no_rival and _follows_a_count(later[0], first, table):
        return later[0]
    if first.overlap > UNRELATED and not later:
        return first
    if first.is_likely and first.target in rest:
        return first
    raise which_columns(table, f"column {first.source} may be a time", next(iter(later), None))


def _is_time_beside(third: pd.Series, first: pd.Series) -> bool:
    return is_clock(third) or (is_in_order(third) and not is_in_order(first))


def _rivals(second: ColumnPair, first: ColumnPair, table: Table) -> bool:
    """Whether the first column could count steps of time, or rows, which look like people."""
    leading = table.cells[first.source]
    third = table.cells[second.target]
    rows = len(leading)
    is_odd = first.overlap <= UNRELATED or first.self_links > second.self_links
    least_overlap = RELATED if leading.nunique() == 1 else min(first.overlap, RELATED)
    if _follows_a_count(second, first, table):
        return True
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


def _follows_a_count(pair: ColumnPair, first: ColumnPair, table: Table) -> bool:
    """Whether the `pair` are alike, and the first column is in order and unlike them."""
    leading = table.cells[first.source]
    sources = table.cells[pair.source]
    stands_apart = first.overlap == 0 and never_falls(leading) and not are_alike(leading, sources)
    return stands_apart and pair.self_links == 0 and are_alike(sources, table.cells[pair.target])


def _could_follow_times(second: ColumnPair, first: ColumnPair, table: Table) -> bool:
    """Nothing speaks against the first two columns, but the next two would do as well."""
    leading = table.cells[first.source]
    if second.self_links > 0 or not never_falls(leading):
        return False
    if not are_alike(table.cells[second.source], table.cells[second.target]):
        return False
    counts_rows = leading.is_unique and (len(leading) >= FEW_ROWS or leading.iloc[0] == "0")
    return counts_rows or first.overlap < RELATED or second.overlap >= first.overlap / 2


def _warn_of_times(table: Table, first: ColumnPair, second: ColumnPair) -> None:
    warn(
        f"{table.path}: took columns {first.source} and {first.target} for a link's ends, but "
        f"column {first.source} may count rows or steps of time. If so, give "
        f"{option(source=second.source, target=second.target)}, and if not, "
        f"source = {first.source}, target = {first.target}"
    )
