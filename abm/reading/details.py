"""The other columns of a line list, such as age or place, carried over to its tree."""

from contextlib import suppress

import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.core.frames import TEXT, fully_matches, starts_like
from abm.reading.cells import WHOLE_NUMBER, present, read_answers, read_numbers
from abm.reading.tables import Table

FLAGS = ("vaccinated", "averted", "traced")
EXPORTED_FLAGS = ("asymptomatic", "spared_alone", "spared_at_least")
"""These are flags only as our exports write them. Otherwise they are the user's own columns."""
RESERVED = ("id", "infector", "generation", "time", "date", "isolated_at", *FLAGS)
"""The columns of a tree's cases that have a meaning of their own."""
NUMERALS = "[-+0-9.,eE \u00a0\u202f]+"
CODE = r"0\d|\d{16}"
"""As a number, it would lose its leading zero or its last digits."""


def add_detail(cases: pd.DataFrame, table: Table, column: str, rows: np.ndarray) -> None:
    """Add a column of the table to `cases`, which came from these `rows` of it."""
    name = column.lower().replace(" ", "_")
    exported = name in EXPORTED_FLAGS and table.cells[column].isin(["True", "False"]).all()
    answers = read_answers(table, column) if name in FLAGS or exported else None
    if answers is not None:
        flags = by_case(answers, rows)
        cases[name] = flags if flags.isna().any() else flags.astype(bool)
        return

    values = by_case(_numbers_or_text(table, column), rows)
    if name in ("generation", "time") and _same_numbers(values, cases[name]):
        return
    if name == "isolated_at" and _is_numeric(values):
        cases[name] = values.astype(float)
    elif name in RESERVED:
        cases[f"{column} in file"] = values
    else:
        cases[column] = values


def by_case(values: pd.Series, rows: np.ndarray) -> pd.Series:
    """A column's values in the order of the cases. That of a case with no row is missing."""
    return values.reindex(rows).reset_index(drop=True)


def _is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "if"


def _same_numbers(theirs: pd.Series, ours: pd.Series) -> bool:
    return _is_numeric(theirs) and np.allclose(theirs.astype(float), ours, equal_nan=True)


def _numbers_or_text(table: Table, column: str) -> pd.Series:
    """Numbers if the whole column is, and otherwise text."""
    cells = table.cells[column]
    cells = cells.mask(cells == "") if table.verbatim else present(cells)
    filled = cells.dropna()
    if len(filled) and fully_matches(filled, WHOLE_NUMBER).all():
        return cells.astype("Int64")
    if fully_matches(filled, NUMERALS).all() and not starts_like(filled, CODE).any():
        with suppress(InputError):
            return read_numbers(table, column)
    return cells.astype(TEXT)
