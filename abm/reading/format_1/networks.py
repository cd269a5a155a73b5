"""Whatever was not GraphML was a list, and without a header its first two columns were the ends."""

import pandas as pd

from abm.reading.format_1.tables import SHIELD, read_table
from abm.reading.networks.edge_list import EdgeList, NetworkFile
from abm.reading.networks.ends import SOURCES, TARGETS
from abm.reading.networks.graphs import read_graphml
from abm.reading.networks.lists import edges_between
from abm.reading.networks.weights import read_weights
from abm.reading.tables import MAX_BYTES
from abm.reading.text import read_text

MISSING = ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "unknown"]
MISSING += ["missing", "-", "--", "–", "—", "?", "."]


def read_as_in_format_1(file: NetworkFile) -> EdgeList:
    if file.path.suffix.lower() in (".graphml", ".xml"):
        return read_graphml(file, read_text(file.path, MAX_BYTES))
    chosen = filter(None, [file.source, file.target, file.weight])
    table = read_table(file.path, [*SOURCES, *TARGETS, *chosen])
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
