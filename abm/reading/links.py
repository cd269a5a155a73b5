"""From rows of who infected whom to a forest.

The rows are either a line list, which has one for each case, or a list of pairs, which has one for
each infection and so none for an index case. The pairs may go with a separate file of cases.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import some, warn
from abm.reading import usual_names
from abm.reading.cells import among, named, natural_ids, read_ids
from abm.reading.columns import Choices, id_column
from abm.reading.corrections import (
    check_one_case_a_cell,
    corrected_cases,
    corrected_infectors,
    cyclic_links,
    links_to_strangers,
    one_row_each,
    report_bad_links,
    rows_of,
    self_infections,
)
from abm.reading.groups import cases_outside, infectors_outside, one_group
from abm.reading.headers import bare
from abm.reading.tables import Table
from abm.trees import forest
from abm.trees.forest import ROOT

NO_ROW = -1


class Links(NamedTuple):
    """Every case, and who infected it."""

    ids: pd.Index
    parents: np.ndarray
    """Each case's infector as a position in `ids`, or ROOT for an index case."""
    rows: np.ndarray
    """Each case's row in the file, or NO_ROW for one that appears only as an infector."""


class Listed(NamedTuple):
    """The ids in a file of cases that goes with a file of links, by their rows in it."""

    as_written: pd.Series
    cases: pd.Series
    """Each once, and after its group if the groups reuse ids."""


def read_links(
    table: Table,
    case_column: str,
    infector_column: str,
    groups: pd.Series | None,
    choices: Choices,
    outsiders: pd.Series,
    listed: Listed | None = None,
) -> Links:
    """With infectors before those they infected. Given `groups`, each id starts with its group.

    The `outsiders` are infectors whose rows are in a group that was not chosen.
    """
    cases = read_ids(table, case_column)
    infectors = read_ids(table, infector_column)
    is_pairs = listed is not None or _is_list_of_pairs(case_column, infectors)
    all_have_rows = listed is not None or not is_pairs
    _check_for_ids(table, case_column, cases, infectors, is_pairs)
    if cases.isna().any():
        _warn_of_half_links(table, case_column, cases, infectors)
        cases, infectors = _lone_infectors_as_cases(cases, infectors)
    if not table.verbatim:
        if listed:
            cases = corrected_cases(table.path, cases, listed.as_written)
        else:
            check_one_case_a_cell(table, cases, infectors, is_pairs)
        known = listed.as_written if listed else cases
        infectors = corrected_infectors(table.path, cases, infectors, not all_have_rows, known)
    if groups is not None:
        prefixes = groups[cases.index] + ":"
        cases = prefixes + cases
        infectors = prefixes + infectors

    columns = [case_column, infector_column]
    cases, infectors = _sound_links(table, cases, infectors, columns, is_pairs, choices, listed)
    links = _link_listed(listed.cases, cases, infectors) if listed else _link(cases, infectors)
    if all_have_rows:
        _check_infectors_are_cases(table, links, infector_column, choices, outsiders)
    return _infectors_first(links)


def _sound_links(
    table: Table,
    cases: pd.Series,
    infectors: pd.Series,
    columns: list[str],
    is_pairs: bool,
    choices: Choices,
    listed: Listed | None,
) -> tuple[pd.Series, pd.Series]:
    """A row for each case, with no link that cannot be true."""
    bad = []
    if listed:
        bad = links_to_strangers(cases, listed.cases)
        if bad and len(bad) == len(cases):
            raise table.error(
                f"nobody under {columns[0]} is in the file of cases, whose ids are "
                f"{some(listed.cases, 4)}. Name the right column with --id.{table.first_rows}"
            )
        cases = cases.drop(rows_of(bad))
        infectors = infectors.loc[cases.index]

    if own := self_infections(cases, infectors):
        is_own = cases.index.isin(rows_of(own))
        needless = is_own & cases.isin(cases[~is_own])
        cases = cases[~needless]
        infectors = infectors.mask(is_own)[~needless]

    kept = one_row_each(table, cases, infectors, columns, is_pairs)
    cases = cases[kept]
    infectors = infectors[kept]
    cycles = cyclic_links(cases, infectors)
    report_bad_links(table, bad + own + cycles, bool(choices.drop_bad_links))
    return cases, infectors.mask(cases.index.isin(rows_of(cycles)))


def _check_infectors_are_cases(
    table: Table, links: Links, column: str, choices: Choices, outsiders: pd.Series
) -> None:
    unlisted = links.ids[links.rows == NO_ROW]
    unlisted = unlisted[~among(pd.Series(unlisted), outsiders)]
    if unlisted.empty:
        return
    none_is_a_case = (links.rows[links.parents[links.parents != ROOT]] == NO_ROW).all()
    is_one_source = len(unlisted) == 1 and bare(column) in map(bare, usual_names.PLAIN_INFECTORS)
    if none_is_a_case and outsiders.empty and not is_one_source and choices.infector is None:
        raise table.error(
            f"nothing under {column} is the id of a case ({some(unlisted, 3)}), so the file seems "
            "to have no infectors. Name their column with --infector, be it this one or another, "
            f"or give a file of links with --links.{table.first_rows}"
        )
    warn(f"{table.path}: {named(unlisted)}: infectors with no row, taken as index cases")


