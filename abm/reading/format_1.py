"""How files were read for results folders of format 1, whose trees must stay as they were.

Nothing here may be mended. Where today's reading has changed, this module keeps the old rule:
- Whatever was not GraphML was a list, and without a header its first two columns were the ends.
- Hidden sheets were read too, and a table had a header wherever one was suspected.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import pandas as pd

from abm.core.errors import InputError
from abm.reading.headers import HEADER_WITHIN, bare, count_filled, has_number, usual_width
from abm.reading.networks.edge_list import EdgeList, NetworkFile
from abm.reading.networks.ends import SOURCES, TARGETS
from abm.reading.networks.graphs import read_graphml
from abm.reading.networks.lists import edges_between, read_weights
from abm.reading.tables import (
    MAX_BYTES,
    WORDY_COMMENT,
    NumberedRow,
    Table,
    rows_with_text,
    table_from_top,
    text_rows,
)
from abm.reading.text import WORKBOOKS, read_bytes, read_text
from abm.reading.workbooks import rows_as_stored, sheets_of

MISSING = ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "unknown"]
MISSING += ["missing", "-", "--", "–", "—", "?", "."]

SHIELD = "#\0"
"""In place of the # of a comment with several cells, which was then data. No text has it."""


def read_as_in_format_1(file: NetworkFile) -> EdgeList:
    if file.path.suffix.lower() in (".graphml", ".xml"):
        return read_graphml(file, read_text(file.path, MAX_BYTES))
    chosen = filter(None, [file.source, file.target, file.weight])
    table = _read_table(file.path, [*SOURCES, *TARGETS, *chosen])
    source = table.find(file.source, SOURCES) or table.find("1", [])
    target = table.find(file.target, TARGETS) or table.find("2", [])
    edges, links = edges_between(table, _ids(table.cells[source]), _ids(table.cells[target]))
    if file.weight:
        weights = read_weights(links, table.find(file.weight, []))
        edges = edges._replace(weights=weights, weighted=True)
    taken = f"as the earlier release did, with the links' ends from columns {source} and {target}"
    return edges._replace(directed=bool(file.directed), taken=taken)


def _ids(cells: pd.Series) -> pd.Series:
    cells = cells.str.replace(SHIELD, "#")
    if cells.str.contains("[！-～]").any():
        cells = cells.str.normalize("NFKC")
    cells = cells.mask(cells.str.lower().isin(MISSING))
    return cells.str.replace(r"^(-?\d+)[.,]0{1,2}$", r"\1", regex=True)


def _read_table(path: Path, known: list[str]) -> Table:
    names = set(map(bare, known))
    if path.suffix.lower() in WORKBOOKS:
        all_rows: Iterator[NumberedRow] = enumerate(_sheet_rows(path, known), start=1)
        separator = ","
    else:
        all_rows, separator = text_rows(path, read_text(path, MAX_BYTES), names)
    rows = rows_with_text(map(_shielded, all_rows))
    top = list(islice(rows, HEADER_WITHIN))
    if not top:
        raise InputError(f"{path}: is empty")
    start, has_header = _find_header([cells for _, cells in top], known)
    return table_from_top(path, top, rows, separator, start, has_header)


def _sheet_rows(path: Path, known: list[str]) -> Iterator[list[str]]:
    with sheets_of(path, read_bytes(path, MAX_BYTES)) as sheets:
        tops = [islice(rows_as_stored(sheet), HEADER_WITHIN) for sheet in sheets]
        merits = [max((_count_known(row, known) for row in top), default=-1) for top in tops]
        yield from rows_as_stored(sheets[merits.index(max(merits))])


def _shielded(numbered_row: NumberedRow) -> NumberedRow:
    row, cells = numbered_row
    if "".join(cells[1:]).strip() and re.match(WORDY_COMMENT, cells[0].strip()):
        return row, [cells[0].replace("#", SHIELD, 1), *cells[1:]]
    return numbered_row


def _find_header(top: list[list[str]], known: list[str]) -> tuple[int, bool]:
    rows = [[cell.strip() for cell in cells] for cells in top]
    width = usual_width(rows)
    hits = [_count_known(cells, known) for cells in rows]
    filled = [count_filled(cells) for cells in rows]
    wide = [i for i, cells in enumerate(rows) if filled[i] + (not cells[0]) >= width or hits[i] > 1]

    def is_header(i: int) -> bool:
        if all(len(cell) < 2 for cell in rows[i]) and (_recurs(rows, i) or i != wide[0]):
            return False
        return hits[i] > has_number(rows[i])

    if headers := list(filter(is_header, wide)):
        return max(headers, key=lambda i: (hits[i], filled[i] >= width)), True
    first = next(chain((i for i in wide if not rows[i][0].startswith("#")), wide))
    return first, not (has_number(rows[first]) or _recurs(rows, first))


def _recurs(rows: list[list[str]], i: int) -> bool:
    below = {cell for cells in rows[i + 1 :] if cells != rows[i] for cell in cells}
    all_letters = all(len(cell) == 1 and cell.isalpha() for cell in [*below, *rows[i]])
    return all_letters or any(cell in below for cell in rows[i] if cell)


def _count_known(cells: list[str], known: list[str]) -> int:
    single = [cell for cell in cells if not re.search("[\t;,|]", cell)]
    return len(set(map(_bare, known)).intersection(map(_bare, single)))


def _bare(name: str) -> str:
    """Accents counted."""
    return re.sub(r"(?<=\w)\s*[(\[].*[)\]]$|[\W_]", "", name.strip().casefold())
