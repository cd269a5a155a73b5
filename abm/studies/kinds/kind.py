"""What a study needs from a kind of model."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.core.control import NO_CODE, OwnCode
from abm.core.display import Displayable
from abm.core.errors import InputError
from abm.core.parameters import Parameters
from abm.core.series import Series
from abm.trees.tree import Tree
from abm.validation.checks import Check

WITH_INDIVIDUALS = ("mesa", "compiled")
CELLS_PER_CHUNK = 400_000

Model = TypeVar("Model", bound=Parameters)


class Plan(NamedTuple):
    """How one point is to be simulated."""

    engine: str
    runs: int
    chunk_runs: int
    """Runs in a chunk: a second or so of work. It must not depend on `runs`."""
    run_bytes: int
    """Roughly the size of one run's results."""
    worker_bytes: int = 0
    """Roughly the memory that one worker needs."""

    @property
    def in_python(self) -> bool:
        """True for an engine that only processes, and not threads, can speed up."""
        return self.engine == "mesa"

    def chunks(self) -> list[range]:
        starts = range(0, self.runs, self.chunk_runs)
        return [range(start, min(start + self.chunk_runs, self.runs)) for start in starts]


class Job(NamedTuple, Generic[Model]):
    """All that a run depends on, besides its number."""

    model: Model
    engine: str
    seed: int
    code: OwnCode = NO_CODE


class Replay(NamedTuple):
    """What a run's tree is to have."""

    averted: bool = False
    contacts: bool | None = None
    """None keeps them if they are few enough to draw."""
    max_cases: int | None = None


class Measured(NamedTuple):
    """Some runs' part of the table of series, held as arrays."""

    runs: np.ndarray
    times: np.ndarray
    values: Mapping[Series, np.ndarray]
    """A row for each run and a column for each time, with NaN where it is not known."""

    def rows(self, series: Series) -> pa.Table:
        values = self.values[series].astype(float)
        run, time = np.nonzero(~np.isnan(values))
        return pa.table(
            {
                "run": self.runs[run],
                "time": self.times[time].astype(float),
                "measure": pa.repeat(series.measure, len(run)),
                "group": pa.repeat(series.group, len(run)),
                "value": values[run, time],
            }
        )


class PointSummary(NamedTuple):
    """What is kept of one point's runs: its rows of the study's three tables."""

    summary: Mapping[str, object]
    course: Mapping[str, np.ndarray]
    checks: list[Check]


class FirstRuns(NamedTuple):
    """The first `chunks` of a `point`, in a study of so many `points`."""

    chunks: list[pa.Table]
    point: int
    points: int


class ModelKind(ABC, Generic[Model]):
    name: str
    parameters: type[Model]
    engines: tuple[str, ...]
    deterministic: tuple[str, ...] = ()
    """The engines in which chance plays no part."""
    course = "trajectories"
    """The name of the table of `PointSummary.course`."""

    @property
    @abstractmethod
    def agent(self) -> type:
        """The class that a user's own agent must extend. Asking for it loads Mesa."""

    def full_key(self, key: str, settings: Mapping[str, object]) -> str:
        """The dotted key for one that these settings, `--set` or a sweep may give in short."""
        return key

    def own_names(self, settings: Mapping[str, object]) -> set[str]:
        """Keys that the user made up for this model, and so cannot have misspelt."""
        return set()

    def rivals(self, key: str, settings: Mapping[str, object]) -> tuple[str, ...]:
        """The full keys that say the same as this full key, so that setting it removes them."""
        return ()

    def spelt(self, key: str, settings: Mapping[str, object]) -> str:
        """How the results name a swept key, which is given in lower case."""
        return key

    def makes_up_for(self, first: Model, other: Model) -> str | None:
        """How the `other` scales transmission to undo its change of contacts, if it does."""
        return None

    def as_in_format_1(self, model: Model) -> Model:
        """The model with which a results folder of format 1 replays the trees that it had."""
        return model

    def input_files(self, model: Model) -> list[Path]:
        return []

    def engines_for(self, model: Model, code: OwnCode) -> tuple[str, ...]:
        """Those that can run this code of the user's, the best first."""
        return ("mesa",)

    def without_code(self, model: Model, engine: str) -> tuple[Model, str]:
        """The model and the quickest engine that give what this engine would with no such code."""
        return model, engine

    @abstractmethod
    def plan(self, model: Model, engine: str, runs: int | None) -> Plan:
        """Settle engine "auto" and the default runs, and refuse what the engine cannot do."""

    @abstractmethod
    def simulate(self, job: Job[Model], runs: range) -> pa.Table:
        """These runs' rows of runs.parquet."""

    @abstractmethod
    def as_array(self, model: Model, chunk: pa.Table) -> np.ndarray:
        """The same runs as an array, with a row for each."""

    def series_in(self, model: Model, chunk: pa.Table) -> Measured:
        """What these runs measured over time."""
        raise InputError("an outbreak has series over time only if it has a duration")

    @abstractmethod
    def summarise(self, job: Job[Model], chunks: Iterable[pa.Table]) -> PointSummary:
        """Sum up and check all the runs of one point, given in order."""

    def check_in_full(self, job: Job[Model], first: FirstRuns, made: list[Check]) -> list[Check]:
        """The checks that need whole trees, given those that `summarise` has `made`."""
        return []

    @abstractmethod
    def outlines(self, model: Model, chunk: pa.Table) -> pd.DataFrame:
        """`run`, `size`, `outcome` and `most_if_contained`, to choose or compare runs by.

        The last is NaN for equations. `deaths` is there too, if the model has any.
        """

    @abstractmethod
    def replay(
        self, job: Job[Model], run: int, replay: Replay, stored: pa.Table | None
    ) -> tuple[Tree, bool]:
        """Make one run again, and keep who infected whom.

        Also say whether, as far as it goes, it matches any rows that were `stored`.
        """

    @abstractmethod
    def theory(self, model: Model) -> Displayable:
        """What `abm.theory` gives."""

    def convergence(self, course: pd.DataFrame, runs: np.ndarray) -> pd.DataFrame:
        """How the error of the estimates falls as runs are added."""
        raise InputError("convergence with the number of runs is known for outbreaks only")


def tree_engine(engine: str) -> str:
    """The engine that replays runs for trees when the scenario asks for `engine`."""
    if engine == "auto":
        return "compiled"
    if engine not in WITH_INDIVIDUALS:
        raise InputError(
            f"the {engine} engine has no individuals, so no trees: use engine compiled"
        )
    return engine
