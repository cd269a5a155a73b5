"""The mesa engine: one `OutbreakModel` after another."""

import gc

import numpy as np

from abm.outbreak import scopes
from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
from abm.outbreak.history import NO_KEYS, STOPPED_BY, History, Keep
from abm.outbreak.model import OutbreakModel
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import Outcome

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.CONTROLS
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


def history(
    outbreak: Outbreak,
    seed: int,
    run: int,
    agent: type[Person],
    keep: Keep,
    let_through: np.ndarray = NO_KEYS,
) -> History:
    """One run in full. Nothing stops the contacts whose keys are `let_through`."""
    model = Counterfactual(outbreak, agent, rng=seed, run=run, contacts=keep != Keep.NONE)
    model.let_through = set(let_through.tolist())
    model.run_model()
    return model.history()


class Counterfactual(OutbreakModel):
    let_through: set[int]

    def record(self, contact: Contact, outcome: Outcome) -> None:
        if outcome in STOPPED_BY and contact.key in self.let_through:
            transmits = outcome == Outcome.BLOCKED or contact.case.transmits(contact)
            outcome = Outcome.INFECTED if transmits else Outcome.NO_TRANSMISSION
        super().record(contact, outcome)
