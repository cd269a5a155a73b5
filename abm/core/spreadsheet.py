"""Writing CSV in which users' text stays text when a spreadsheet opens it."""

import math
import re
from pathlib import Path

import numpy as np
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
        elif column.dtype == np.float64:
            safe[name] = pd.Series(_written_out(column.to_numpy()), safe.index, object)
    return safe.to_csv(index=False, lineterminator="\n")


def _written_out(numbers: np.ndarray) -> np.ndarray:
    """As pandas would, but sooner, and each different number once."""
    places, bits = pd.factorize(numbers.view(np.int64))
    different = bits.view(np.float64).tolist()
    return np.array(["" if math.isnan(each) else repr(each) for each in different], object)[places]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    write_text(path, csv_text(table))
