"""Outbreaks, as a study sees them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.core.control import OwnCode, Report
from abm.core.errors import InputError
from abm.core.parameters import tidy_key
from abm.groups.by_group import goes_by_group
from abm.outbreak import scopes, setting
from abm.outbreak.breakdown import Breakdown, widths_of
from abm.outbreak.engines import compiled, counts, on_mesa
from abm.outbreak.history import CAPPED, CASE, NO_KEYS, OUTCOMES, AnyHistory, History, Keep
from abm.outbreak.line_list import tree_of
from abm.outbreak.parameters import RIVALS, Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.tally import Tally, most_if_contained, outcomes_of, sizes_of
from abm.outbreak.theory import OutbreakTheory
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.choice import exact_theory
from abm.outbreak.theory.exact import Course
from abm.outbreak.theory.structured import Structured
from abm.studies.kinds import sampling
from abm.studies.kinds.broken_down import BreakdownTally, columns_of
from abm.studies.kinds.kind import (
    CELLS_PER_CHUNK,
    FirstRuns,
    Job,
    ModelKind,
    Plan,
    PointSummary,
    Replay,
)
from abm.studies.kinds.reported import with_reports
from abm.trees.tree import Tree
from abm.validation import rates
from abm.validation.checks import RATES, Check, can_see_an_error
from abm.validation.finite import MajorOutbreaks
from abm.validation.networks import check_network
from abm.validation.outbreaks import checkers_for
from abm.validation.sample import TreeSample

CONTACTS_WORTH_DRAWING = 250
DEFAULT_RUNS = 1000
MOST_INDIVIDUALS = {"mesa": 10**6, "compiled": 10**8}
CONTACTS_PER_CHUNK = {"mesa": 50_000, "compiled": 50_000_000}
TOO_MANY_FOR_AUTO = 10**5
AGENT_BYTES = 1000
FEWEST_BATCHES = 8


class OutbreakKind(ModelKind[Outbreak]):
    name = "outbreak"
    parameters = Outbreak
    engines = ("mesa", "compiled", "counts")
    course = "generations"

    @property
    def agent(self) -> type:
        from abm.outbreak.agents import Person

        return Person

    def full_key(self, key: str, settings: Mapping[str, object]) -> str:
        for_all = settings.get("coverage")
        if tidy_key(key).startswith("coverage.") and for_all and not goes_by_group(for_all):
            raise InputError(
                f"{key} would leave the other groups unvaccinated, in place of coverage = "
                f"{for_all}. Give coverage as a table, with each group's name and value"
            )
        return key

    def rivals(self, key: str, settings: Mapping[str, object]) -> tuple[str, ...]:
        return (RIVALS[tidy_key(key)],) if tidy_key(key) in RIVALS else ()

    def spelt(self, key: str, settings: Mapping[str, object]) -> str:
        return "R0" if key == "r0" else key

    def makes_up_for(self, first: Outbreak, other: Outbreak) -> str | None:
        if first.r0 is None or other.r0 != first.r0 or math.isclose(first.p, other.p):
            return None
        return (
            f"R0 = {first.r0:g} then makes p {other.p:.4g}, where the first has {first.p:.4g}. To "
            "see what the change itself does, give p in place of R0"
        )

    def input_files(self, model: Outbreak) -> list[Path]:
        return [Path(table.file) for table in (model.network, model.groups) if table and table.file]

    def engines_for(self, model: Outbreak, code: OwnCode) -> tuple[str, ...]:
        from abm.outbreak.response import check_dates

        check_dates(model, list(code.controls))
        return ("mesa",)

    def without_code(self, model: Outbreak, engine: str) -> tuple[Outbreak, str]:
        return model.model_copy(update={"max_cases": model.limits(engine).max_cases}), "compiled"

    def plan(self, model: Outbreak, engine: str, runs: int | None) -> Plan:
        # Only a guide to the work, so it need not be true of every model.
        expected = expected_cases(model, model.generations)
        if engine == "auto":
            engine = _best_engine(model, expected)
        width = model.generations + 1 + sum(widths_of(model))
        most_runs = max(CELLS_PER_CHUNK // width, 1)
        if engine == "counts":
            if obstacle := counts.obstacle(model):
                raise InputError(f"the counts engine does not apply {obstacle}: use compiled")
            chunk_runs = counts.BLOCK * max(most_runs // counts.BLOCK, 1)
            return Plan(engine, runs or DEFAULT_RUNS, chunk_runs, run_bytes=8 * width)
        setting.SCOPE.require(model, f"the {engine} engine")
        refuse_too_many(model, engine)
        work, memory = cost_of_a_run(model, engine, expected)
        chunk_runs = int(np.clip(CONTACTS_PER_CHUNK[engine] / work, 1, most_runs))
        return Plan(engine, runs or DEFAULT_RUNS, chunk_runs, 8 * width, int(memory))

    def simulate(self, job: Job[Outbreak], runs: range) -> pa.Table:
        cases, breakdown, reports, sample = _count_cases(job, runs)
        sizes = sizes_of(cases)
        outcomes = outcomes_of(cases, sizes, job.model.limits(job.engine).max_cases)
        # A capped run's list ends where the run did: later generations are unknown, not empty.
        lengths = np.full(len(runs), cases.shape[1])
        capped = outcomes == CAPPED
        lengths[capped] = np.count_nonzero(cases[capped], axis=1)
        columns = {
            "run": np.arange(runs.start, runs.stop),
            "outcome": pa.array(OUTCOMES).take(outcomes),
            "size": sizes,
            "cases": as_lists(cases, lengths),
        }
        chunk = with_reports(pa.table(columns | columns_of(job.model, breakdown)), reports)
        return sampling.with_sample(chunk, sample)

    def as_array(self, model: Outbreak, chunk: pa.Table) -> np.ndarray:
        """Cases per generation, a row for each run, with 0 after a capped run's end."""
        return from_lists(chunk["cases"], model.generations + 1, 0)

    def summarise(self, job: Job[Outbreak], chunks: Iterable[pa.Table]) -> PointSummary:
        tally = Tally(job.model, job.engine, changed=job.code.changes_runs)
        theory = OutbreakTheory(job.model)
        exact = exact_theory(job.model)
        checkers = list(checkers_for(theory, exact, tally.max_cases, job.seed))
        major = next((each for each in checkers if isinstance(each, MajorOutbreaks)), None)
        broken_down = BreakdownTally(job.model, job.engine, major)
        for chunk in chunks:
            broken_down.add(chunk)
            cases = np.asfortranarray(self.as_array(job.model, chunk))  # It is read by column.
            tally.add(cases)
            for checker in checkers:
                checker.add(cases)

        unknown = np.full(tally.generations, np.nan)
        simulated = Course(tally.mean, tally.variance, tally.extinct)
        expected = exact.course if exact else Course(unknown, unknown, unknown)
        course = simulated._asdict()
        course |= {f"{name}_exact": values for name, values in expected._asdict().items()}
        summary = {
            "R": theory.R,
            **({"R_household": theory.R_household} if job.model.households else {}),
            "extinction_probability": theory.extinction_probability,
            **tally.shares(),
            "mean_size": tally.mean_size,
            **tally.size_range(),
            **broken_down.means(tally.outcomes),
            **{name: values[-1] for name, values in course.items()},
        }
        checks = [check for checker in checkers for check in checker.checks(tally)]
        return PointSummary(
            summary={key: np.nan if value is None else value for key, value in summary.items()},
            course={"generation": np.arange(tally.generations), **course},
            checks=checks + broken_down.checks(tally.outcomes),
        )

    def check_in_full(self, job: Job[Outbreak], first: FirstRuns, made: list[Check]) -> list[Check]:
        if job.engine == "mesa":
            return self._check_runs(job.model, sampling.kept_in(first.chunks, job.model))
        budget = sampling.budget_for(first, has_theory=can_see_an_error(made))
        if job.engine == "counts" or not budget:
            return []
        stored = pa.concat_tables(first.chunks, promote_options="permissive")
        runs = sampling.replayed(job, stored, budget)
        same = [self.is_replay_of(run, job.model, stored.slice(i, 1)) for i, run in enumerate(runs)]
        return rates.with_replays(self._check_runs(job.model, runs), same)

    def _check_runs(self, outbreak: Outbreak, runs: list[AnyHistory]) -> list[Check]:
        if not runs:
            return [Check(rates.SUBJECT, note="no run's contacts could be kept", against=RATES)]
        return self.check_sample(TreeSample(outbreak, runs))

    def check_sample(self, sample: TreeSample) -> list[Check]:
        return check_network(sample) + rates.check_rates(sample)

    def outlines(self, model: Outbreak, chunk: pa.Table) -> pd.DataFrame:
        deaths = ["deaths"] if model.groups and model.groups.fatality is not None else []
        runs = chunk.select(["run", "size", "outcome", *deaths]).to_pandas()
        return runs.assign(most_if_contained=most_if_contained(model))

    def replay(
        self, job: Job[Outbreak], run: int, replay: Replay, stored: pa.Table | None
    ) -> tuple[Tree, bool]:
        outbreak = job.model
        if replay.max_cases:
            max_cases = min(replay.max_cases, outbreak.limits(job.engine).max_cases)
            outbreak = outbreak.model_copy(update={"max_cases": max_cases})
            job = job._replace(model=outbreak)
        size = 0 if stored is None else stored["size"][0].as_py()
        size = min(size, replay.max_cases or size)
        contacts = replay.contacts
        history = None
        if contacts is None:
            history = self.history(job, run, Keep.NONE, NO_KEYS, size)
            contacts = len(history.cases) * max(outbreak.mean_contacts, 1) <= CONTACTS_WORTH_DRAWING
        keep = Keep.ALL if contacts else Keep.STOPPED if replay.averted else Keep.NONE
        if history is None or keep != Keep.NONE:
            history = self.history(job, run, keep, NO_KEYS, size)

        def rerun(otherwise: Outbreak, let_through: np.ndarray | None) -> AnyHistory:
            other = job._replace(model=otherwise)
            if let_through is None:
                other = other._replace(code=replace(job.code, controls=()))
                let_through = NO_KEYS
            return self.history(other, run, Keep.NONE, let_through, size)

        tree = tree_of(outbreak, history, rerun if replay.averted else None, contacts)
        return tree, stored is None or self.is_replay_of(history, outbreak, stored)

    def is_replay_of(self, history: AnyHistory, model: Outbreak, stored: pa.Table) -> bool:
        counts = [count for count in stored["cases"][0].as_py() if count]
        replayed = [count for count in cast(History, history).counts.tolist() if count]
        if not history.capped:
            return replayed == counts
        whole = len(replayed) - 1  # A lower cap may have cut the last generation short.
        return replayed[:whole] == counts[:whole] and sum(replayed) <= sum(counts)

    def history(
        self, job: Job[Outbreak], run: int, keep: Keep, let_through: np.ndarray, likely_size: int
    ) -> AnyHistory:
        if job.engine == "mesa":
            return on_mesa.history(job.model, job.seed, run, job.code, keep, let_through)
        return compiled.history(job.model, job.seed, run, keep, let_through, likely_size)

    def theory(self, model: Outbreak) -> OutbreakTheory:
        return OutbreakTheory(model)

    def convergence(self, course: pd.DataFrame, runs: np.ndarray) -> pd.DataFrame:
        return _errors(course.iloc[-1], runs[:, -1])


