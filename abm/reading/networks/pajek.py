"""Pajek's .net files.

The parser in networkx is not used: it merges people who share a label, takes a second section
of links for people, and needs a line for every vertex.
"""

import io
import re
from array import array

import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.reading.networks.edge_list import (
    EdgeList,
    NetworkFile,
    as_ids,
    from_cells,
    numbered,
    with_direction,
    with_values,
)

LABEL = re.compile(r'\s*\S+\s+(?:"([^"]*)"|(\S+))')
NUMERIC = re.compile(r"[+-]?[.\d]")
OF_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
PASSED_OVER = ("*network", "*partition", "*vector", "*permutation", "*cluster")


def read_pajek(file: NetworkFile, text: str) -> EdgeList:
    parser = _Pajek(file)
    for row, line in enumerate(io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8"), start=1):
        try:
            parser.read(line)
        except InputError:
            raise
        except (ValueError, IndexError) as error:
            raise InputError(f"{file.path}, row {row}: is not valid Pajek ({error})") from None
    return parser.edges()


class _Pajek:
    def __init__(self, file: NetworkFile) -> None:
        self.file = file
        self.section = ""
        self.people = 0
        self.labels: dict[int, str] = {}
        self.matrix_rows = 0
        self.ends = array("q")
        self.values = array("d")
        self.mutual = array("b")

    def read(self, line: str) -> None:
        words = line.split()
        if not words or words[0][0] in "%#":
            return
        if words[0][0] == "*":
            self._begin(words)
        elif self.section == "*vertices":
            label = LABEL.match(line)
            self.labels[self._place(words[0])] = (label[1] or label[2] or "") if label else ""
        elif self.section in ("*edges", "*arcs"):
            self._read_link(words)
        elif self.section in ("*edgeslist", "*arcslist"):
            for neighbour in words[1:]:
                self._link(self._place(words[0]), self._place(neighbour), 1)
        elif self.section == "*matrix":
            self._read_matrix_row(words)

    def _begin(self, words: list[str]) -> None:
        self._check_matrix_is_whole()
        section = words[0].lower()
        if section == "*vertices" and self.section in PASSED_OVER[1:]:
            return  # It only says how long the partition or vector is.
        if section == "*vertices":
            if self.people:
                raise ValueError("a second network starts here. Save each in a file of its own")
            self.people = int(words[1])
            self.file.check_size(self.people, 0)
        elif section not in (*OF_LINKS, *PASSED_OVER):
            raise ValueError(f"unknown section {words[0]:.30}")
        self.section = section
        self.matrix_rows = 0

    def _read_link(self, words: list[str]) -> None:
        if len(words) < 2:
            raise ValueError("a link needs two ends")
        has_value = len(words) > 2 and NUMERIC.match(words[2])
        value = float(words[2]) if has_value else 1
        self._link(self._place(words[0]), self._place(words[1]), value)

    def _read_matrix_row(self, words: list[str]) -> None:
        if len(words) != self.people or self.matrix_rows == self.people:
            raise ValueError(f"the matrix must have {self.people:,} rows and columns")
        values = np.array(words, float)
        for column in np.flatnonzero(values):
            self._link(self.matrix_rows, int(column), values[column])
        self.matrix_rows += 1

    def _check_matrix_is_whole(self) -> None:
        if self.section == "*matrix" and self.matrix_rows < self.people:
            raise self.file.error(f"its matrix has {self.matrix_rows:,} of {self.people:,} rows")

    def _place(self, vertex: str) -> int:
        if not (vertex.isdecimal() and 1 <= int(vertex) <= self.people):
            raise ValueError(f"{vertex!r:.30} is not a vertex from 1 to {self.people:,}")
        return int(vertex) - 1

    def _link(self, source: int, target: int, value: float) -> None:
        self.ends.extend((source, target))
        self.values.append(value)
        self.mutual.append(self.section.startswith("*edges"))
        self.file.check_size(self.people, len(self.values))

    def edges(self) -> EdgeList:
        self._check_matrix_is_whole()
        ends = np.array(self.ends, np.int64).reshape(-1, 2)
        ids, naming = self._ids()
        edges = with_values(self.file, ids, ends, np.array(self.values), "a Pajek network")
        edges = edges._replace(taken=f"{edges.taken}, naming people by {naming}")
        mutual = np.array(self.mutual, bool)
        if self.section == "*matrix" and not mutual.any():
            return from_cells(self.file, edges)
        return with_direction(edges, mutual, self.file.directed)

    def _ids(self) -> tuple[pd.Index, str]:
        if len(set(self.labels.values()) - {""}) < self.people:
            return numbered(self.people), "number"
        return as_ids([self.labels[place] for place in range(self.people)]), "label"
