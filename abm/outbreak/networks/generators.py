"""The named kinds of random network."""

import math
from functools import lru_cache
from typing import Any

import networkx as nx

from abm.core.errors import InputError
from abm.outbreak.networks.graph import Graph
from abm.reading.networks import from_networkx

MAX_NODES = 1_000_000
MAX_EDGES = 5_000_000
KEYS = {
    "erdos_renyi": ["n", "p"],
    "watts_strogatz": ["n", "k", "p"],
    "barabasi_albert": ["n", "m"],
    "random_regular": ["n", "k"],
    "grid": ["rows", "columns"],
}
OTHER_KEYS = {"erdos_renyi": ["n", "k"], "random_regular": ["n", "d"], "grid": ["n"]}


@lru_cache(maxsize=8)
def generate(graph: str, seed: int = 0, **keys: Any) -> Graph:
    n = keys.get("n") or keys["rows"] * keys["columns"]
    degree = _mean_degree(n, keys)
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
    return Graph.from_edges(from_networkx(made, None))


def _mean_degree(n: int, keys: dict[str, float]) -> float:
    if "k" in keys:
        return keys["k"]
    if "d" in keys:
        return keys["d"]
    if "m" in keys:
        return 2 * keys["m"]
    return keys.get("p", 0) * (n - 1)
