"""Who infected whom."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.core.parameters import checked, whole
from abm.trees import forest
from abm.trees.forest import ROOT


@dataclass(frozen=True, eq=False, repr=False)
class Tree:
    """One outbreak: a forest with a root for each index case.

    `cases` is the line list: a row per case, every infector above those it infected. `contacts`,
    if they were kept, has a row per contact and how it ended. docs/trees.md lists their columns.
    Averted cases are rows of `cases` too, but no count or question below includes them.

    >>> import abm
    >>> tree = abm.simulate(abm.Outbreak(contacts=2, generations=2), runs=1).tree(0)
    >>> tree.size, tree.ancestors(6), tree.descendants(1)
    (7, [2, 0], [3, 4])
    """

    cases: pd.DataFrame
    contacts: pd.DataFrame | None = None
    title: str = ""
    notes: tuple[str, ...] = ()
    """What a reader of any drawing must be told, such as that the run was capped."""
    timed: bool = False
    """Whether `time` is calendar time, and not just the generation."""
    network: Callable[[], nx.Graph] | None = None
    """Gives the network that the outbreak spread on, if there was one."""
    source: str = ""
    """Which run or file this is."""
    run: int | None = None
    columns: dict[str, str] = field(default_factory=dict)
    """For a tree from a file, which of its columns gave the `id`, `infector` and `date`."""
    capped: bool = False

    @cached_property
    def _ids(self) -> pd.Index:
        return pd.Index(self.cases["id"])

    @cached_property
    def parents(self) -> np.ndarray:
        """Each case's infector as a row of `cases`, or -1 for an index case."""
        return self._ids.get_indexer(self.cases["infector"])

    def flag(self, column: str) -> np.ndarray:
        """A yes-or-no column as an array, which is all False if the tree has no such column."""
        if column not in self.cases or self.cases[column].dtype.kind != "b":
            return np.zeros(len(self.cases), bool)
        return self.cases[column].to_numpy(bool, na_value=False)

    @cached_property
    def _real(self) -> np.ndarray:
        return ~self.flag("averted")

    @property
    def size(self) -> int:
        return int(self._real.sum())

    @property
    def index_cases(self) -> list:
        return self._ids[self.parents == ROOT].tolist()

    def ancestors(self, case: Any) -> list:
        """The case's infector, then theirs, and so on back to an index case."""
        rows = [self._row(case)]
        while self.parents[rows[-1]] != ROOT:
            rows.append(self.parents[rows[-1]])
        return self._ids[rows[1:]].tolist()

    def descendants(self, case: Any) -> list:
        """Everybody whose infection goes back to this case, the nearest first."""
        rows = [self._row(case)]
        for row in rows:
            rows.extend(child for child in self._children[row] if self._real[child])
        return self._ids[rows[1:]].tolist()

    def cases_per_generation(self) -> pd.Series:
        counts = np.bincount(self.cases["generation"][self._real])
        return pd.Series(counts, name="cases").rename_axis("generation")

    def cases_per_day(self) -> pd.Series:
        """The epidemic curve. Day 0 is the unit of time from 0 to 1."""
        days = np.floor(self.cases["time"][self._real].dropna()).astype(int)
        every = pd.RangeIndex(min(days.min(), 0), days.max() + 1, name="day")
        return days.value_counts().reindex(every, fill_value=0).rename("cases")

    def offspring(self) -> pd.Series:
        """How many people each case infected."""
        links = self.parents[self._real & (self.parents != ROOT)]
        counts = np.bincount(links, minlength=len(self.cases))
        return pd.Series(counts, self._ids, name="offspring")[self._real]

    def largest_spreaders(self, count: int = 5) -> pd.DataFrame:
        below = forest.totals(self.parents, self._real)[self._real] - 1
        table = self.offspring().reset_index().assign(descendants=below)
        return table.nlargest(
            checked("count", count, whole(0)), ["offspring", "descendants"]
        ).reset_index(drop=True)

    def spared(self) -> pd.DataFrame:
        """Each infection that was stopped, and how many people that `spared`, the most first."""
        first = ~self._real & self._real[self.parents]
        table = self.cases[first].reindex(columns=["id", "infector", "generation", "spared_by"])
        table["spared"] = forest.totals(self.parents, ~self._real)[first]
        return table.sort_values("spared", ascending=False, kind="stable")

    def to_networkx(self) -> nx.DiGraph:
        """Edges run from infector to case, and nodes carry the columns of `cases`."""
        graph = nx.DiGraph()
        table = self.cases.drop(columns=["id", "infector"])
        for name in table.select_dtypes("datetime"):
            table[name] = table[name].astype("str").mask(table[name].isna())
        ids = self._ids.tolist()
        graph.add_nodes_from(
            (case, {key: value for key, value in row.items() if pd.notna(value)})
            for case, row in zip(ids, table.to_dict("records"), strict=True)
        )
        links = zip(self.parents.tolist(), ids, strict=True)
        graph.add_edges_from((ids[parent], case) for parent, case in links if parent != ROOT)
        return graph

    @cached_property
    def _children(self) -> list[list[int]]:
        return forest.children(self.parents)

    def _row(self, case: Any) -> int:
        row = self._ids.get_indexer([case])[0]
        if row < 0:
            row = self._ids.astype("str").get_indexer([str(case)])[0]
        if row < 0:
            raise InputError(f"the tree has no case {case!r}")
        return int(row)

    @property
    def caption(self) -> str:
        last = len(self.cases_per_generation()) - 1
        text = f"{self.size:,} case{'s' * (self.size != 1)}"
        text += f" in generations 0 to {last:,}" * bool(last)
        if "averted" in self.cases:
            text += f"; {len(self.cases) - self.size:,} averted"
        return f"{text} ({self.source})" if self.source else text

    def __repr__(self) -> str:
        return f"<Tree: {self.caption}>"

    def _repr_html_(self) -> str:
        table = self.cases.to_html(index=False, max_rows=10, na_rep="")
        return f"<p>{escape(self.caption)}</p>{table}"


def nullable(ids: pd.Index) -> pd.Series:
    return pd.Series(ids, dtype="Int64" if ids.dtype.kind == "i" else ids.dtype)


def lineage(ids: pd.Index, parents: np.ndarray, time: Any, vaccinated: Any) -> pd.DataFrame:
    """The five columns that every tree's `cases` start with."""
    return pd.DataFrame(
        {
            "id": ids,
            "infector": nullable(ids[parents]).mask(parents == ROOT),
            "generation": forest.depths(parents),
            "time": time,
            "vaccinated": vaccinated,
        }
    )
