"""What the text in a table's column means: ids, numbers, yes or no."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from abm.core.errors import some
from abm.core.frames import TEXT, fully_matches
from abm.reading.tables import ERROR_VALUES, Table

MISSING_WORDS = ["none", "unknown", "missing"]
MISSING_CODES = [
    "na",
    "n/a",
    "n.a.",
    "n.a",
    "n.d.",
    "n/d",
    "s/d",
    "<na>",
    "nan",
    "nat",
    "null",
]
MISSING_MARKS = ["", "-", "--", "–", "—", "?", "."]
MISSING = MISSING_WORDS + MISSING_CODES + MISSING_MARKS + [code.lower() for code in ERROR_VALUES]
YES = ["true", "yes", "y", "t", "1", "1.0"]
NO = ["false", "no", "n", "f", "0", "0.0"]
ANSWERS = dict.fromkeys(YES, True) | dict.fromkeys(NO, False)

FULL_WIDTH_CHARACTER = "[！-～]"
SEPARATE_ACCENT = "[\u0300-\u036f\u1160-\u11ff\u3099\u309a]"
"""macOS may store é as e and an accent, and likewise Korean and Japanese letters."""
WHOLE_NUMBER = r"0|-?[1-9][0-9]{0,14}"
PLAIN_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
SPACED_THOUSANDS = "(\\d)[ \u00a0\u202f'’](\\d{3})"
THOUSANDS_OR_DECIMALS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
THOUSANDS_MARK = {".": ",", ",": "."}
"""The one that goes with each decimal mark."""


def present(cells: pd.Series) -> pd.Series:
    """The cells, with every way of writing that a value is missing made a missing value."""
    if cells.str.contains(FULL_WIDTH_CHARACTER).any():
        cells = cells.str.normalize("NFKC")
    return cells.mask(cells.str.lower().isin(MISSING))


def tidy_ids(cells: pd.Series) -> pd.Series:
    """45.0 is the id 45, as a spreadsheet meant it; 007 stays 007."""
    ids = present(cells.str.strip())
    if ids.str.contains(SEPARATE_ACCENT).any():
        ids = ids.str.normalize("NFC")
    return ids.str.replace(r"^(-?\d+)[.,]0{1,2}$", r"\1", regex=True)


def natural_ids(ids: pd.Index) -> pd.Index:
    """Whole numbers if every id is written as one, and otherwise text."""
    texts = ids.astype(TEXT)
    if fully_matches(pd.Series(texts), WHOLE_NUMBER).all():
        return texts.astype("int64")
    return texts


def among(ids: pd.Series, others: pd.Series) -> np.ndarray:
    """Which of the `ids` are among the `others`. With a million of them, `isin` is far slower."""
    positions, _ = pd.factorize(pd.concat([others, ids]))
    last_of_others = positions[: len(others)].max(initial=-1)
    positions = positions[len(others) :]
    return (positions >= 0) & (positions <= last_of_others)


def read_ids(table: Table, column: str) -> pd.Series:
    """The column's ids, as text."""
    cells = table.cells[column]
    if table.verbatim:
        return cells.mask(cells == "")
    return tidy_ids(cells)


def read_answers(table: Table, column: str) -> pd.Series | None:
    """True, False or missing, or None if the column holds anything else."""
    cells = present(table.cells[column]).str.lower()
    if not cells.dropna().isin(ANSWERS).all():
        return None
    return cells.map(ANSWERS).astype("boolean")


def read_numbers(table: Table, column: str) -> pd.Series:
    """The column's numbers, however their decimals and thousands are marked. NaN is missing."""
    written = present(table.cells[column]).dropna()
    cells = written.str.replace("−", "-")
    for _ in range(2):  # In 1 000 000 the two matches share a digit, so one pass finds only one.
        cells = cells.str.replace(SPACED_THOUSANDS, r"\1\2", regex=True)
    cells = _without_thousands_marks(cells, _decimal_mark(table, column, cells))
    cells = cells.str.replace(",", ".")

    not_numbers = ~fully_matches(cells, PLAIN_NUMBER)
    if not_numbers.any():
        text = written[not_numbers].iloc[0]
        raise table.error(f"{text!r:.60} under {column} is not a number", not_numbers.idxmax())
    numbers = cells.astype("float64[pyarrow]").astype(float)
    too_large = np.isinf(numbers)
    if too_large.any():
        raise table.error(f"the number under {column} is too large", too_large.idxmax())
    return numbers.reindex(table.cells.index)


def _without_thousands_marks(cells: pd.Series, decimal: str) -> pd.Series:
    thousands = THOUSANDS_MARK[decimal]
    in_threes = rf"[+-]?[1-9]\d{{0,2}}(\{thousands}\d{{3}})+(\{decimal}\d*)?"
    return cells.mask(fully_matches(cells, in_threes), cells.str.replace(thousands, ""))


def _decimal_mark(table: Table, column: str, cells: pd.Series) -> str:
    """Whether a point or a comma, going by the cells that can be read only one way."""
    ambiguous = fully_matches(cells, THOUSANDS_OR_DECIMALS)
    clear_cells = cells[~ambiguous]
    for decimal, thousands in THOUSANDS_MARK.items():
        ends_in_decimals = fully_matches(clear_cells, rf"[^{decimal}]*\{decimal}\d*([eE].*)?")
        has_millions = clear_cells.str.count(rf"\{thousands}") > 1
        if (ends_in_decimals | has_millions).any():
            return decimal

    # A point is a decimal point, except in the countries that separate with semicolons.
    if table.separator != ";":
        ambiguous &= cells.str.contains(",")
    if ambiguous.any():
        text = cells[ambiguous].iloc[0]
        before, after = re.split("[.,]", text)
        raise table.error(
            f"{text} under {column} could mean {before}{after} or a little over {before}. "
            "Save the column without thousands separators, or with another decimal",
            ambiguous.idxmax(),
        )
    return "."


def named(ids: Collection[object], most: int = 8) -> str:
    """Cases in a message, where a bare id could be taken for a count.

    >>> named([21]), named([21, 22, 23], most=2)
    ('case 21', 'cases 21, 22 and 1 more')
    """
    return f"{'case' if len(ids) == 1 else 'cases'} {some(ids, most)}"
