"""Rows of a table that are not data: repeated headers, comments, totals and footnotes."""

import re
from pathlib import Path

import pandas as pd

from abm.core.errors import some, warn
from abm.core.frames import starts_like

COMMENT = r"#(\s|$)|```"
WORDY_COMMENT = r"# +[A-Za-z]"
"""A separator among its words may have split it into cells."""
TOTAL = re.compile(r"(grand )?(totals?|sum)\W*", re.IGNORECASE)
LABELLED_NOTE = re.compile(r"\D+: ")
MAX_FOOT_ROWS = 10


def without_remarks(path: Path, cells: pd.DataFrame, headings: list[str]) -> pd.DataFrame:
    """The rows of data. Leaving out any other gives a warning."""
    first_cells = cells.iloc[:, 0]
    has_one_cell = (cells.iloc[:, 1:] == "").all(axis=1)
    is_header = (cells == headings).all(axis=1)
    is_comment = has_one_cell & starts_like(first_cells, COMMENT)
    is_remark = is_header | is_comment | starts_like(first_cells, WORDY_COMMENT)

    # Totals and notes are looked for only below the last row of data.
    for row in reversed(cells.index[-MAX_FOOT_ROWS:]):
        is_total = TOTAL.fullmatch(first_cells[row])
        is_note = has_one_cell[row] and _reads_like_a_note(first_cells[row])
        if not (is_total or is_note or is_remark[row]):
            break
        is_remark[row] = True

    if is_remark.any():
        warn(f"{path}: left out row {some(cells.index[is_remark])}: a header, comment or total")
    return cells[~is_remark]


def _reads_like_a_note(text: str) -> bool:
    return len(text.split()) > 3 or LABELLED_NOTE.match(text) is not None
