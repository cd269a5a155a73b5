"""A parameter that has a value for each group."""

from collections.abc import Mapping
from typing import Any

from abm.core.wording import format_number

MULTIPLE = ".multiple"
"""Ends the name of a change that multiplies every group's value, and does not replace it."""


class PerGroup(dict[str, Any]):
    """By the groups' names, in their order. It is never changed, so it can be part of a regime."""

    __array_ufunc__ = None  # So that an array leaves multiplying to this class.

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))

    def __mul__(self, other: Any) -> "PerGroup":
        return PerGroup({name: value * of_group(other, name) for name, value in self.items()})

    __rmul__ = __mul__

    def __str__(self) -> str:
        return f"({', '.join(f'{name} {format_number(value)}' for name, value in self.items())})"


def of_group(value: Any, name: str) -> Any:
    return value[name] if isinstance(value, PerGroup) else value


def in_group(values: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The values that hold in the group of this `name`."""
    return {key: of_group(value, name) for key, value in values.items()}


def largest(value: Any) -> float:
    return max(value.values()) if isinstance(value, PerGroup) else value


def changed(values: Mapping[str, Any], changes: Mapping[str, Any] | None) -> dict[str, Any]:
    after = dict(values)
    for key, change in (changes or {}).items():
        name = key.removesuffix(MULTIPLE)
        after[name] = change if name == key else after[name] * change
    return after
