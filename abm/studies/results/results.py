"""What a simulation gives back."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from html import escape
from typing import Generic

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.core.errors import InputError, unknown, warn
from abm.core.parameters import checked, choice, whole
from abm.core.wording import as_typed, counted, format_values
from abm.studies.kinds.kind import WITH_INDIVIDUALS, Measured, Model, Replay, tree_engine
from abm.studies.kinds.reported import common_schema
from abm.studies.results import choosing_runs, comparison
from abm.studies.results.sources import OnDemand, Source
from abm.studies.results.tables import LazyTables, Tables, with_values
from abm.studies.scenario.scenario import Point, Scenario, supply, without_code
from abm.studies.scenario.sweep import Label, nearest
from abm.trees.tree import Tree, relabelled
from abm.validation.checks import Validation

MOST_BYTES_IN_AN_ARRAY = 50_000_000
MOST_TREES = 100
SERIES_COLUMNS = ("run", "time", "measure", "group", "value")
NOT_THE_STORED_RUN = "This is not the run that was stored: replayed, it has other cases."
WHY_NOT = "Your own code or what it reads has changed, or it draws on chance of its own."


class Results(Generic[Model]):
    """The runs of a scenario, as `abm.simulate` and `abm.load` give them.

    A sweep runs the model at several *points*, one for each combination of the swept values.
    `summary`, `generations` (or `trajectories`) and `runs` are DataFrames that start with a column
    for each swept key. `at` narrows a sweep, and any run can be replayed as a `tree`.

    Those functions make it from the `scenario`, a `source` of each point's runs, their `tables`,
    the user's own `agent`, and the numbers of the `chosen` points.

    >>> import abm
    >>> results = abm.simulate(abm.Outbreak(contacts=2, generations=3), runs=5, sweep={"p": [0, 1]})
    >>> results.summary["mean_size"].tolist(), results.at(p=1).tree(4).size
    ([1.0, 15.0], 15)
    """

    def __init__(
        self,
        scenario: Scenario[Model],
        source: Source,
        tables: Callable[[], Tables],
        agent: type | str | None = None,
        chosen: list[int] | None = None,
    ) -> None:
        self._scenario = scenario
        self._source = source
        self._all_tables = tables
        if isinstance(agent, type):
            supply(scenario, agent, None)
        self._chosen = list(range(len(scenario.points))) if chosen is None else chosen

    # What was simulated

    @property
    def name(self) -> str:
        """The name of the scenario's file or folder."""
        return self._scenario.name

    @property
    def title(self) -> str:
        """The scenario's title, if it has one."""
        return self._scenario.title

    @property
    def description(self) -> str:
        """The scenario's description, if it has one."""
        return self._scenario.description

    @property
    def caption(self) -> str:
        """How many runs there are, and on which engine and seed, in words."""
        summary = self.summary
        runs = int(summary["runs"].sum())
        engines = summary["engine"].unique()
        text = counted(runs, "run")
        if len(summary) > 1:
            text += f" at {len(summary):,} points"
        text += f", engine {', '.join(engines)}"
        certain = set(engines) <= set(self._scenario.kind.deterministic) and runs == len(summary)
        if not certain and "seed" not in self.swept:
            text += f", seed {self.seed}"
        return text

    @property
    def kind(self) -> str:
        """One of "outbreak", "calendar" (an outbreak with a duration) and "compartments"."""
        return self._scenario.kind.name

    @property
    def model(self) -> Model:
        """The `Outbreak` or `Compartments` that was simulated at this one point."""
        return self._points[self._only()].model

    @property
    def engine(self) -> str:
        """The engine that ran this one point."""
        return self._scenario.plans[self._only()].engine

    @property
    def requested_engine(self) -> str:
        """The engine that was asked for at this one point, which may be "auto"."""
        return self._points[self._only()].engine

    @property
    def seed(self) -> int:
        """The number that fixes every run's luck."""
        return self._points[self._chosen[0]].seed

    @property
    def own_code(self) -> list[str]:
        """The names of your own agents and controls, which may have changed the model."""
        names = (name for point in self._chosen for name in self._points[point].code.names)
        return list(dict.fromkeys(names))

    @property
    def reporters(self) -> list[str]:
        """The names of your own reporters. Results that were loaded have only their columns."""
        return list(self._points[0].code.reporters)

    @cached_property
    def plain(self) -> "Results[Model]":
        """The same runs without your own code. They are simulated when first looked at."""
        if not self.own_code:
            return self
        scenario = without_code(self._scenario, self._chosen)
        source = OnDemand(scenario)
        return Results(scenario, source, LazyTables(scenario, source))

    # The points of a sweep

    @property
    def swept(self) -> dict[str, list]:
        """The values of each key that varies among these results."""
        values = {key: self._values_of(key, self._chosen) for key in self._scenario.axes}
        return {key: each for key, each in values.items() if len(each) > 1}

    @property
    def pinned(self) -> dict[str, Label]:
        """The value of each swept key that `at` has narrowed to one."""
        swept = self.swept
        values = self._points[self._chosen[0]].values
        return {key: value for key, value in values.items() if key not in swept}

    @property
    def points(self) -> list["Results[Model]"]:
        """Each point by itself, in the order of `summary`."""
        return [self._narrowed([point]) for point in self._chosen]

    def at(self, values: dict[str, object] | None = None, /, **more: object) -> "Results[Model]":
        """The points with these swept `values`, given as a dict, as `more` keywords, or both."""
        chosen = self._chosen
        for name, wanted in ((values or {}) | more).items():
            key = choice("swept key", self._scenario.axes)(name)
            value = nearest(key, wanted, self._values_of(key, chosen))
            chosen = [i for i in chosen if self._points[i].values[key] == value]
        return self._narrowed(chosen)

    # Tables

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each point: its theory, what its runs came to, and its verdict."""
        return self._tables.summary

    @property
    def generations(self) -> pd.DataFrame:
        """An outbreak's mean, variance and share extinct by generation, beside the exact ones."""
        return self._course("generations")

    @property
    def trajectories(self) -> pd.DataFrame:
        """The course over time of a compartment model, or of an outbreak with a duration."""
        return self._course("trajectories")

    @property
    def validation(self) -> Validation:
        """Each check of these runs against theory, and the verdict."""
        return Validation(self._tables.validation)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run, or in a compartment model for each run and time."""
        parts = [
            with_values(chunk, self._points[point].values)
            for point in self._chosen
            for chunk in self._source(point)
        ]
        common_schema(part.schema for part in parts)  # It explains a clash.
        return pa.concat_tables(parts, promote_options="permissive").to_pandas()

    def series(self, measure: str | None = None, *, runs: int | None = None) -> pd.DataFrame:
        """What each run measured over time: a `value` for each run, time, measure and group.

        It is for a compartment model, or an outbreak with a duration. The group is "" for
        everybody, and a capped run's rows end where it did. The table is long, so it can be held
        to one `measure`, such as "incidence", and to each point's first so many `runs`.
        """
        most_runs = math.inf if runs is None else checked("runs", runs, whole(1))
        parts = []
        measures = []
        for point in self._chosen:
            swept = {
                f"swept.{key}" if key in SERIES_COLUMNS else key: value
                for key, value in self._points[point].values.items()
            }
            for measured in self._measured(point, most_runs):
                measures += [each.measure for each in measured.values]
                parts += [
                    with_values(measured.rows(each), swept)
                    for each in measured.values
                    if measure in (None, each.measure)
                ]
        if not parts:
            raise unknown("measure", measure, measures)
        return pa.concat_tables(parts, promote_options="permissive").to_pandas()

    def to_array(self) -> np.ndarray:
        """One point's runs, a row each: all of them, or as many as fit in 50 MB.

        An outbreak's row is its cases per generation, or with a duration its incidence.
        A compartment model's has, for each time, the compartments and then the infections so far.
        """
        return self._scenario.kind.as_array(self.model, self._first_runs())

    def first_runs(self) -> pd.DataFrame:
        """One point's `runs`: all of them, or as many as fit in 50 MB."""
        return self._first_runs().to_pandas()

    def first_sizes(self) -> pd.Series:
        """The total cases of one point's first runs, among which `tree` finds a telling one."""
        return self.first_outlines()["size"]

    def first_outlines(self) -> pd.DataFrame:
        """The `size` and `outcome` of those same runs, by their numbers."""
        point = self._only()
        # The same runs are looked at whether they are stored or simulated on demand.
        among = min(choosing_runs.TELLING_AMONG, self._scenario.plans[point].chunk_runs)
        return next(self._outlines(point)).set_index("run")[["size", "outcome"]].iloc[:among]

    def outlines(self) -> pd.DataFrame:
        """For each of one point's runs: `run`, `size`, `outcome`, `most_if_contained` and any
        `deaths`."""
        return pd.concat(self._outlines(self._only()), ignore_index=True)

    def compare(self, key: str = "strategy") -> pd.DataFrame:
        """Each value of a swept `key` against its first, run by run, with paired 95% intervals.

        What counts as contained is the same for all that are compared: `most_if_contained` cases.
        """
        key = choice("swept key", self._scenario.axes)(key)
        values = [self._points[point].values for point in self._chosen]
        return comparison.compare(key, values, lambda: map(Results.outlines, self.points))

    def chance_of_exceeding(self, cases: int) -> "float | pd.Series":
        """The share of runs that had more than so many `cases` by the end of the simulation.

        A sweep gives a Series, by its swept keys. If a run was capped with no more than `cases`,
        it is not known whether it would have had more, so the share is NaN, with a warning.
        """
        cases = checked("cases", cases, whole(0))
        if set(self._engines) & set(self._scenario.kind.deterministic):
            raise InputError("equations have no chance in them: simulate with engine compiled")
        shares = [comparison.share_above(self._outlines(point), cases) for point in self._chosen]
        if np.isnan(shares).any():
            warn(f"some runs were capped before passing {cases:,} cases: raise max_cases")
        if not self.swept:
            return shares[0]
        values = pd.DataFrame([self._points[point].values for point in self._chosen])
        index = values.set_index(list(self.swept)).index
        return pd.Series(shares, index, name=f"more than {counted(cases, 'case')}")

    def convergence(self) -> pd.DataFrame:
        """The error of an outbreak's last generation's estimates against the number of runs."""
        return self._scenario.kind.convergence(self._tables.course, self.to_array())

    # Trees

    @property
    def has_trees(self) -> bool:
        """Whether this one point's runs can be replayed: they had individuals, and any code of
        your own is at hand."""
        return self.engine in WITH_INDIVIDUALS and not self._points[self._only()].code.missing

    def tree(
        self,
        run: int | None = None,
        *,
        averted: bool = False,
        contacts: bool | None = None,
        outcome: str | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
        max_cases: int | None = None,
    ) -> Tree:
        """Replay one run of one point, and return who infected whom.

        `run` is its number, from 0. Without it, this takes the first run with that `outcome`
        ("extinct", "ongoing" or "capped") and from `min_size` to `max_size` cases, or if none of
        those is given, a run of a size to read, which with `averted` is a smaller one.

        For an outbreak, `averted` adds the cases that the same luck gives with no vaccine or
        control. `contacts` keeps every contact and how it ended; by default they are kept for a
        small tree. `max_cases` stops the replay after the generation that reaches so many.

        A replay that differs from the stored run gives a warning, and a note on the tree.
        """
        tree_engine(self.engine)  # It may refuse, and should before any search.
        filtered = (outcome, min_size, max_size) != (None, None, None)
        if run is not None and filtered:
            raise InputError("ask for a run by its number, or by outcome and size, not both")
        if filtered:
            (run,) = self._matching(1, outcome, min_size, max_size)
        if max_cases is not None:
            max_cases = checked("max_cases", max_cases, whole(1))
        replay = partial(self._replay, replay=Replay(averted, contacts, max_cases))
        if run is None:
            return choosing_runs.readable_tree(self.first_sizes(), replay, averted)
        return replay(checked("run", run, whole(0)))

    def trees(
        self,
        count: int = 12,
        *,
        averted: bool = False,
        outcome: str | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
    ) -> list[Tree]:
        """The first `count` runs that fit, as trees. `abm.plot` draws them as a gallery.

        `averted`, `outcome`, `min_size` and `max_size` are those of `tree`.
        """
        count = checked("count", count, whole(1, MOST_TREES))
        runs = self._matching(count, outcome, min_size, max_size)
        return [self.tree(run, averted=averted, contacts=False) for run in runs]

    def __repr__(self) -> str:
        return f"<Results: {self.caption}>"

    def _repr_html_(self) -> str:
        table = self.summary.to_html(index=False, max_rows=10, na_rep="")
        return f"<p>{escape(self.caption)}</p>{table}<p>{escape(self.validation.headline)}</p>"

    @property
    def _points(self) -> list[Point[Model]]:
        """All of the scenario's, chosen or not."""
        return self._scenario.points

    @property
    def _engines(self) -> list[str]:
        return [self._scenario.plans[point].engine for point in self._chosen]

    def _values_of(self, key: str, points: list[int]) -> list[Label]:
        return list(dict.fromkeys(self._points[point].values[key] for point in points))

    def _narrowed(self, chosen: list[int]) -> "Results[Model]":
        return Results(self._scenario, self._source, self._all_tables, chosen=chosen)

    def _only(self) -> int:
        """The number of the one point that is chosen."""
        if len(self._chosen) == 1:
            return self._chosen[0]
        swept = self.swept
        pins = [f"--set {as_typed(f'{key}={values[0]}')}" for key, values in swept.items()]
        raise InputError(
            f"this needs one point of the sweep. Choose a value of {', '.join(swept)}, "
            f"with .at(...) in Python or, for a command, such as {' '.join(pins)}"
        )

    @cached_property
    def _tables(self) -> Tables:
        tables = self._all_tables()
        if len(self._chosen) == len(tables.summary):
            return tables
        keys = list(self._scenario.axes)
        wanted = tables.summary.loc[self._chosen, keys]
        return Tables(*(table.merge(wanted, on=keys) for table in tables))

    def _course(self, name: str) -> pd.DataFrame:
        if name != self._scenario.kind.course:
            raise AttributeError(f"this model has {self._scenario.kind.course}, not {name}")
        return self._tables.course

    def _first_runs(self) -> pa.Table:
        chunks = []
        size = 0
        for chunk in self._source(self._only()):
            chunks.append(chunk)
            size += chunk.nbytes
            if size > MOST_BYTES_IN_AN_ARRAY:
                break
        return pa.concat_tables(chunks, promote_options="permissive")

    def _measured(self, point: int, most_runs: float) -> Iterator[Measured]:
        for chunk in self._source(point):
            runs = chunk["run"].to_numpy()
            wanted = chunk.slice(0, np.count_nonzero(runs < most_runs))
            yield self._scenario.kind.series_in(self._points[point].model, wanted)
            if runs[-1] + 1 >= most_runs:
                break

    def _outlines(self, point: int) -> Iterator[pd.DataFrame]:
        for chunk in self._source(point):
            yield self._scenario.kind.outlines(self._points[point].model, chunk)

    def _matching(
        self, count: int, outcome: str | None, min_size: int | None, max_size: int | None
    ) -> list[int]:
        outlines = self._outlines(self._only())
        return choosing_runs.matching(outlines, count, outcome, min_size, max_size)

    def _replay(self, run: int, replay: Replay) -> Tree:
        point = self._only()
        job = self._scenario.job(point)
        stored = self._source.stored(point, range(run, run + 1))
        tree, is_as_stored = self._scenario.kind.replay(job, run, replay, stored)
        if not is_as_stored:
            mismatch = f"{NOT_THE_STORED_RUN} {WHY_NOT}" if job.code else NOT_THE_STORED_RUN
            warn(f"run {run}: {mismatch}")
            tree = relabelled(tree, notes=(mismatch, *tree.notes))
        which = [*format_values(self.pinned), f"run {run}", f"seed {self.seed}"]
        return relabelled(tree, title=self.title, source=", ".join(which), run=run)
