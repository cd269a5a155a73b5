"""How a network was read for results folders of format 1, whose trees must stay as they were.

Whatever was not GraphML was a list, and without a header its first two columns were the ends.
"""

import re

import pandas as pd

from abm.reading.archives import WORKBOOKS
from abm.reading.delimited import NumberedRow
from abm.reading.headers import bare
from abm.reading.networks.edge_list import EdgeList, NetworkFile
from abm.reading.networks.ends import SOURCES, TARGETS
from abm.reading.networks.graphs import read_graphml
from abm.reading.networks.lists import edges_between
from abm.reading.networks.weights import read_weights
from abm.reading.remarks import WORDY_COMMENT
from abm.reading.tables import MAX_BYTES, Table, read_table, table_of, text_rows
from abm.reading.text import read_text

MISSING = ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "unknown"]
MISSING += ["missing", "-", "--", "–", "—", "?", "."]
SHIELD = "#\0"
"""In place of the # of a comment with several cells, which was then a link. No text has it."""


def read_as_in_format_1(file: NetworkFile) -> EdgeList:
    if file.path.suffix.lower() in (".graphml", ".xml"):
        return read_graphml(file, read_text(file.path, MAX_BYTES))
    table = _table(file)
    source = table.find(file.source, SOURCES) or table.find("1", [])
    target = table.find(file.target, TARGETS) or table.find("2", [])
    edges, links = edges_between(table, _ids(table.cells[source]), _ids(table.cells[target]))
    if file.weight:
        weights = read_weights(links, table.find(file.weight, []))
        edges = edges._replace(weights=weights, weighted=True)
    taken = f"as the earlier release did, with the links' ends from columns {source} and {target}"
    return edges._replace(directed=bool(file.directed), taken=taken)


def _table(file: NetworkFile) -> Table:
    known = [*SOURCES, *TARGETS, *filter(None, [file.source, file.target, file.weight])]
    if file.path.suffix.lower() in WORKBOOKS:
        return read_table(file.path, known)
    names = set(map(bare, known))
    rows, separator = text_rows(file.path, read_text(file.path, MAX_BYTES), names)
    return table_of(file.path, map(_shielded, rows), separator, names)


def _shielded(numbered_row: NumberedRow) -> NumberedRow:
    row, cells = numbered_row
    if "".join(cells[1:]).strip() and re.match(WORDY_COMMENT, cells[0].strip()):
        return row, [cells[0].replace("#", SHIELD, 1), *cells[1:]]
    return numbered_row


def _ids(cells: pd.Series) -> pd.Series:
    cells = cells.str.replace(SHIELD, "#")
    if cells.str.contains("[！-～]").any():
        cells = cells.str.normalize("NFKC")
    cells = cells.mask(cells.str.lower().isin(MISSING))
    return cells.str.replace(r"^(-?\d+)[.,]0{1,2}$", r"\1", regex=True)
