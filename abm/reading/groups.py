"""A file that holds several outbreaks: picking one of them, or pooling them."""

import pandas as pd

from abm.core.errors import some, unknown, warn
from abm.reading import usual_names
from abm.reading.cells import read_ids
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


def _rows_in_group(groups: pd.Series, name: str) -> pd.Series:
    """Letter case matters only if some group is spelt exactly so."""
    exactly = groups == name
    if exactly.any():
        return exactly
    return groups.str.lower() == name.lower()


def _reuse_ids(groups: pd.Series, ids: pd.Series) -> bool:
    groups_per_id = groups.groupby(ids).nunique()
    return bool((groups_per_id > 1).any())
