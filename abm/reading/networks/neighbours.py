"""Lists of neighbours: each row has a person, and then everybody whom they know."""

from itertools import islice

import numpy as np
import pandas as pd

from abm.reading.cells import natural_ids, tidy_ids
from abm.reading.headers import HEADER_WITHIN
from abm.reading.networks.edge_list import EdgeList, NetworkFile, option
from abm.reading.networks.rows import OpenRows, filled_rows, first_rows
from abm.reading.tables import CELL_TYPE

KIND = "a list of each person's neighbours"


def ask_if_neighbours(file: NetworkFile, rows: OpenRows) -> None:
    """Taking the first two columns of one would leave out most links."""
    top = [cells for _, cells in islice(filled_rows(rows), HEADER_WITHIN)]
    heads = [cells[0] for cells in top]
    later = {cell for cells in top for cell in cells[2:]}
    widths = {len(cells) for cells in top}
    has_repeats = any(len(set(cells)) < len(cells) for cells in [heads, *top])
    has_gaps = any("" in cells for cells in top)
    if has_repeats or has_gaps or len(widths) < 2 or not later:
        return
    all_numbers = all(cell.isdecimal() for cells in top for cell in cells)
    known = later & {cell for cells in top for cell in cells[:2]}
    is_ragged = len(widths - {1}) > 1 or (all_numbers and max(widths) > 4)
    if is_ragged and ((all_numbers and len(widths) > 2) or len(known) > len(later) / 2):
        raise file.error(
            f"its rows differ in length, so it may be {KIND}. If so, give "
            f'{option(format="neighbours")}, and if each row is one link, format = "list".'
            + first_rows(rows)
        )


def read_neighbours(file: NetworkFile, rows: OpenRows) -> EdgeList:
    file.refuse_columns(KIND)
    if file.weight:
        raise file.error(f"is {KIND}, which has no weights")
    names: list[str] = []
    lengths = []
    for _, cells in filled_rows(rows):
        names += [cells[0].removesuffix(":"), *cells[1:]]
        lengths.append(len(cells))
        file.check_size(len(lengths), len(names) - len(lengths))
    places, ids = pd.factorize(tidy_ids(pd.Series(names, dtype=CELL_TYPE)))
    starts = np.cumsum([0, *lengths])[:-1]
    ends = np.column_stack([np.repeat(places[starts], lengths), places])
    ends = np.delete(ends, starts, axis=0)
    ends = ends[(ends >= 0).all(axis=1)]
    weights = np.ones(len(ends))
    return EdgeList(natural_ids(ids), ends, weights, bool(file.directed), taken=f"as {KIND}")
