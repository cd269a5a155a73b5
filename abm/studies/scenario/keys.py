"""Dotted keys, such as contacts.mean, in nested tables whose letter case does not matter."""

from collections.abc import Mapping
from typing import Any

from abm.core.errors import InputError
from abm.core.parameters import Parameters, tidy_key

Settings = dict[str, Any]
"""Keys as the user gave them. Nothing is known of their values until a model has read them."""

FILE_TABLES = ("network", "groups")
"""These may name a file, whose path alone may stand for the table."""


def within(key: str, outer: str) -> bool:
    """Whether `key` is `outer` or lies inside it."""
    return f"{tidy_key(key)}.".startswith(f"{tidy_key(outer)}.")


def spelling(table: Mapping[str, object], name: str) -> str:
    """The table's own spelling of a key, if it has one."""
    return next((key for key in table if tidy_key(key) == tidy_key(name)), name)


def assign(table: Mapping[str, object], key: str, value: object) -> Settings:
    """A copy of the table with the key set. None removes it."""
    name, _, rest = key.partition(".")
    name = spelling(table, name)
    copy = dict(table)
    if rest:
        copy[name] = assign(_as_table(name, copy.get(name)), rest, value)
    elif value is None:
        copy.pop(name, None)
    else:
        copy[name] = value
    return copy


def _as_table(key: str, value: object) -> Mapping[str, object]:
    if isinstance(value, Parameters):
        return value.settings()
    if isinstance(value, list | tuple):
        raise InputError(
            f"{key} is a list, which can only be set whole. To set one entry by its name, write "
            f"{key} as a table"
        )
    if tidy_key(key) in FILE_TABLES and isinstance(value, str):
        return {"file": value}
    return value if isinstance(value, Mapping) else {}


def look_up(table: object, key: str) -> object:
    for name in key.split("."):
        table = table.get(spelling(table, name)) if isinstance(table, Mapping) else None
    return table
