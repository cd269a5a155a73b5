"""The mesa engine: one `OutbreakModel` after another. Mesa is slow to import, so that waits."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from abm.core.control import OwnCode, Report
from abm.core.dates import just_after
from abm.outbreak.breakdown import Breakdown, break_down_alone, household_tallies
from abm.outbreak.history import NO_KEYS, AnyHistory, Keep, kept_contacts
from abm.outbreak.parameters import DATED, Outbreak
from abm.outbreak.series import Curves

if TYPE_CHECKING:
    from abm.outbreak.model import OutbreakModel

MANY_AGENTS = 50_000
CONTACTS_A_RUN_COUNTS_FOR = 10
PATIENT_THRESHOLDS = (50_000, 2, 2)


def count_cases(
    outbreak: Outbreak, seed: int, runs: range, code: OwnCode, allowance: int
) -> tuple[np.ndarray, Breakdown, list[Report], list[AnyHistory]]:
    """Cases per generation, a row for each run. Generations after a run's end hold 0."""
    counts = np.zeros((len(runs), outbreak.generations + 1), np.int64)

    def keep(row: int, model: "OutbreakModel") -> None:
        counts[row, : len(model.counts)] = model.counts

    return counts, *_run_each(outbreak, seed, runs, code, keep, allowance)


def curves(
    outbreak: Outbreak, seed: int, runs: range, code: OwnCode, allowance: int
) -> tuple[Curves, Breakdown, list[Report], list[AnyHistory]]:
    """For an outbreak with a duration."""
    incidence, imported = np.zeros((2, len(runs), len(outbreak.times)), np.int64)
    ends = just_after(outbreak.times)
    reported, outcomes, sizes = np.zeros((3, len(runs)), np.int64)
    periods = {key: np.zeros((len(runs), 2)) for key in outbreak.dated_controls}

    def keep(row: int, model: "OutbreakModel") -> None:
        incidence[row, : len(model.new_cases)] = model.new_cases
        incidence[row, 0] -= outbreak.seeds
        arrivals = [case.arrival.time for case in model.infection_log if case.arrival]
        np.add.at(imported[row], np.searchsorted(ends, arrivals), 1)
        sizes[row] = model.total_cases
        if model.calendar:
            reported[row] = model.calendar.reported
            outcomes[row] = model.calendar.outcome
        for key in periods:
            period = model.response.periods[DATED.index(key)]
            periods[key][row] = (period.start, period.stop)

    breakdown, reports, sample = _run_each(outbreak, seed, runs, code, keep, allowance)
    series = {"incidence": incidence, "imported": imported}
    return Curves(series, reported, outcomes, sizes, periods), breakdown, reports, sample


@contextmanager
def _seldom_collecting_garbage() -> Iterator[None]:
    """Nearly all that a run makes lives until its end, and looking takes a third of its time."""
    usual = gc.get_threshold()
    gc.set_threshold(*PATIENT_THRESHOLDS)
    try:
        yield
    finally:
        if usual != PATIENT_THRESHOLDS:  # Or else another thread will put them back.
            gc.set_threshold(*usual)


@_seldom_collecting_garbage()
def _run_each(
    outbreak: Outbreak,
    seed: int,
    runs: range,
    code: OwnCode,
    keep: Callable[[int, "OutbreakModel"], None],
    allowance: int,
) -> tuple[Breakdown, list[Report], list[AnyHistory]]:
    """The first runs' histories come too, with an `allowance` of contacts among them."""
    from abm.outbreak.agents import Person
    from abm.outbreak.model import Sampled

    breakdown = Breakdown.blank(outbreak, len(runs))
    reports = []
    sample = []
    agent = code.agent or Person
    for row, run in enumerate(runs):
        with code.in_run(run, seed):
            model = Sampled(allowance, outbreak, agent, rng=seed, run=run, controls=code.controls)
            model.run_model()
            reports.append(code.report(model))
            keep(row, model)
        if allowance > 0:
            sample.append(model.sampled_history())
            allowance -= len(kept_contacts(sample[-1])) + CONTACTS_A_RUN_COUNTS_FOR
        if outbreak.structured:
            _break_down(model, breakdown, row)
        agents = model.total_cases + len(model.people)
        del model
        if agents > MANY_AGENTS:
            gc.collect()  # A model and its agents refer to each other, and so linger.
    return breakdown, reports, sample


def _break_down(model: "OutbreakModel", breakdown: Breakdown, row: int) -> None:
    from abm.outbreak.logbook import cases_of

    mixing = model.population.mixing
    finished = model.total_cases - (0 if model.calendar else model.new_cases[-1])
    tallies = household_tallies(mixing)
    count = break_down_alone.suited_to(model.total_cases)
    count(mixing, model.key, cases_of(model), finished, tallies, breakdown, row)


def history(
    outbreak: Outbreak,
    seed: int,
    run: int,
    code: OwnCode,
    keep: Keep,
    let_through: np.ndarray = NO_KEYS,
) -> AnyHistory:
    """One run in full. Nothing stops the contacts whose keys are `let_through`."""
    from abm.outbreak.agents import Person
    from abm.outbreak.model import Counterfactual

    with code.in_run(run, seed):
        model = Counterfactual(
            set(let_through.tolist()),
            outbreak,
            code.agent or Person,
            rng=seed,
            run=run,
            contacts=keep != Keep.NONE,
            controls=code.controls,
        )
        model.run_model()
        return model.history()
