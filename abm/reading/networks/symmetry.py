"""Whether the links of a matrix have a direction."""

import scipy

from abm.reading.networks.edge_list import EdgeList, NetworkFile, option


def from_cells(file: NetworkFile, cells: EdgeList) -> EdgeList:
    """`cells` has a link from row to column for each number in a matrix."""
    rows, columns = cells.ends.T
    people = len(cells.ids)
    matrix = scipy.sparse.csr_array((cells.weights, (rows, columns)), shape=(people, people))
    if not file.directed and (matrix != matrix.T).nnz == 0:
        upper = rows <= columns
        return cells._replace(ends=cells.ends[upper], weights=cells.weights[upper], directed=False)
    if file.directed is None and ((rows <= columns).all() or (rows >= columns).all()):
        raise file.error(
            "its matrix is filled on only one side of the diagonal. If each link goes both ways, "
            f"give {option(directed=False)}, and if only from row to column, directed = true"
        )
    if file.directed is False:
        return cells._replace(directed=False)
    return cells._replace(taken=f"{cells.taken}, in which a row infects a column")
