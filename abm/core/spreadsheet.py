"""Writing CSV in which users' text stays text when a spreadsheet opens it."""

import re
from pathlib import Path

import pandas as pd

from abm.core.files import write_text

# Text that already starts with apostrophes gains one too, so that unguarding is exact.
FORMULA = re.compile(r"'*(?![+-]?\d+(\.\d+)?\Z)[=+\-@\t\r]")


def guarded(cell: object) -> object:
    """With an apostrophe in front, if a spreadsheet would take it for a formula."""
    if isinstance(cell, str) and FORMULA.match(cell):
        return f"'{cell}"
    return cell


def unguarded(cell: object) -> object:
    """The cell as it was before it was `guarded`."""
    if isinstance(cell, str) and cell.startswith("'") and FORMULA.match(cell):
        return cell.removeprefix("'")
    return cell


def csv_text(table: pd.DataFrame) -> str:
    safe = table.rename(columns=guarded)
    for name, column in safe.items():
        if column.dtype.kind == "O":
            safe[name] = column.astype(object).map(guarded, na_action="ignore")
    return safe.to_csv(index=False, lineterminator="\n")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    write_text(path, csv_text(table))
