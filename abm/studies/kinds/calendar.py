"""Outbreaks that have a duration, as a study sees them."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.core.control import Report
from abm.core.dates import just_after
from abm.core.errors import InputError
from abm.core.numbers import or_nan
from abm.outbreak import series, setting
from abm.outbreak.breakdown import widths_of
from abm.outbreak.engines import compiled, on_mesa
from abm.outbreak.features import imports
from abm.outbreak.history import OUTCOMES, AnyHistory
from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.series import Curves
from abm.outbreak.tally import CurveTally
from abm.outbreak.theory.calendar import CalendarTheory
from abm.studies.kinds import sampling
from abm.studies.kinds.broken_down import BreakdownTally, columns_of
from abm.studies.kinds.kind import CELLS_PER_CHUNK, Job, Measured, Plan, PointSummary
from abm.studies.kinds.outbreaks import (
    CONTACTS_PER_CHUNK,
    DEFAULT_RUNS,
    OutbreakKind,
    as_lists,
    cost_of_a_run,
    expected_cases,
    from_lists,
    refuse_too_many,
)
from abm.studies.kinds.reported import with_reports
from abm.validation.calendar import CalendarChecks, check_renewal_in_trees
from abm.validation.checks import Check
from abm.validation.rates import check_rates
from abm.validation.sample import TreeSample


class CalendarKind(OutbreakKind):
    name = "calendar"
    course = "trajectories"

    def plan(self, model: Outbreak, engine: str, runs: int | None) -> Plan:
        if model.duration is None:
            raise InputError("some points have a duration and some have none: run them apart")
        if engine == "counts":
            raise InputError("the counts engine has no times, so no duration: use compiled")
        if engine == "auto":
            engine = "compiled"
        setting.SCOPE.require(model, f"the {engine} engine")
        refuse_too_many(model, engine)
        cases = min(_cases_by_the_end(model), model.limits(engine).max_cases)
        work, memory = cost_of_a_run(model, engine, cases)
        width = len(model.times) * len(series.series_of(model)) + sum(widths_of(model))
        work += width
        chunk_runs = np.clip(CONTACTS_PER_CHUNK[engine] / work, 1, max(CELLS_PER_CHUNK // width, 1))
        return Plan(engine, runs or DEFAULT_RUNS, int(chunk_runs), 8 * width, int(2 * memory))

    def simulate(self, job: Job[Outbreak], runs: range) -> pa.Table:
        reports: list[Report] = []
        sample: list[AnyHistory] = []
        if job.engine == "mesa":
            given = (job.model, job.seed, runs, job.code, sampling.allowance_for(runs))
            curves, breakdown, reports, sample = on_mesa.curves(*given)
        else:
            curves, breakdown = compiled.curves(job.model, job.seed, runs)
        columns = {
            "run": np.arange(runs.start, runs.stop),
            "outcome": pa.array(OUTCOMES).take(np.array(curves.outcomes)),
            "size": np.array(curves.sizes),
        }
        for each in series.series_of(job.model):
            # A capped run's list ends where the run did: later steps are unknown, not empty.
            columns[each.column] = as_lists(curves.series[each.column], curves.reported)
        columns |= columns_of(job.model, breakdown)
        for key, periods in curves.periods.items():
            columns[f"{key}_start"] = np.array(periods[:, 0])
            columns[f"{key}_stop"] = np.array(periods[:, 1])
        return sampling.with_sample(with_reports(pa.table(columns), reports), sample)

    def as_array(self, model: Outbreak, chunk: pa.Table) -> np.ndarray:
        """Incidence, a row for each run, with NaN after a capped run's end."""
        return from_lists(chunk["incidence"], len(model.times), math.nan).astype(float)

    def series_in(self, model: Outbreak, chunk: pa.Table) -> Measured:
        values = {
            each: from_lists(chunk[each.column], len(model.times), math.nan)
            for each in series.series_of(model)
            if each.column in chunk.column_names  # An older folder may not have it.
        }
        return Measured(chunk["run"].to_numpy(), model.times, values)

    def summarise(self, job: Job[Outbreak], chunks: Iterable[pa.Table]) -> PointSummary:
        theory = CalendarTheory(job.model)
        tally = CurveTally(job.model, series.series_of(job.model), job.code.changes_runs)
        checks = CalendarChecks(theory)
        broken_down = BreakdownTally(job.model, job.engine, checks.major)
        for chunk in chunks:
            broken_down.add(chunk)
            curves = _curves(job.model, chunk)
            tally.add(curves)
            checks.add(curves)
        keys = ["R", "growth_rate", "extinction_probability"]
        if job.model.households:
            keys.insert(1, "R_household")
        known = {key: or_nan(getattr(theory, key)) for key in keys}
        return PointSummary(
            summary=known | tally.summary() | broken_down.means(tally.outcomes),
            course=_trajectories(tally, theory),
            checks=checks.checks(tally) + broken_down.checks(tally.outcomes),
        )

    def check_sample(self, sample: TreeSample) -> list[Check]:
        return check_renewal_in_trees(sample) + check_rates(sample)

    def theory(self, model: Outbreak) -> CalendarTheory:
        return CalendarTheory(model)

    def convergence(self, course: pd.DataFrame, runs: np.ndarray) -> pd.DataFrame:
        raise InputError("convergence with the number of runs is known by generation only")

    def is_replay_of(self, history: AnyHistory, model: Outbreak, stored: pa.Table) -> bool:
        incidence = np.array(stored["incidence"][0].as_py(), int)
        times = history.cases["time"][model.seeds :]
        replayed = np.bincount(np.searchsorted(just_after(model.times), times))
        size = stored["size"][0].as_py()
        if not history.capped:
            return len(history.cases) == size and np.array_equal(
                replayed, np.trim_zeros(incidence, "b")
            )
        whole = max(len(replayed) - 1, 0)  # The cap cut the last step short.
        return len(history.cases) <= size and np.array_equal(replayed[:whole], incidence[:whole])


