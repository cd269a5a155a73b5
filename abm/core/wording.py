"""Numbers, counts and commands as text for people."""

import math
import re
from collections.abc import Mapping
from numbers import Integral, Real

import pandas as pd

UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def format_number(value: object, digits: int = 6) -> str:
    """A number, a range of two, or any other value as text. What is missing is left blank."""
    if isinstance(value, tuple | list):
        return " to ".join(format_number(each, digits) for each in value)
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if math.isinf(value):
        return "infinite"
    if isinstance(value, Integral) or 10**digits <= abs(float(value)) < 1e12:
        return f"{round(value):,}"
    return f"{value:,.{digits}g}"


def with_interval(estimate: float, interval: tuple[float, float] | None, digits: int = 4) -> str:
    """An estimate, and its 95% interval to so many `digits`."""
    if interval is None:
        return format_number(estimate, 4)
    return f"{format_number(estimate, 4)} (95% interval {format_number(interval, digits)})"


def counted(count: int, one: str, many: str | None = None) -> str:
    """A count with its noun.

    >>> counted(1, "case"), counted(1200, "case"), counted(2, "person", "people")
    ('1 case', '1,200 cases', '2 people')
    """
    if count == 1:
        return f"1 {one}"
    return f"{count:,} {many or one + 's'}"


def format_values(values: Mapping[str, object]) -> list[str]:
    """Each as `key = value`."""
    return [f"{key} = {format_number(value, 4)}" for key, value in values.items()]


def as_typed(argument: str) -> str:
    """One argument of a command, as it must be typed in cmd, PowerShell, bash and zsh alike.

    >>> print(as_typed("p=0.5"), as_typed("sweep.p=[0.3,0.4]"))
    p=0.5 "sweep.p=[0.3,0.4]"
    """
    return argument if re.fullmatch(r"[\w./:+-][\w./:+=-]*", argument) else f'"{argument}"'
