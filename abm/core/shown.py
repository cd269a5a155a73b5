"""How a result shows itself at a prompt and in a notebook."""

import math
from html import escape
from numbers import Integral, Real
from typing import Any

import pandas as pd


def figure(value: Any, digits: int = 6) -> str:
    """A value as text for people. What is missing is left blank."""
    if isinstance(value, tuple | list):
        return " to ".join(figure(each, digits) for each in value)
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if math.isinf(value):
        return "infinite"
    if isinstance(value, Integral) or 10**digits <= abs(float(value)) < 1e12:
        return f"{round(value):,}"
    return f"{value:,.{digits}g}"


class Shown:
    """A result with a few headline values, notes on them, and perhaps a table."""

    notes: list[str]

    def headline(self) -> dict[str, Any]:
        raise NotImplementedError

    def table(self) -> pd.DataFrame | None:
        return None

    def lines(self) -> list[str]:
        values = [
            f"{key}: {text}" for key, each in self.headline().items() if (text := figure(each))
        ]
        return values + self.notes

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def _repr_html_(self) -> str:
        table = self.table()
        below = "" if table is None else table.to_html(index=False, max_rows=12, na_rep="")
        return f"<p>{'<br>'.join(map(escape, self.lines()))}</p>{below}"