def _count_cases(
    job: Job[Outbreak], runs: range
) -> tuple[np.ndarray, Breakdown, list[Report], list[AnyHistory]]:
    if job.engine == "mesa":
        allowance = sampling.allowance_for(runs)
        return on_mesa.count_cases(job.model, job.seed, runs, job.code, allowance)
    if job.engine == "counts":
        cases = counts.count_cases(job.model, job.seed, runs)
        return cases, Breakdown.blank(job.model, len(runs)), [], []
    return *compiled.count_cases(job.model, job.seed, runs), [], []


def as_lists(rows: np.ndarray, lengths: np.ndarray) -> pa.ListArray:
    """The start of each row, as a list of its own length."""
    ends = np.concatenate([[0], lengths.cumsum()], dtype=np.int32)
    if ends[-1] < rows.size:
        rows = rows[np.arange(rows.shape[1]) < lengths[:, None]]
    return pa.ListArray.from_arrays(ends, rows.ravel())


def from_lists(column: pa.ChunkedArray, width: int, unknown: float) -> np.ndarray:
    lists = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()  # That copies.
    values = lists.flatten().to_numpy()
    if len(values) == len(lists) * width:
        return values.reshape(len(lists), width)
    rows = np.full((len(lists), width), unknown, np.result_type(values, unknown))
    rows[np.arange(width) < lists.value_lengths().to_numpy()[:, None]] = values
    return rows