def _cases_by_the_end(outbreak: Outbreak) -> float:
    """Only a guide to the work."""
    intervals = outbreak.times[-1] / outbreak.usual_interval
    generations = min(math.ceil(1.5 * intervals), MAX_GENERATIONS)
    may_be_off = {"distancing", "isolation"}.intersection(outbreak.dated_controls)
    if outbreak.imports:
        chains = math.ceil(outbreak.seeds + imports.expected(outbreak))
        outbreak = outbreak.model_copy(update={"index_cases": max(chains, 1)})
    return expected_cases(outbreak.without(*may_be_off), generations)


def _trajectories(tally: CurveTally, theory: CalendarTheory) -> dict[str, np.ndarray]:
    table = theory.table()
    expected = {} if table is None else table
    is_the_mean = tally.times <= theory.mean_until
    columns = {"time": tally.times}
    for each, runs in tally.series.items():
        columns |= runs.columns(tally.complete)
        exact = expected.get(each.column, np.nan)
        columns[f"{each.column}_exact"] = np.where(is_the_mean, exact, np.nan)
    return columns


def _curves(outbreak: Outbreak, chunk: pa.Table) -> Curves:
    names = [each.column for each in series.series_of(outbreak)]
    return Curves(
        series={name: from_lists(chunk[name], len(outbreak.times), 0) for name in names},
        reported=chunk["incidence"].combine_chunks().value_lengths().to_numpy(),
        outcomes=pd.Index(OUTCOMES).get_indexer(chunk["outcome"].to_numpy()),
        sizes=chunk["size"].to_numpy(),
        periods={
            key: np.column_stack([chunk[f"{key}_start"], chunk[f"{key}_stop"]])
            for key in outbreak.dated_controls
        },
    )
