"""The attributes that a user's code gives to agents, as columns of a tree's cases."""

from collections.abc import Collection, Sequence
from enum import Enum

import numpy as np
import pandas as pd

from abm.core.errors import warn
from abm.core.frames import TEXT

Columns = dict[str, list]
PLAIN_VALUES = (bool, int, float, str, np.bool_, np.number)
MEANINGFUL = ("date", "averted", "spared", "spared_by", "spared_alone", "followed_until")
"""A tree that has one of these columns gives it a meaning of its own."""


def added_attributes(cases: Sequence[object], base: type, usual: Collection[str]) -> Columns:
    """Each one's value for each case. The `base` class and the `usual` names are the model's."""
    owners = {owner for kind in set(map(type, cases)) for owner in kind.__mro__}
    declared = [name for owner in owners - set(base.__mro__) for name in vars(owner)]
    assigned = {name for case in cases for name in vars(case)}
    names = sorted({*declared, *assigned} - set(usual))
    public = [name for name in names if not name.startswith("_") and not name.isupper()]
    columns = {name: _values(cases, name) for name in public}
    return {name: values for name, values in columns.items() if values.count(None) < len(values)}


def _values(cases: Sequence[object], name: str) -> list:
    values = []
    faults = []
    for case in cases:
        try:
            values.append(_plain(getattr(case, name)))
        except Exception as fault:  # A property may make no sense for some, such as index cases.
            values.append(None)
            faults.append(fault)
    if len(faults) == len(cases) > 1:
        warn(f"the tree has no column {name!r}, which failed for every case: {faults[-1]!r}")
    return values


def _plain(value: object) -> object:
    if isinstance(value, Enum):
        return value.name
    return value if isinstance(value, PLAIN_VALUES) else None


def with_attributes(cases: pd.DataFrame, attributes: Columns) -> pd.DataFrame:
    """They are missing for any further rows. One whose name is taken is called agent_NAME."""
    taken = {*cases.columns, *MEANINGFUL}
    columns = {
        f"agent_{name}" if name in taken else name: _column(values, len(cases))
        for name, values in attributes.items()
    }
    return cases.assign(**columns) if columns else cases


def _column(values: list, rows: int) -> pd.Series:
    column = pd.Series(values, dtype=object).reindex(range(rows))
    kind = pd.api.types.infer_dtype(column)
    if kind in ("floating", "mixed-integer-float"):
        return column.astype(float)
    if kind not in ("boolean", "integer"):
        return column.map(str, na_action="ignore").astype(TEXT)
    return column.convert_dtypes() if column.hasnans else column.infer_objects()
