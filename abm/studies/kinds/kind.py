"""What a study needs from a kind of model. Sweeps, workers and folders know nothing else."""

from collections.abc import Iterable
from importlib import import_module
from typing import Any, NamedTuple, Protocol, cast

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.core.errors import InputError
from abm.core.parameters import Parameters, tidy_key
from abm.trees.tree import Tree
from abm.validation.checks import Check

WITH_INDIVIDUALS = ("mesa", "compiled")
CELLS_PER_CHUNK = 400_000


class Plan(NamedTuple):
    """How one point is to be simulated."""

    engine: str
    runs: int
    chunk_runs: int
    """Runs in a chunk: a second or so of work. It must not depend on `runs`."""
    holds_gil: bool
    """True for an engine in pure Python, which only processes can speed up."""
    run_bytes: int
    """Roughly the size of one run's results."""
    worker_bytes: int = 0
    """Roughly the memory that one worker needs."""

    def chunks(self) -> list[range]:
        starts = range(0, self.runs, self.chunk_runs)
        return [range(start, min(start + self.chunk_runs, self.runs)) for start in starts]


class Digest(NamedTuple):
    """What is kept of one point's runs."""

    summary: dict[str, Any]
    series: dict[str, np.ndarray]
    checks: list[Check]


class Family(Protocol):
    """Met by the modules `outbreaks` and `compartments` beside this one."""

    MODEL: type[Parameters]
    AGENT: type
    ENGINES: tuple[str, ...]
    SERIES: str
    """The name of the table of `Digest.series`: "generations" or "trajectories"."""

    def locate(self, key: str) -> str:
        """The full dotted key for one that `--set` or a sweep may give in short."""

    def plan(self, model: Any, engine: str, runs: int | None) -> Plan:
        """Settle engine "auto" and the default runs, and refuse what the engine cannot do."""

    def simulate(
        self, model: Any, engine: str, seed: int, runs: range, agent: type | None
    ) -> pa.Table:
        """These runs' rows of runs.parquet. A run depends on its seed and number alone."""

    def as_array(self, model: Any, chunk: pa.Table) -> np.ndarray:
        """The same runs as an array, with a row for each."""

    def digest(self, model: Any, plan: Plan, seed: int, chunks: Iterable[pa.Table]) -> Digest:
        """Summarise and check all the runs of one point, given in order."""

    def theory(self, model: Any) -> Any:
        """An object whose `as_dict()` is the JSON of `abm theory`."""

    def tree(
        self,
        model: Any,
        engine: str,
        seed: int,
        run: int,
        agent: type | None,
        averted: bool,
        contacts: bool | None,
    ) -> Tree:
        """Replay one run. `contacts=None` keeps the contacts if they are few enough to draw."""

    def outlines(self, model: Any, chunk: pa.Table) -> pd.DataFrame:
        """`run`, `size`, `outcome` and `contained`, by which to choose or compare runs."""


def tree_engine(engine: str) -> str:
    """The engine that replays runs for trees when the scenario asks for `engine`."""
    if engine not in ("auto", *WITH_INDIVIDUALS):
        raise InputError(
            f"the {engine} engine has no individuals, so no trees: use engine compiled"
        )
    return "compiled" if engine == "auto" else engine


def family_of(model_name: object) -> Family:
    """The family for a scenario's `model` key."""
    module = "outbreaks" if tidy_key(model_name) == "outbreak" else "compartments"
    return cast(Family, import_module(f"abm.studies.kinds.{module}"))
