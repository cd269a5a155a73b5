"""Matrix Market's .mtx files: a line of sizes, then a line for each cell that is not 0.

NumPy reads the cells. SciPy's `mmread` is not used: it reads the weight 2,5 as 2 without a word,
refuses comments among the cells, and crashes Python on a last line that ends in a space.
"""

import io
import re
import warnings

import numpy as np

from abm.reading.networks.edge_list import (
    EdgeList,
    NetworkFile,
    from_cells,
    numbered,
    with_direction,
    with_values,
)

HEADER = re.compile(
    r"\s*%+ ?matrixmarket +matrix +coordinate +(?:pattern|integer|real) +(general|symmetric)"
    r"[ \t]*\n(?:\s*+%.*\n)*+\s*(\d{1,15})[ \t]+(\d{1,15})[ \t]+(\d{1,15})\s",
    re.IGNORECASE,
)


def read_matrix_market(file: NetworkFile, text: str) -> EdgeList:
    header = HEADER.match(text)
    if not header:
        raise file.error(
            "is read as Matrix Market only if it is a coordinate matrix of real numbers, general "
            "or symmetric, with its three sizes below the comments"
        )
    people, columns, links = map(int, header.groups()[1:])
    if people != columns:
        raise file.error(f"has {people:,} rows and {columns:,} columns, so it is not square")
    file.check_size(people, max(links, text.count("\n", header.end()) - 1))
    cells = _cells(file, text[header.end() :])
    if len(cells) != links:
        raise file.error(f"says that it has {links:,} entries, but has {len(cells):,}")
    places = cells[:, :2]
    if not ((places >= 1) & (places <= people) & (places == places.round())).all():
        raise file.error(f"has a row or column that is not one of 1 to {people:,}")
    values = cells[:, 2] if cells.shape[1] > 2 else np.ones(links)
    ends = places.astype(np.int64) - 1
    edges = with_values(file, numbered(people), ends, values, "a Matrix Market matrix")
    if header[1].lower() == "general":
        return from_cells(file, edges)
    return with_direction(edges, np.ones(links, bool), file.directed)


def _cells(file: NetworkFile, body: str) -> np.ndarray:
    try:
        with warnings.catch_warnings(action="ignore"):  # Of there being none.
            cells = np.loadtxt(io.BytesIO(body.encode()), comments=["%", "\x1a"], ndmin=2)
    except ValueError as error:
        raise file.error(f"is not valid Matrix Market ({error!s:.100})") from None
    if cells.shape[1] < 2:
        raise file.error("has no entries with a row and a column")
    return cells
