"""A value that may go by group: one for all, a list in the order of the groups, or a table."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from abm.core.errors import InputError, some, unknown
from abm.core.parameters import BadValueError, checked
from abm.core.wording import counted
from abm.reading.labels import label_key

Value = TypeVar("Value")


def goes_by_group(value: object) -> bool:
    is_array = isinstance(value, np.ndarray) and value.ndim > 0
    return is_array or isinstance(value, Mapping | list | tuple | pd.Series)


def each(read: Callable[[object], Value]) -> Callable[[object], Any]:
    """A reader that keeps a value's form: one number, a tuple, or a dict by the user's own names.

    It is for a key's validator, which does not know the groups yet.

    >>> each(float)({"young": "0.7"}), each(float)([1, 2]), each(float)(3)
    ({'young': 0.7}, (1.0, 2.0), 3.0)
    """

    def read_each(value: Any) -> Any:
        if isinstance(value, Mapping | pd.Series):
            return {str(name): checked(str(name), own, read) for name, own in value.items()}
        if goes_by_group(value):
            return tuple(checked(str(place), own, read) for place, own in enumerate(value))
        return read(value)

    return read_each


def read_each(key: str, value: object, read: Callable[[object], Value]) -> Any:
    """The same outside a validator, with errors that name the `key`."""
    if not goes_by_group(value):
        return checked(key, value, read)
    try:
        return each(read)(value)
    except BadValueError as error:
        raise BadValueError(f"{key}.{error.key}", error.problem) from None


def by_group(key: str, value: Any, labels: Sequence[str], default: Any = None) -> np.ndarray:
    """The value of each group. A table may leave some out only if there is a `default`.

    >>> by_group("coverage", {"Old": 0.7}, ["young", "old"], default=0.0).tolist()
    [0.0, 0.7]
    """
    if isinstance(value, Mapping):
        return np.array(_from_table(key, value, labels, default))
    if not goes_by_group(value):
        return np.full(len(labels), value)
    if len(value) != len(labels):
        raise BadValueError(
            key,
            f" has {counted(len(value), 'value')} for {counted(len(labels), 'group')}: "
            f"{some(labels)}",
        )
    return np.array(value)


def place_of(key: str, name: object, labels: Sequence[str]) -> int:
    """The number of the group with this `name`, which `key` gave."""
    keys = list(map(label_key, labels))
    if label_key(name) not in keys:
        raise BadValueError(key, f": {unknown('group', name, labels)}")
    return keys.index(label_key(name))


def refuse_without_groups(key: str, value: object) -> None:
    """For a model that has no groups."""
    if goes_by_group(value):
        raise InputError(f"{key} must be one number: it can go by group only with a [groups] table")


def _from_table(key: str, table: Mapping, labels: Sequence[str], default: Any) -> list:
    given: dict[int, Any] = {}
    for name, value in table.items():
        place = place_of(key, name, labels)
        if place in given:
            raise BadValueError(key, f" has the group {labels[place]!r} twice")
        given[place] = value
    missing = [label for place, label in enumerate(labels) if place not in given]
    if missing and default is None:
        raise BadValueError(key, f" has no value for {some(missing)}: give one for every group")
    return [given.get(place, default) for place in range(len(labels))]
