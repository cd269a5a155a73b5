"""The `network` key: a file, a named generator or a networkx graph."""

import math
import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Self

import networkx as nx
import numpy as np
import pandas as pd
from pydantic import BeforeValidator, PrivateAttr, StrictBool, model_validator

from abm.core.errors import InputError, warn
from abm.core.parameters import NonNegative, Parameters, Probability, choice, require, whole
from abm.outbreak.networks.graph import Graph
from abm.reading.cells import natural_ids, read_ids, read_numbers
from abm.reading.tables import read_table
from abm.reading.tree_formats import read_graphml

MAX_NODES = 1_000_000
MAX_EDGES = 5_000_000
GENERATORS = {
    "erdos_renyi": ["n", "p"],
    "watts_strogatz": ["n", "k", "p"],
    "barabasi_albert": ["n", "m"],
    "random_regular": ["n", "k"],
    "grid": ["rows", "columns"],
}
OTHER_KEYS = {"erdos_renyi": ["n", "k"], "random_regular": ["n", "d"], "grid": ["n"]}
SOURCES = ["source", "from", "i", "u", "a", "node1", "nodea", "id1", "person1", "ego", "infector"]
TARGETS = ["target", "to", "j", "v", "b", "node2", "nodeb", "id2", "person2", "alter", "infectee"]

Size = Annotated[int, BeforeValidator(whole(1, MAX_NODES))]


def _graph(value: Any) -> Any:
    if isinstance(value, nx.Graph | Graph):
        return value
    return choice("graph", GENERATORS)(
        str(value).lower().translate(str.maketrans("őöéá–", "ooea_"))
    )


class Network(Parameters):
    file: Annotated[str, BeforeValidator(str)] | None = None
    source: Annotated[str, BeforeValidator(str)] | None = None
    target: Annotated[str, BeforeValidator(str)] | None = None
    weight: Annotated[str, BeforeValidator(str)] | None = None
    directed: StrictBool | None = None
    graph: Annotated[Any, BeforeValidator(_graph)] | None = None
    n: Size | None = None
    k: NonNegative | None = None
    d: Size | None = None
    m: Size | None = None
    p: Probability | None = None
    rows: Size | None = None
    columns: Size | None = None
    seed: Annotated[int, BeforeValidator(whole(0))] | None = None
    _built: Graph = PrivateAttr()

    @property
    def built(self) -> Graph:
        return self._built

    @model_validator(mode="after")
    def _build(self) -> Self:
        if hasattr(self, "_built"):
            return self
        if (self.file is None) == (self.graph is None):
            raise InputError("needs either a file or a graph")
        given = set(self.settings()) - {"graph", "file"}
        if isinstance(self.graph, str):
            given -= {"seed"}
            other = OTHER_KEYS.get(self.graph, [])
            keys = other if given and given == set(other) else GENERATORS[self.graph]
            require(self, self.graph, keys, sorted(given))
            self._built = _generate(**self.settings())
            return self
        allowed = {"weight", "directed", "source", "target"} if self.file else {"weight"}
        if extra := given - allowed:
            raise InputError(f"{min(extra)} does not apply to this kind of network")
        if self.file:
            self._built = _read(Path(self.file), _stamp(self.file), *self._file_options())
        elif isinstance(self.graph, Graph):
            self._built = self.graph
        else:
            # The arrays take the graph's place, so that later changes to it change nothing here.
            self._built = self.__dict__["graph"] = Graph.from_networkx(self.graph, self.weight)
        return self

    def _file_options(self) -> tuple[str | None, str | None, str | None, bool | None]:
        return self.source, self.target, self.weight, self.directed


def as_network(value: Any) -> Network:
    if isinstance(value, Network):
        return value
    if isinstance(value, Mapping):
        return Network(**value)
    if isinstance(value, str | os.PathLike):
        return Network(file=os.fspath(value))
    if isinstance(value, nx.Graph):
        return Network(graph=value)
    raise InputError("must be a file's path, a table or a networkx graph")