# Which engine runs it, and in chunks of what size


def expected_cases(outbreak: Outbreak, generations: int) -> float:
    with np.errstate(over="ignore"):
        if outbreak.structured:
            means = outbreak.seeds * Structured(outbreak).r ** np.arange(generations + 1.0)
        else:
            means, _ = Branching(outbreak).moments(generations)
        return float(means.sum())


def _best_engine(outbreak: Outbreak, expected: float) -> str:
    max_cases = outbreak.max_cases
    huge = min(expected, max_cases or expected) > TOO_MANY_FOR_AUTO
    past_limit = max_cases is not None and max_cases > MOST_INDIVIDUALS["compiled"]
    if (huge or past_limit) and not counts.obstacle(outbreak):
        return "counts"
    return "compiled"


def refuse_too_many(outbreak: Outbreak, engine: str) -> None:
    population = outbreak.host_population
    key = "population" if population.finite else "max_cases"
    individuals = population.size if population.finite else outbreak.max_cases or 0
    if individuals > MOST_INDIVIDUALS[engine]:
        raise InputError(
            f"{key} is over the {engine} engine's limit of {MOST_INDIVIDUALS[engine]:,}"
        )


def cost_of_a_run(outbreak: Outbreak, engine: str, expected: float) -> tuple[float, float]:
    """Roughly its work, in plain contacts, and its bytes."""
    population = outbreak.host_population
    cases = population.size if isinstance(population, OnNetwork) else expected
    cases = min(cases, outbreak.limits(engine).ceiling)
    contacts = cases * max(outbreak.mean_contacts, 1)
    start_up = 100
    if engine == "mesa":
        return contacts + (start_up + population.size), AGENT_BYTES * max(cases, population.size)
    slowdown = 1 if scopes.PLAIN.covers(outbreak) else 3
    return contacts * slowdown + start_up, CASE.itemsize * cases


