"""Who infected whom."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.extensions import ExtensionArray

from abm.core.clock import Clock
from abm.core.errors import InputError, warn
from abm.core.frames import TEXT
from abm.core.parameters import checked, whole
from abm.core.wording import counted
from abm.trees import forest
from abm.trees.forest import ROOT

if TYPE_CHECKING:
    import networkx as nx

CaseId = int | str
NO_TRUE_CURVE = (
    "This is no true epidemic curve, and its peak can be far too low: in a finite population, "
    "each generation is simulated to its end before the next begins, even if they overlap. "
    "For a true curve, give the outbreak a duration."
)


class MadeWhenAsked:
    """A field that may be given as a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, tree: "Tree", value: object) -> None:
        vars(tree)[self._name] = value

    def __get__(self, tree: "Tree | None", owner: type) -> Any:
        if tree is None:
            return None  # The field's default.
        if callable(vars(tree)[self._name]):
            vars(tree)[self._name] = vars(tree)[self._name]()
        return vars(tree)[self._name]


@dataclass(frozen=True, eq=False, repr=False)
class Tree:
    """Who infected whom in one outbreak, simulated or real.

    An index case is one whose infection came from outside. The index cases are generation 0, those
    they infected are generation 1, and so on. Get a tree from `results.tree()` or `abm.read_tree`,
    draw it with `abm.plot`, and write it to a file with `abm.save`.

    - `cases`: the line list, a DataFrame with a row for each case and every infector above those
      it infected. Its first columns are `id`, `infector` (missing for an index case),
      `generation`, `time` and `vaccinated`. docs/trees.md lists the others.
    - `contacts`: a DataFrame with a row for each contact that a case had and how it ended, or None
      if they were not kept.
    - `title`: the heading of its drawings.
    - `notes`: what a reader of any drawing must be told, a sentence each.
    - `timed`: whether `time` is calendar time, and not just the generation.
    - `network`: a function that gives the networkx graph that the outbreak spread on, or None.
    - `source`: which run or file this is, in words.
    - `run`: the number of the simulated run, or None for real data.
    - `columns`: for a tree from a file, which of its columns gave the `id`, `infector` and `date`,
      and any `infector_date`. With a file of links, `infectee` and `infector` are columns of that.
    - `capped`: whether the run was stopped at `max_cases`.
    - `has_true_curve`: False if the run's times give no true epidemic curve.
    - `time_unit`: that of the model which was simulated, such as "week", if it has one.

    An averted case is one that would have happened but for a vaccine or a control. If they were
    asked for, they are rows of `cases` too, but only `spared` counts them.

    >>> import abm
    >>> tree = abm.simulate(abm.Outbreak(contacts=2, generations=2), runs=1).tree(0)
    >>> tree.size
    7
    >>> tree.cases_per_generation().tolist()
    [1, 2, 4]
    >>> tree.ancestors(6)
    [2, 0]
    >>> tree.descendants(1)
    [3, 4]
    """

    cases: pd.DataFrame
    contacts: pd.DataFrame | None = MadeWhenAsked()
    title: str = ""
    notes: tuple[str, ...] = ()
    timed: bool = False
    network: "Callable[[], nx.Graph] | None" = None
    source: str = ""
    run: int | None = None
    columns: dict[str, str] = field(default_factory=dict)
    capped: bool = False
    has_true_curve: bool = True
    time_unit: str | None = None

    @property
    def size(self) -> int:
        """The number of cases, with the index cases."""
        return int(self._is_real.sum()) if "averted" in self.cases else len(self.cases)

    @property
    def index_cases(self) -> list[CaseId]:
        """The ids of the cases that have no infector."""
        return self._ids[(self.parents == ROOT) & self._is_real].tolist()

    @cached_property
    def parents(self) -> np.ndarray:
        """Each case's infector as a row number of `cases`, or -1 for an index case."""
        return self._ids.get_indexer(self.cases["infector"])

    @property
    def caption(self) -> str:
        """A line that says how large the outbreak was, and which run or file it is."""
        caption = counted(self.size, "case")
        last_generation = len(self.cases_per_generation()) - 1
        if last_generation > 0:
            caption += f" in generations 0 to {last_generation:,}"
        if "averted" in self.cases:
            caption += f"; {len(self.cases) - self.size:,} averted"
        if self.source:
            caption += f" ({self.source})"
        return caption

    @property
    def complete_until(self) -> float:
        """The time before which no case is missing. It is infinite unless the run was cut off."""
        return complete_until(self.cases[self._is_real])

    def flag(self, column: str) -> np.ndarray:
        """A yes-or-no `column` of `cases`, such as "vaccinated", as an array of True and False.

        What is missing is False, and so is everything if the tree has no such column.
        """
        if column not in self.cases or self.cases[column].dtype.kind != "b":
            return np.zeros(len(self.cases), bool)
        return self.cases[column].to_numpy(bool, na_value=False)

    def ancestors(self, case: CaseId) -> list[CaseId]:
        """The ids of whoever infected the id `case`, then their infector, back to an index case."""
        rows = []
        row = self.parents[self._row_of(case)]
        while row != ROOT:
            rows.append(row)
            row = self.parents[row]
        return self._ids[rows].tolist()

    def descendants(self, case: CaseId) -> list[CaseId]:
        """The ids of everybody whose infection goes back to the id `case`, the nearest first."""
        rows = []
        generation = [self._row_of(case)]
        while generation:
            children = [child for row in generation for child in self._children[row]]
            generation = [child for child in children if self._is_real[child]]
            rows += generation
        return self._ids[rows].tolist()

    def cases_per_generation(self) -> pd.Series:
        """The number of cases in each generation, from 0 to the last."""
        counts = np.bincount(self.cases["generation"][self._is_real])
        return pd.Series(counts, name="cases").rename_axis("generation")

    def cases_per_day(self) -> pd.Series:
        """The epidemic curve: the number of new cases each day. Day 0 is the time from 0 to 1.

        With another `time_unit`, each "day" is one of those. If the run was cut off, later days
        lack cases, so it stops at the last complete one.
        """
        if not self.has_true_curve:
            warn(NO_TRUE_CURVE)
        if undated := int(self.cases["time"][self._is_real].isna().sum()):
            warn(f"the curve leaves out {counted(undated, 'case')} with no date")
        days = np.floor(self.cases["time"][self._is_real].dropna()).astype(int)
        end = int(min(days.max() + 1, self.complete_until)) if len(days) else 0
        if left_out := int((days >= end).sum()):
            when = clock_of(self).name(end)
            warn(
                f"the curve stops before {when}, leaving out {counted(left_out, 'case')}: "
                "the run was cut off, so its count is incomplete from then on"
            )
        every_day = pd.RangeIndex(days.to_numpy().min(initial=0), end, name="day")
        return days.value_counts().reindex(every_day, fill_value=0).rename("cases")

    def offspring(self) -> pd.Series:
        """How many people each case infected directly, by its id."""
        infector_rows = self.parents[self._is_real & (self.parents != ROOT)]
        counts = np.bincount(infector_rows, minlength=len(self.cases))
        return pd.Series(counts, index=self._ids, name="offspring")[self._is_real]

    def largest_spreaders(self, count: int = 5) -> pd.DataFrame:
        """The `count` cases who infected the most people, the largest first.

        Each has its `id`, its `offspring` (how many it infected directly) and its `descendants`
        (how many infections go back to it).
        """
        count = checked("count", count, whole(0))
        branch_sizes = forest.totals(self.parents, self._is_real)
        table = self.offspring().reset_index()
        table["descendants"] = branch_sizes[self._is_real] - 1
        largest = table.nlargest(count, ["offspring", "descendants"])
        return largest.reset_index(drop=True)

    def spared(self) -> pd.DataFrame:
        """Each infection that was stopped, the one that spared the most first.

        `spared` is how many more cases there would be had that one contact infected, with every
        other vaccine and control at work. It is missing where that was not worked out, and
        `spared_at_least` marks one that a cap cut short. `branch` is how many would have come of
        it with no vaccine or control at all. `spared_by` says what stopped it.

        It needs the averted cases: `results.tree(averted=True)`.
        """
        averted = ~self._is_real
        stopped = averted & forest.of_parents(self._is_real, self.parents, True)
        table = self.cases[stopped].reindex(columns=["id", "infector", "generation", "spared_by"])
        table["spared"] = numbers_in(self.cases, "spared")[stopped].round().astype("Int64")
        table["branch"] = forest.totals(self.parents, averted)[stopped]
        if "spared_at_least" in self.cases:
            table["spared_at_least"] = self.flag("spared_at_least")[stopped]
        return table.sort_values(["spared", "branch"], ascending=False, kind="stable")

    def to_networkx(self) -> "nx.DiGraph":
        """A networkx graph, with an edge from each infector to each of their cases.

        The nodes are the ids, averted cases among them, and carry the other columns of `cases`.
        """
        import networkx as nx  # It is slow to import.

        graph = nx.DiGraph()
        ids = self._ids.tolist()
        graph.add_nodes_from(zip(ids, self._details(), strict=True))
        links = zip(self.parents.tolist(), ids, strict=True)
        graph.add_edges_from((ids[parent], case) for parent, case in links if parent != ROOT)
        return graph

    def __repr__(self) -> str:
        return f"<Tree: {self.caption}>"

    def _repr_html_(self) -> str:
        table = self.cases.to_html(index=False, max_rows=10, na_rep="")
        return f"<p>{escape(self.caption)}</p>{table}"

    @cached_property
    def _ids(self) -> pd.Index:
        return pd.Index(self.cases["id"])

    @cached_property
    def _is_real(self) -> np.ndarray:
        return ~self.flag("averted")

    @cached_property
    def _children(self) -> list[list[int]]:
        return forest.children(self.parents)

    def _row_of(self, case: CaseId) -> int:
        row = self._ids.get_indexer([case])[0]
        if row < 0:  # Perhaps 7 was given for "7", or the other way round.
            row = self._ids.astype(TEXT).get_indexer([str(case)])[0]
        if row < 0:
            raise InputError(f"the tree has no case {case!r}")
        return int(row)

    def _details(self) -> Iterator[dict[str, object]]:
        """Each case's other columns, with dates as text and without what is missing."""
        table = self.cases.drop(columns=["id", "infector"])
        for column in table.select_dtypes("datetime"):
            table[column] = table[column].astype(TEXT)
        for row in table.to_dict("records"):
            yield {column: value for column, value in row.items() if pd.notna(value)}


