"""A file that holds several outbreaks: picking one of them, or pooling them."""

import pandas as pd

from abm.core.errors import some, unknown, warn
from abm.core.wording import counted
from abm.reading import usual_names
from abm.reading.cells import among, read_ids
from abm.reading.columns import Choices
from abm.reading.tables import Table

ALL_GROUPS = "all"


def one_group(
    table: Table, choices: Choices, case_column: str = ""
) -> tuple[Table, pd.Series | None]:
    """The chosen group's rows. If groups that reuse ids are pooled, each row's group as well."""
    column = table.find(choices.group_column, usual_names.GROUPS)
    if not column:
        if choices.group is not None:
            raise table.error(
                f"none of {table.listed} is known as a group: name it with --group-column"
            )
        return table, None

    groups = read_ids(table, column).fillna("")
    names = groups.unique().tolist()
    if choices.group is not None:
        wanted = str(choices.group).strip()
        chosen = _rows_in_group(groups, wanted)
        if chosen.any():
            return table.only(chosen), None
        if wanted.lower() != ALL_GROUPS:
            raise table.error(str(unknown("group", wanted, names)))
    if len(names) == 1:
        return table, None

    if case_column and _reuse_ids(groups, read_ids(table, case_column)):
        if choices.group is None:
            raise table.error(
                f"holds {len(names):,} groups under {column} ({some(names, 4)}), and they reuse "
                f"ids. Pick one with --group NAME, or pool them with --group {ALL_GROUPS}"
            )
        return table, groups
    if choices.group is None:
        warn(f"{table.path}: pooled the {len(names):,} groups under {column}. --group picks one")
    return table, None


def cases_outside(table: Table, chosen: Table, choices: Choices, case_column: str) -> pd.Series:
    """The ids in the groups not chosen. None count if groups reuse ids, as no case is shared."""
    if len(chosen.cells) == len(table.cells):
        return pd.Series()
    groups = read_ids(table, table.find(choices.group_column, usual_names.GROUPS)).fillna("")
    ids = read_ids(table, case_column)
    return pd.Series() if _reuse_ids(groups, ids) else ids.drop(chosen.cells.index)


def infectors_outside(
    links: Table, kept: Table, columns: tuple[str, str], inside: pd.Series, outside: pd.Series
) -> pd.Series:
    """Those `outside` a group who infected a case `inside` it. Warns of links that cross its edge.

    Of the `links`, whose `columns` are the case and its infector, the group has `kept` some rows.
    """
    if outside.empty:
        return inside[:0]
    cases, infectors = (read_ids(links, column) for column in columns)
    is_kept = links.cells.index.isin(kept.cells.index)
    sources = infectors[is_kept & among(infectors, outside)]
    lost = cases[~is_kept & among(infectors, inside)].dropna()
    if len(sources):
        warn(
            f"{links.path}: {counted(len(sources), 'link')} into this group from another: "
            f"each infector ({some(sources.unique())}) is added as an index case"
        )
    if len(lost):
        warn(
            f"{links.path}: {counted(len(lost), 'link')} out of this group: each such case "
            f"({some(lost)}) is left out, and is not among its infector's offspring"
        )
    return sources


def _rows_in_group(groups: pd.Series, name: str) -> pd.Series:
    """Letter case matters only if some group is spelt exactly so."""
    exactly = groups == name
    if exactly.any():
        return exactly
    return groups.str.lower() == name.lower()


def _reuse_ids(groups: pd.Series, ids: pd.Series) -> bool:
    repeated = ids.duplicated(keep=False)
    groups_per_id = groups[repeated].groupby(ids[repeated]).nunique()
    return bool((groups_per_id > 1).any())
