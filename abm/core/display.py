"""How a result shows itself at a prompt and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from html import escape

import pandas as pd

from abm.core.console import printable
from abm.core.wording import format_number


class Displayable(ABC):
    """A result with a few headline values, notes on them, and perhaps a table."""

    notes: list[str]

    @abstractmethod
    def headline(self) -> Mapping[str, object]:
        """The main values, by name."""

    @abstractmethod
    def table(self) -> pd.DataFrame | None:
        """The table that is printed below them, if there is one."""

    @abstractmethod
    def as_dict(self) -> Mapping[str, object]:
        """All of it as plain values: what a command prints with --json."""

    def lines(self) -> list[str]:
        """The headline values and the notes, a line each."""
        values = {key: format_number(value) for key, value in self.headline().items()}
        return [f"{key}: {text}" for key, text in values.items() if text] + self.notes

    def __repr__(self) -> str:
        return printable("\n".join(self.lines()))

    def _repr_html_(self) -> str:
        table = self.table()
        below = "" if table is None else table.to_html(index=False, max_rows=12, na_rep="")
        return f"<p>{'<br>'.join(map(escape, self.lines()))}</p>{below}"