@lru_cache(maxsize=8)
def _generate(graph: str, seed: int = 0, **keys: Any) -> Graph:
    n = keys.get("n") or keys["rows"] * keys["columns"]
    degree = keys.get("k", keys.get("d", 2 * keys.get("m", 0) or keys.get("p", 0) * (n - 1)))
    if n > MAX_NODES or n * degree / 2 > MAX_EDGES:
        raise InputError(f"is over the limit of {MAX_NODES:,} people or {MAX_EDGES:,} links")
    if keys.get("m", degree) >= n:
        raise InputError(f"{n} people are too few for so many neighbours each")
    if graph in ("watts_strogatz", "random_regular") and degree != int(degree):
        raise InputError(f"{graph} needs a whole number k")
    match graph:
        case "erdos_renyi":
            made = nx.fast_gnp_random_graph(n, keys.get("p", degree / max(n - 1, 1)), seed)
        case "watts_strogatz":
            if degree % 2:
                raise InputError("watts_strogatz needs an even k: as many neighbours on each side")
            made = nx.watts_strogatz_graph(n, int(degree), keys["p"], seed)
        case "barabasi_albert":
            made = nx.barabasi_albert_graph(n, keys["m"], seed)
        case "random_regular":
            if n * degree % 2:
                raise InputError("random_regular needs n × k to be even: a link has two ends")
            made = nx.random_regular_graph(int(degree), n, seed)
        case _:
            rows = keys.get("rows", math.isqrt(n))
            if "n" in keys and rows**2 != n:
                raise InputError("grid needs an n that is a square, or rows and columns")
            made = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, n // rows))
    return Graph.from_networkx(made, None)


def _stamp(file: str) -> tuple[int, int, int] | None:
    try:
        status = Path(file).stat()
    except (OSError, ValueError):
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


@lru_cache(maxsize=8)
def _read(
    path: Path,
    stamp: object,
    source: str | None,
    target: str | None,
    weight: str | None,
    directed: bool | None,
) -> Graph:
    """`stamp` changes with the file, so that an edited file is read anew."""
    if path.suffix.lower() in (".graphml", ".xml"):
        return _read_graphml(path, weight, directed)
    table = read_table(path, [*SOURCES, *TARGETS, *filter(None, [source, target, weight])])
    if _is_matrix(table.cells):
        raise table.error("looks like an adjacency matrix. Give a list, with a row for each link")
    first = table.find(source, SOURCES) or (None if table.has_header else "1")
    second = table.find(target, TARGETS) or (None if table.has_header else table.find("2", []))
    if not first or not second:
        raise table.error(
            f"cannot tell which of the columns {table.listed} hold the two ends of a link. "
            'Name them: network = { file = "...", source = "...", target = "..." }'
        )
    ends = pd.concat([read_ids(table, first), read_ids(table, second)], axis=1)
    if (nobody := ends.isna().all(axis=1)).any():
        raise table.error(f"names nobody under {first} or {second}", nobody.idxmax())
    places, ids = pd.factorize(pd.concat([ends.iloc[:, 0], ends.iloc[:, 1]]))
    if (alike := ids.str.lower().duplicated(keep=False)).any():
        warn(f"{path}: {', '.join(ids[alike][:6])} differ only in letter case: kept as different")
    linked = ends.notna().all(axis=1).to_numpy()
    weights: Any = 1
    if weight:
        weights = read_numbers(table, table.find(weight, []))[linked]
        if (bad := ~(weights >= 0) | np.isinf(weights)).any():
            raise table.error(f"{weight} must be a number that is not negative", bad.idxmax())
    pairs = places.reshape(2, -1).T[linked]
    return Graph.from_edges(natural_ids(ids), pairs, weights, bool(directed))


def _is_matrix(cells: pd.DataFrame) -> bool:
    """Square, perhaps after a column of names, with nothing on its diagonal."""
    people = len(cells)
    names = cells.shape[1] - len(cells)
    return (
        people > 2
        and names in (0, 1)
        and set(cells.to_numpy()[:, names:].diagonal()) <= {"", "0", "0.0"}
    )


def _read_graphml(path: Path, weight: str | None, directed: bool | None) -> Graph:
    graph = read_graphml(path)
    if directed is not None:
        graph = graph.to_directed() if directed else nx.MultiGraph(graph.to_undirected())
    return Graph.from_networkx(graph, weight)