def relabelled(tree: Tree, **labels: Any) -> Tree:
    """With another title, notes or the like. `dataclasses.replace` would make its contacts."""
    other = object.__new__(Tree)
    vars(other).update(vars(tree), **labels)
    return other


def clock_of(tree: Tree, step: float = 1.0) -> Clock:
    """Times that come from dates are in days."""
    return Clock("day" if "date" in tree.cases else tree.time_unit, step)


def complete_until(cases: pd.DataFrame) -> float:
    """The time up to which every one of these cases was followed."""
    earliest = numbers_in(cases, "followed_until").min()
    return math.inf if pd.isna(earliest) else float(earliest)


def numbers_in(cases: pd.DataFrame, column: str) -> pd.Series:
    """All missing if there is no such column of numbers."""
    if column in cases and cases[column].dtype.kind in "if":
        return cases[column].astype(float)
    return pd.Series(np.nan, cases.index)


def nullable(ids: pd.Index) -> pd.Series:
    """The ids in a column where one can be missing without whole numbers becoming floats."""
    if ids.dtype.kind == "i":
        return pd.Series(ids, dtype="Int64")
    return pd.Series(ids, dtype=ids.dtype)


def infectors_of(ids: pd.Index, parents: np.ndarray) -> ExtensionArray:
    """Each case's infector's id, which is missing for an index case. It may keep `parents`."""
    if isinstance(ids, pd.RangeIndex) and (ids.start, ids.step) == (0, 1):
        return pd.arrays.IntegerArray(parents.astype(np.int64, copy=False), parents == ROOT)
    if ids.dtype == np.int64:
        return pd.arrays.IntegerArray(ids.to_numpy()[parents], parents == ROOT)
    return nullable(ids[parents]).mask(parents == ROOT).array


def lineage(
    ids: pd.Index,
    parents: np.ndarray,
    time: ArrayLike,
    vaccinated: ArrayLike,
    generations: np.ndarray | None = None,
) -> pd.DataFrame:
    """The five columns that every tree's `cases` start with."""
    return pd.DataFrame(
        {
            "id": ids,
            "infector": infectors_of(ids, parents),
            "generation": forest.depths(parents) if generations is None else generations,
            "time": time,
            "vaccinated": vaccinated,
        }
    )


def in_group(groups: np.ndarray, names: Sequence[str]) -> pd.Categorical:
    """The column of that name, from the groups' numbers. It keeps the order of the groups."""
    return pd.Categorical.from_codes(groups, pd.Index(names, TEXT), ordered=True)
