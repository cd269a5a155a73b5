"""Which format a network's file is in. Its content says, whatever its name."""

import re
from collections.abc import Callable
from functools import partial

from abm.reading.networks import adjacency, graphs, lists
from abm.reading.networks.adjacency import ask_if_neighbours, read_neighbours
from abm.reading.networks.edge_list import EdgeList, NetworkFile
from abm.reading.networks.matrix_market import read_matrix_market
from abm.reading.networks.pajek import read_pajek
from abm.reading.networks.rows import KONECT, OpenRows, has_row_names, split_comments
from abm.reading.tables import MAX_BYTES, OTHER_SPREADSHEETS, open_rows, text_rows
from abm.reading.text import WORKBOOKS, Unpacked, decode, read_unpacked

Reader = Callable[[NetworkFile, str], EdgeList]

START = 100_000
"""How many characters are looked at."""
SIGNATURES: dict[str, Reader] = {
    r"\s*<(?s:.*?)(?<=<)gexf[\s>]": graphs.read_gexf,
    r"\s*<(?s:.*?)(?<=<)graphml[\s>]": graphs.read_graphml,
    r"(\s*+(#|creator |version ).*\n)*+\s*graph\s*\[": graphs.read_gml,
    r"(\s*+[%#].*\n)*+\s*\*(vertices|network)\b": read_pajek,
    r"\s*%+ ?matrixmarket": read_matrix_market,
}
ENDINGS: dict[str, Reader] = {
    ".graphml": graphs.read_graphml,
    ".xml": graphs.read_graphml,
    ".gexf": graphs.read_gexf,
    ".gml": graphs.read_gml,
}
NOT_READ = {
    r"\s*<(!doctype )?html": "a web page, perhaps from a download that failed",
    r"version https://git-lfs": "a pointer to a file in Git LFS, and not that file",
    r'\s*(\{\s*"|\[\s*[{\[])': "JSON",
    r"\s*(strict )?(di)?graph\b[^\n,;]*\s?\{": "in DOT format",
    r"\s*dl[\s,]+n[rc]?\s*=": "in UCINET's DL format",
    r"\s*(nodedef>|\*node data)": "in GDF or VNA format",
}


def read_network(file: NetworkFile) -> EdgeList:
    unpacked = read_unpacked(file.path, MAX_BYTES)
    edges = _read(file, unpacked)
    if file.path.name.startswith(unpacked.name):
        return edges
    return edges._replace(taken=f"({unpacked.name}) {edges.taken}")


def _read(file: NetworkFile, unpacked: Unpacked) -> EdgeList:
    if unpacked.ending in (*WORKBOOKS, *OTHER_SPREADSHEETS):
        return _from_rows(file, partial(open_rows, file.path, sheet=None), comments="")
    text = decode(file.path, unpacked.content)
    if not file.format and (read := _reader_of(file, text[:START], unpacked.ending)):
        return read(file, text)
    comments, text = split_comments(text, lists.headings(file))
    return _from_rows(file, partial(text_rows, file.path, text), comments)


def _reader_of(file: NetworkFile, start: str, ending: str) -> Reader | None:
    for signature, read in SIGNATURES.items():
        if re.match(signature, start, re.IGNORECASE):
            return read
    for signature, what in NOT_READ.items():
        if re.match(signature, start, re.IGNORECASE):
            raise file.error(
                f"is {what}. A network is read from a list of links, an adjacency matrix, "
                "GraphML, GEXF, GML, Pajek or Matrix Market"
            )
    return ENDINGS.get(ending)


def _from_rows(file: NetworkFile, rows: OpenRows, comments: str) -> EdgeList:
    if file.format == "neighbours":
        return read_neighbours(file, rows)
    if file.format == "matrix":
        return adjacency.read_adjacency(file, rows)
    if not (file.format or file.source or file.target or KONECT.match(comments)):
        if not has_row_names(rows, lists.headings(file)):
            ask_if_neighbours(file, rows)
        if matrix := adjacency.read_if_adjacency(file, rows):
            return matrix
    return lists.read_list(file, rows, comments)