def _is_list_of_pairs(case_column: str, infectors: pd.Series) -> bool:
    name = bare(case_column)
    if name in map(bare, usual_names.INFECTEES):
        return True
    if name in map(bare, usual_names.IDS):
        return False
    return bool(infectors.notna().all())


def _check_for_ids(
    table: Table, case_column: str, cases: pd.Series, infectors: pd.Series, is_pairs: bool
) -> None:
    nameless = cases.isna()
    if is_pairs and len(cases) > 1 and nameless.all():
        raise table.error(f"has nobody under {case_column}, and so no links.{table.first_rows}")
    if is_pairs:
        nameless &= infectors.isna()
    if nameless.any():
        raise table.error(
            f"has no id under {case_column}. Fill it in, or delete the row", nameless.idxmax()
        )


def _warn_of_half_links(table: Table, column: str, cases: pd.Series, infectors: pd.Series) -> None:
    """A row with no case cannot mean that its infector infected nobody, if another row has one."""
    rows = cases.index[cases.isna() & infectors.isin(infectors[cases.notna()])]
    if len(rows):
        warn(f"{table.path}: row {some(rows)} has nobody under {column}, and so gives no link")


def _lone_infectors_as_cases(cases: pd.Series, infectors: pd.Series) -> tuple[pd.Series, pd.Series]:
    """In a list of pairs, an infector with no case beside them is somebody who infected nobody."""
    alone = cases.isna()
    listed_elsewhere = alone & infectors.isin(cases.dropna())
    cases = cases.fillna(infectors)
    infectors = infectors.mask(alone)
    return cases[~listed_elsewhere], infectors[~listed_elsewhere]


def _link_listed(listed: pd.Series, cases: pd.Series, infectors: pd.Series) -> Links:
    """Every `listed` case, with its infector if it is among the `cases` of the links."""
    positions, _ = pd.factorize(pd.concat([listed, cases]))
    by_position = infectors.set_axis(positions[len(listed) :]).reindex(range(len(listed)))
    return _link(listed, by_position.set_axis(listed.index))


def _link(cases: pd.Series, infectors: pd.Series) -> Links:
    """The cases in the file's order, and then the infectors who have no row, as index cases."""
    # A missing infector is given the position -1, which is ROOT.
    positions, ids = pd.factorize(pd.concat([cases, infectors]))
    infector_positions = positions[len(cases) :]
    unlisted = len(ids) - len(cases)
    parents = np.append(infector_positions, np.full(unlisted, ROOT))
    rows = np.append(cases.index, np.full(unlisted, NO_ROW))
    return Links(ids, parents, rows)


def _infectors_first(links: Links) -> Links:
    """In the file's order if that will do, and otherwise by generation."""
    order = np.arange(len(links.ids))
    if (links.parents >= order).any():
        order = np.argsort(forest.depths(links.parents), kind="stable")
    ids = natural_ids(links.ids[order])
    return Links(ids, forest.reordered(links.parents, order), links.rows[order])


# A file of cases, with a file of the links between them


def join_files(
    cases: Table, links: Table, case_column: str, infector_column: str, choices: Choices
) -> tuple[Table, str, Links]:
    """The chosen group's cases, their column of ids, and the links with their rows in it."""
    column = id_column(cases, links, case_column, choices)
    if own := cases.find(None, usual_names.PLAIN_INFECTORS):
        warn(f"{cases.path}: the infectors are taken from {links.path}, and not from {own}")
    chosen, groups = one_group(cases, choices, column)
    ids = read_ids(chosen, column)
    if ids.isna().any():
        raise cases.error(
            f"has no id under {column}. Fill it in, or delete the row", ids.isna().idxmax()
        )

    group_column = cases.find(choices.group_column, usual_names.GROUPS)
    all_links = links
    link_groups = None
    if group_column and links.has(group_column):
        link_groups = read_ids(links, links.find(group_column, [])).fillna("")
        if choices.group is not None:
            links = links.only(link_groups.isin(read_ids(chosen, group_column).fillna("").unique()))
    elif groups is not None:
        raise links.error(f"needs a column {group_column} too, since the groups reuse ids")
    elif len(chosen.cells) < len(cases.cells):
        elsewhere = read_ids(cases, column).drop(ids.index)
        if ids.isin(elsewhere).any():
            raise links.error(f"needs a column {group_column} too, since the groups reuse ids")
        links = links.only(~read_ids(links, case_column).isin(elsewhere))

    columns = (case_column, infector_column)
    outside = cases_outside(cases, chosen, choices, column)
    outsiders = infectors_outside(all_links, links, columns, ids, outside)
    whole_ids = ids if groups is None else groups + ":" + ids
    nobody = pd.Series(pd.NA, ids.index, ids.dtype)
    kept = one_row_each(chosen, whole_ids, nobody, [column], is_pairs=False)
    listed = Listed(ids, whole_ids[kept])
    prefixes = None if groups is None else link_groups
    return (
        chosen,
        column,
        read_links(links, case_column, infector_column, prefixes, choices, outsiders, listed),
    )
