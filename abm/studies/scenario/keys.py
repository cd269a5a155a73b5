"""Dotted keys, such as contacts.mean, in nested tables whose letter case does not matter."""

from collections.abc import Mapping
from typing import Any

from abm.core.parameters import Parameters, tidy_key


def within(key: str, outer: str) -> bool:
    """Whether `key` is `outer` or lies inside it."""
    return f"{tidy_key(key)}.".startswith(f"{tidy_key(outer)}.")


def spelling(table: Mapping[str, Any], name: str) -> str:
    """The table's own spelling of a key, if it has one."""
    return next((key for key in table if tidy_key(key) == tidy_key(name)), name)


def assign(table: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A copy of the table with the key set. None removes it."""
    name, _, rest = key.partition(".")
    name = spelling(table, name)
    copy = dict(table)
    if rest:
        inner = copy.get(name)
        if isinstance(inner, Parameters):
            inner = inner.settings()
        elif tidy_key(name) == "network" and isinstance(inner, str):
            inner = {"file": inner}
        copy[name] = assign(inner if isinstance(inner, Mapping) else {}, rest, value)
    elif value is None:
        copy.pop(name, None)
    else:
        copy[name] = value
    return copy


def look_up(table: Any, key: str) -> Any:
    for name in key.split("."):
        table = table.get(spelling(table, name)) if isinstance(table, Mapping) else None
    return table
