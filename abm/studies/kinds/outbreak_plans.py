"""Which engine runs an outbreak, and in chunks of what size."""

import math

import numpy as np

from abm.core.durations import TimeDistribution
from abm.core.errors import InputError
from abm.outbreak import scopes, series
from abm.outbreak.breakdown import widths_of
from abm.outbreak.engines import by_calendar, compiled, counts, on_mesa
from abm.outbreak.history import CASE
from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.structured import Structured
from abm.studies.kinds.kind import CELLS_PER_CHUNK, Plan

DEFAULT_RUNS = 1000
SCOPES = {"mesa": on_mesa.SCOPE, "compiled": compiled.SCOPE}
CALENDAR_SCOPES = {"mesa": on_mesa.SCOPE, "compiled": by_calendar.SCOPE}
MOST_INDIVIDUALS = {"mesa": 10**6, "compiled": 10**8}
CONTACTS_PER_CHUNK = {"mesa": 50_000, "compiled": 50_000_000}
TOO_MANY_FOR_AUTO = 10**5
AGENT_BYTES = 1000


def plan(outbreak: Outbreak, engine: str, runs: int | None) -> Plan:
    # Only a guide to the work, so it need not be true of every outbreak.
    expected = _expected_cases(outbreak, outbreak.generations)
    if engine == "auto":
        engine = _best_engine(outbreak, expected)
    width = outbreak.generations + 1 + sum(widths_of(outbreak))
    most_runs = max(CELLS_PER_CHUNK // width, 1)
    if engine == "counts":
        if obstacle := counts.obstacle(outbreak):
            raise InputError(f"the counts engine does not apply {obstacle}: use compiled")
        chunk_runs = counts.BLOCK * max(most_runs // counts.BLOCK, 1)
        return Plan(engine, runs or DEFAULT_RUNS, chunk_runs, run_bytes=8 * width)
    SCOPES[engine].require(outbreak, f"the {engine} engine")
    _refuse_too_many(outbreak, engine)
    work, memory = _cost_of_a_run(outbreak, engine, expected)
    chunk_runs = int(np.clip(CONTACTS_PER_CHUNK[engine] / work, 1, most_runs))
    return Plan(engine, runs or DEFAULT_RUNS, chunk_runs, 8 * width, int(memory))


def plan_by_calendar(outbreak: Outbreak, engine: str, runs: int | None) -> Plan:
    if outbreak.duration is None:
        raise InputError("some points have a duration and some have none: run them apart")
    if engine == "counts":
        raise InputError("the counts engine has no times, so no duration: use compiled")
    if engine == "auto":
        engine = "compiled"
    CALENDAR_SCOPES[engine].require(outbreak, f"the {engine} engine")
    _refuse_too_many(outbreak, engine)
    cases = min(_cases_by_the_end(outbreak), outbreak.limits(engine).max_cases)
    work, memory = _cost_of_a_run(outbreak, engine, cases)
    width = len(outbreak.times) * len(series.series_of(outbreak)) + sum(widths_of(outbreak))
    work += width
    chunk_runs = np.clip(CONTACTS_PER_CHUNK[engine] / work, 1, max(CELLS_PER_CHUNK // width, 1))
    return Plan(engine, runs or DEFAULT_RUNS, int(chunk_runs), 8 * width, int(2 * memory))


def _cases_by_the_end(outbreak: Outbreak) -> float:
    """Only a guide to the work."""
    time = outbreak.incubation if outbreak.around_onset else outbreak.generation_time
    interval = time.mean if isinstance(time, TimeDistribution) else time or 1
    generations = min(math.ceil(1.5 * outbreak.times[-1] / interval), MAX_GENERATIONS)
    may_be_off = {"distancing", "isolation"}.intersection(outbreak.dated_controls)
    return _expected_cases(outbreak.without(*may_be_off), generations)


def _expected_cases(outbreak: Outbreak, generations: int) -> float:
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


def _refuse_too_many(outbreak: Outbreak, engine: str) -> None:
    population = outbreak.host_population
    key = "population" if population.finite else "max_cases"
    individuals = population.size if population.finite else outbreak.max_cases or 0
    if individuals > MOST_INDIVIDUALS[engine]:
        raise InputError(
            f"{key} is over the {engine} engine's limit of {MOST_INDIVIDUALS[engine]:,}"
        )


def _cost_of_a_run(outbreak: Outbreak, engine: str, expected: float) -> tuple[float, float]:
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
