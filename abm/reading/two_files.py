"""A file of cases, with a file of the links between them."""

import pandas as pd

from abm.core.errors import warn
from abm.reading import usual_names
from abm.reading.cells import read_ids
from abm.reading.columns import Choices, id_column
from abm.reading.groups import cases_outside, infectors_outside, one_group
from abm.reading.links import Links, Listed, read_links
from abm.reading.repeats import one_row_each
from abm.reading.tables import Table


def join(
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
