"""The mesa engine: one `OutbreakModel` after another."""

import gc
from typing import Any

import numpy as np

from abm.outbreak import scopes
from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
from abm.outbreak.history import NO_KEYS, STOPPED_BY, AnyHistory, Curves, Keep
from abm.outbreak.model import OutbreakModel
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import Outcome

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.CONTROLS | scopes.SYMPTOMS
SCOPE |= scopes.CALENDAR | scopes.DATES
MANY_AGENTS = 50_000


def count_cases(outbreak: Outbreak, seed: int, runs: range, agent: type[Person]) -> np.ndarray:
    """Cases per generation, a row for each run. Generations after a run's end hold 0."""
    counts = np.zeros((len(runs), outbreak.generations + 1), np.int64)
    residents = outbreak.host_population.size
    for row, run in zip(counts, runs, strict=True):
        model = OutbreakModel(outbreak, agent, rng=seed, run=run)
        model.run_model()
        counted = model.counts
        del model
        row[: len(counted)] = counted
        if row.sum() + residents > MANY_AGENTS:
            gc.collect()  # A model and its agents refer to each other, and so linger.
    return counts


def curves(outbreak: Outbreak, seed: int, runs: range, agent: type[Person]) -> Curves:
    """For an outbreak with a duration."""
    incidence = np.zeros((len(runs), len(outbreak.times)), np.int64)
    reported, outcomes, sizes = np.zeros((3, len(runs)), np.int64)
    periods = {key: np.zeros((len(runs), 2)) for key in outbreak.dated_controls}
    for i, run in enumerate(runs):
        model = OutbreakModel(outbreak, agent, rng=seed, run=run)
        model.run_model()
        counted = model.datacollector.model_vars["incidence"]
        incidence[i, : len(counted)] = counted
        sizes[i] = len(model.cases)
        if model.calendar:
            reported[i] = model.calendar.reported
            outcomes[i] = model.calendar.outcome
        for key, period in model.periods.items():
            periods[key][i] = (period.start, period.stop)
        del model
        if sizes[i] + outbreak.host_population.size > MANY_AGENTS:
            gc.collect()
    return Curves(incidence, reported, outcomes, sizes, periods)


def history(
    outbreak: Outbreak,
    seed: int,
    run: int,
    agent: type[Person],
    keep: Keep,
    let_through: np.ndarray = NO_KEYS,
) -> AnyHistory:
    """One run in full. Nothing stops the contacts whose keys are `let_through`."""
    keys = set(let_through.tolist())
    model = Counterfactual(keys, outbreak, agent, rng=seed, run=run, contacts=keep != Keep.NONE)
    model.run_model()
    return model.history()


class Counterfactual(OutbreakModel):
    def __init__(self, let_through: set[int], *args: Any, **keys: Any) -> None:
        self.let_through = let_through
        super().__init__(*args, **keys)

    def record(self, contact: Contact, outcome: Outcome) -> None:
        if outcome in STOPPED_BY and contact.key in self.let_through:
            transmits = outcome == Outcome.BLOCKED or contact.case.transmits(contact)
            outcome = Outcome.INFECTED if transmits else Outcome.NO_TRANSMISSION
        super().record(contact, outcome)
