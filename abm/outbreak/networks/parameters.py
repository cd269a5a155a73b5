"""The `network` key: a file, a named generator or a networkx graph."""

import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Self

import networkx as nx
from pydantic import BeforeValidator, PlainValidator, PrivateAttr, StrictBool, model_validator

from abm.core.errors import InputError
from abm.core.parameters import NonNegative, Parameters, Probability, choice, require, whole
from abm.outbreak.networks import generators
from abm.outbreak.networks.format_1 import stored_graph, warn_of_misreading
from abm.outbreak.networks.graph import Graph
from abm.reading.networks import NetworkFile, from_networkx, read_network
from abm.reading.networks.edge_list import EQUAL
from abm.reading.text import Format1Path, stamp

WITHOUT_ACCENTS = str.maketrans("őöéá–", "ooea_")


def _graph(value: object) -> str | nx.Graph | Graph | None:
    if value is None or isinstance(value, nx.Graph | Graph):
        return value
    return choice("graph", generators.KEYS)(str(value).lower().translate(WITHOUT_ACCENTS))


def _path(value: object) -> str:
    return value if isinstance(value, Format1Path) else str(value)


Format = Annotated[str, BeforeValidator(choice("format", ["list", "matrix", "neighbours"]))]
Size = Annotated[int, BeforeValidator(whole(1, generators.MAX_NODES))]
Text = Annotated[str, BeforeValidator(str)]


class Network(Parameters):
    file: Annotated[str, PlainValidator(_path)] | None = None
    source: Text | None = None
    target: Text | None = None
    weight: Text | None = None
    directed: StrictBool | None = None
    format: Format | None = None
    header: StrictBool | None = None
    graph: Annotated[object, BeforeValidator(_graph)] = None
    n: Size | None = None
    k: NonNegative | None = None
    d: Size | None = None
    m: Size | None = None
    p: Probability | None = None
    rows: Size | None = None
    columns: Size | None = None
    seed: Annotated[int, BeforeValidator(whole(0))] | None = None
    _built: Graph = PrivateAttr()
    _misread: bool = PrivateAttr(default=False)

    @property
    def built(self) -> Graph:
        return self._built

    @property
    def weighted(self) -> bool:
        """Whether a case chooses its contacts by the weights."""
        return self._built.weighted if self.file else bool(self.weight)

    @property
    def weight_needs_contacts(self) -> bool:
        """Whether the `weight` that was given does nothing, except to the choice of contacts."""
        return self.weight not in (None, EQUAL) and not self._built.has_zero_weights

    @property
    def is_misread(self) -> bool:
        """Whether it keeps an earlier release's reading of its file, which is not today's."""
        return self._misread

    @property
    def summary(self) -> str:
        """What was taken from the file, if there is one, and the people and links found."""
        if not self.file:
            return f"The network has {self._built.description}."
        return f"Read {Path(self.file).name} {self._built.taken}.\nFound {self._built.description}."

    @model_validator(mode="after")
    def _build(self) -> Self:
        if hasattr(self, "_built"):
            return self
        if (self.file is None) == (self.graph is None):
            raise InputError("needs either a file or a graph")
        if self.file is not None:
            self._built = self._from_file(Path(self.file))
        elif isinstance(self.graph, str):
            self._built = self._generated(self.graph)
        else:
            self._built = self._from_python()
            # The arrays take the graph's place, so that later changes to it change nothing here.
            self.__dict__["graph"] = self._built
        return self

    def _generated(self, name: str) -> Graph:
        given = set(self.settings()) - {"graph", "seed"}
        needed = generators.KEYS[name]
        if name in generators.OTHER_KEYS and given == set(generators.OTHER_KEYS[name]):
            needed = generators.OTHER_KEYS[name]
        require(self, name, needed, sorted(given))
        return generators.generate(**self.settings())

    def _from_file(self, path: Path) -> Graph:
        self._allow_only("file", "weight", "directed", "source", "target", "format", "header")
        file = NetworkFile(
            path, self.source, self.target, self.weight, self.directed, self.format, self.header
        )
        if not isinstance(self.file, Format1Path):
            return _read(file, stamp(path))
        graph, fault = stored_graph(file, stamp(path))
        if fault:
            self._misread = True
            warn_of_misreading(file, fault)
        return graph

    def _from_python(self) -> Graph:
        self._allow_only("graph", "weight")
        if isinstance(self.graph, Graph):
            return self.graph
        return Graph.from_edges(from_networkx(self.graph, self.weight))

    def _allow_only(self, *keys: str) -> None:
        if extra := set(self.settings()) - set(keys):
            raise InputError(f"{min(extra)} does not apply to this kind of network")


def as_network(value: object) -> Network:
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
def _read(file: NetworkFile, stamped: object) -> Graph:
    """`stamped` changes with the file, so that an edited file is read anew."""
    edges = read_network(file)
    graph = Graph.from_edges(edges)
    if len(edges.ends) and not graph.link_count:
        raise file.error(
            f"read {edges.taken}, it has no link between two people: each has a weight of 0, or "
            "joins a person to the same person"
        )
    return graph