# How the error of an estimate falls as runs are added


def _errors(generation: pd.Series, cases: np.ndarray) -> pd.DataFrame:
    """Root-mean-square errors over separate batches of so many runs, and what theory expects.

    `cases` are the runs' counts in one generation. The mean's error is relative.
    """
    mean, variance, extinct = generation[["mean_exact", "variance_exact", "extinct_exact"]]
    if not mean > 0 or np.isnan(generation["mean"]):
        raise InputError("convergence needs an exact mean above 0, and no capped runs")
    if len(cases) < 2 * FEWEST_BATCHES:
        raise InputError(f"convergence needs at least {2 * FEWEST_BATCHES} runs")
    rows = []
    batch_sizes = np.geomspace(1, len(cases) // FEWEST_BATCHES, 14).round().astype(int)
    for runs in np.unique(batch_sizes):
        batches = cases[: len(cases) // runs * runs].reshape(-1, runs)
        rows.append(
            {
                "runs": runs,
                "mean_error": np.sqrt(np.mean((batches.mean(axis=1) / mean - 1) ** 2)),
                "mean_error_exact": np.sqrt(variance / runs) / mean,
                "extinct_error": np.sqrt(np.mean(((batches == 0).mean(axis=1) - extinct) ** 2)),
                "extinct_error_exact": np.sqrt(extinct * (1 - extinct) / runs),
            }
        )
    return pd.DataFrame(rows)
