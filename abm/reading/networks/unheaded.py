"""The ends of links in a list with no header, whose first column may be a time."""

from itertools import dropwhile

import pandas as pd

from abm.core.errors import warn
from abm.reading.networks.clocks import (
    DATE_OR_TIME,
    WHOLE_NUMBER,
    is_clock,
    is_in_order,
    is_mostly,
    never_falls,
)
from abm.reading.networks.column_pairs import (
    RELATED,
    UNRELATED,
    ColumnPair,
    adjacent_pairs,
    which_columns,
)
from abm.reading.networks.edge_list import option
from abm.reading.networks.not_people import are_alike
from abm.reading.tables import Table

FEW_ROWS = 20


def by_position(table: Table, columns: list[str]) -> ColumnPair:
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
