"""What a simulation gives back."""

import math
import shlex
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.core.errors import InputError, some, unknown
from abm.core.numbers import number
from abm.core.parameters import checked, choice, tidy_key, whole
from abm.core.wording import format_number
from abm.outbreak.tally import OUTCOMES
from abm.studies.kinds.kind import tree_engine
from abm.studies.results import comparison, convergence
from abm.studies.results.tables import Source, Tables, with_values
from abm.studies.scenario.scenario import Point, Scenario
from abm.trees.tree import Tree
from abm.validation.checks import Validation

TELLING_SIZE = 50
TELLING_AMONG = 200
MOST_BYTES_DRAWN = 50_000_000


class Results:
    """The runs of a scenario: of one model, or of every point of a sweep.

    `summary`, `generations` (or `trajectories`) and `runs` are DataFrames that start with a column
    for each swept key. `at` narrows a sweep, and any run can be replayed as a `tree`.

    >>> import abm
    >>> results = abm.simulate(abm.Outbreak(contacts=2, generations=3), runs=5, sweep={"p": [0, 1]})
    >>> results.summary["mean_size"].tolist(), results.at(p=1).tree(4).size
    ([1.0, 15.0], 15)
    """

    def __init__(
        self,
        scenario: Scenario,
        source: Source,
        tables: Callable[[], Tables],
        agent: type | str | None = None,
        chosen: list[int] | None = None,
    ) -> None:
        self._scenario = scenario
        self._source = source
        self._agent = agent
        self._all_tables = tables
        self._chosen = list(range(len(scenario.points))) if chosen is None else chosen

    @property
    def title(self) -> str:
        return self._scenario.title

    @property
    def swept(self) -> dict[str, list]:
        """The values of each key that varies among these results."""
        found = {
            key: list(dict.fromkeys(point.values[key] for point in self._points))
            for key in self._scenario.axes
        }
        return {key: values for key, values in found.items() if len(values) > 1}

    @property
    def model(self) -> Any:
        """The `Outbreak` or `Compartments` that was simulated."""
        return self._point.model

    @property
    def seed(self) -> int:
        return self._points[0].seed

    @property
    def summary(self) -> pd.DataFrame:
        return self._tables.summary

    @property
    def generations(self) -> pd.DataFrame:
        return self._series("generations")

    @property
    def trajectories(self) -> pd.DataFrame:
        return self._series("trajectories")

    @property
    def validation(self) -> Validation:
        return Validation(self._tables.validation)

    @cached_property
    def runs(self) -> pd.DataFrame:
        parts = [
            with_values(chunk, point.values)
            for i, point in zip(self._chosen, self._points, strict=True)
            for chunk in self._source(i)
        ]
        return pa.concat_tables(parts, promote_options="permissive").to_pandas()

    def at(self, values: dict[str, Any] | None = None, /, **more: Any) -> "Results":
        """The points with these swept values. Give a dotted key in a dict."""
        chosen = self._chosen
        points = self._scenario.points
        for name, wanted in ((values or {}) | more).items():
            key = choice("swept key", self._scenario.axes)(name)
            known = list(dict.fromkeys(points[i].values[key] for i in chosen))
            value = _nearest(key, wanted, known)
            chosen = [i for i in chosen if points[i].values[key] == value]
        return Results(self._scenario, self._source, self._all_tables, self._agent, chosen)

    def tree(
        self,
        run: int | None = None,
        *,
        averted: bool = False,
        contacts: bool | None = None,
        outcome: str | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
    ) -> Tree:
        """Replay one run and return who infected whom.

        Without `run`, the first run that fits `outcome` and the sizes, or else a telling one.
        `averted` adds the cases that the same luck gives with no vaccine or control. `contacts`
        keeps every contact and how it ended; by default they are kept for a small tree.
        """
        model = self.model
        _ = tree_engine(self._engine)  # Either may refuse, before any search.
        filtered = (outcome, min_size, max_size) != (None, None, None)
        if run is not None and filtered:
            raise InputError("ask for a run by its number, or by outcome and size, not both")
        if run is None:
            run = self._find(outcome, min_size, max_size, 1)[0] if filtered else self._telling()
        return self._replay(model, checked("run", run, whole(0)), averted, contacts)

    def trees(
        self,
        count: int = 12,
        *,
        averted: bool = False,
        outcome: str | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
    ) -> list[Tree]:
        """The first runs that fit, as trees. `abm.plot` draws them as a gallery."""
        runs = self._find(outcome, min_size, max_size, checked("count", count, whole(1, 100)))
        return [self.tree(run, averted=averted, contacts=False) for run in runs]

    def compare(self, key: str = "strategy") -> pd.DataFrame:
        """Each value of a swept key against its first, run by run, with paired 95% intervals."""
        key = choice("swept key", self._scenario.axes)(key)
        outlines = (pd.concat(self._outlines(i)) for i in self._chosen)
        return comparison.compare(key, [point.values for point in self._points], outlines)

    def convergence(self) -> pd.DataFrame:
        """The error of the last generation's estimates against the number of runs."""
        if self._scenario.family.SERIES != "generations":
            raise InputError("convergence with the number of runs is known for outbreaks only")
        return convergence.errors(self.generations.iloc[-1], self._array()[:, -1])

    def __repr__(self) -> str:
        return f"<Results: {self._describe()}>"

    def _repr_html_(self) -> str:
        table = self.summary.to_html(index=False, max_rows=10, na_rep="")
        return f"<p>{escape(self._describe())}</p>{table}<p>{escape(self.validation.headline)}</p>"

    def _describe(self) -> str:
        summary = self.summary
        points = f" at {len(summary):,} points" if len(summary) > 1 else ""
        runs = int(summary["runs"].sum())
        engines = ", ".join(summary["engine"].unique())
        certain = set(summary["engine"]) <= {"ode", "difference"} and runs == len(summary)
        seed = "" if certain or "seed" in self.swept else f", seed {self.seed}"
        return f"{runs:,} run{'s' * (runs > 1)}{points}, engine {engines}{seed}"

    @property
    def _points(self) -> list[Point]:
        return [self._scenario.points[i] for i in self._chosen]

    @property
    def _point(self) -> Point:
        if swept := self.swept:
            example = " ".join(
                f"--set {shlex.quote(f'{key}={values[0]}')}" for key, values in swept.items()
            )
            raise InputError(
                f"this needs one point of the sweep. Choose a value of {', '.join(swept)}, "
                f"with .at(...) in Python or, for a command, such as {example}"
            )
        return self._points[0]

    @property
    def _engine(self) -> str:
        return self._scenario.plans[self._chosen[0]].engine

    def _where(self) -> list[str]:
        """The swept values that all these results share."""
        values = self._points[0].values
        swept = self.swept
        return [
            f"{key} = {format_number(value, 4)}"
            for key, value in values.items()
            if key not in swept
        ]

    @cached_property
    def _tables(self) -> Tables:
        tables = self._all_tables()
        keys = list(self._scenario.axes)
        if len(self._chosen) == len(tables.summary):
            return tables
        wanted = tables.summary.loc[self._chosen, keys]
        return Tables(*(table.merge(wanted, on=keys) for table in tables))

    def _series(self, name: str) -> pd.DataFrame:
        if name != self._scenario.family.SERIES:
            raise AttributeError(f"this model has {self._scenario.family.SERIES}, not {name}")
        return self._tables.series

    def _array(self) -> np.ndarray:
        """One point's first runs: all of them, unless they are very many."""
        model = self.model
        parts = []
        size = 0
        for chunk in self._source(self._chosen[0]):
            parts.append(chunk)
            if (size := size + chunk.nbytes) > MOST_BYTES_DRAWN:
                break
        return self._scenario.family.as_array(model, pa.concat_tables(parts))

    def _outlines(self, point: int) -> Iterator[pd.DataFrame]:
        model = self._scenario.points[point].model
        return (self._scenario.family.outlines(model, chunk) for chunk in self._source(point))

    def _replay(self, model: Any, run: int, averted: bool, contacts: bool | None) -> Tree:
        if isinstance(self._agent, str):
            raise InputError(
                f"these runs used the agent {self._agent}: give it to abm.load as agent"
            )
        family = self._scenario.family
        engine = tree_engine(self._engine)
        tree = family.tree(model, engine, self.seed, run, self._agent, averted, contacts)
        which = ", ".join([*self._where(), f"run {run}", f"seed {self.seed}"])
        return replace(tree, title=self.title, source=which, run=run)

    def _each(self) -> list["Results"]:
        """Every point by itself."""
        return [
            Results(self._scenario, self._source, self._all_tables, self._agent, [i])
            for i in self._chosen
        ]

    def _telling(self) -> int:
        """Of the first runs, the one nearest to a size that makes a good picture."""
        # The same runs are looked at whether they are stored or simulated on demand.
        among = min(TELLING_AMONG, self._scenario.plans[self._chosen[0]].chunk_runs)
        sizes = next(self._outlines(self._chosen[0]))[:among]
        distance = np.abs(np.log(sizes["size"].clip(lower=1) / TELLING_SIZE))
        # A single dot tells less than even the largest outbreak.
        return int(sizes["run"].iloc[np.argmin(distance + 100 * (sizes["size"] < 8))])

    def _find(
        self, outcome: str | None, least: int | None, most: int | None, count: int
    ) -> list[int]:
        assert self._point
        wanted = None if outcome is None else choice("outcome", OUTCOMES)(outcome)
        low = checked("min_size", least or 0, whole(0))
        high = math.inf if most is None else checked("max_size", most, whole(max(low, 1)))
        found: list[int] = []
        sizes: list[int] = []
        for runs in self._outlines(self._chosen[0]):
            fits = runs["size"].between(low, high) & (wanted is None or runs["outcome"] == wanted)
            found += runs["run"][fits].tolist()
            sizes += [runs["size"].min(), runs["size"].max()]
            if len(found) >= count:
                break
        if not found:
            raise InputError(
                f"no run has that outcome and size (sizes are {min(sizes):,} to {max(sizes):,}). "
                "Ask for less, or for more runs"
            )
        return found[:count]


def _nearest(key: str, wanted: Any, known: list) -> Any:
    if isinstance(known[0], str):
        matches = [value for value in known if tidy_key(value) == tidy_key(wanted)]
        if not matches:
            raise unknown(key, wanted, known)
        return wanted if wanted in known else matches[0]
    target = checked(key, wanted, number)
    value = target if target in known else min(known, key=lambda each: abs(each - target))
    if not math.isclose(value, target, rel_tol=1e-6):
        raise InputError(
            f"the sweep has no {key} = {wanted}. It has {some(map(format_number, known), 25)}"
        )
    return value
