"""The mesa engine: one `OutbreakModel` after another."""

import gc

import numpy as np

from abm.outbreak import scopes
from abm.outbreak.agents import Person
from abm.outbreak.history import History, Keep
from abm.outbreak.model import OutbreakModel
from abm.outbreak.parameters import Outbreak

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.CONTROLS
MANY_AGENTS = 50_000


def count_cases(outbreak: Outbreak, seed: int, runs: range, agent: type[Person]) -> np.ndarray:
    """Cases per generation, a row for each run. Generations after a run's end hold 0."""
    counts = np.zeros((len(runs), outbreak.generations + 1), np.int64)
    residents = outbreak.host_population.size
    for row, run in zip(counts, runs, strict=True):
        counted = _finished(outbreak, seed, run, agent, Keep.NONE).counts
        row[: len(counted)] = counted
        if row.sum() + residents > MANY_AGENTS:
            gc.collect()  # A model and its agents refer to each other, and so linger.
    return counts


def history(outbreak: Outbreak, seed: int, run: int, agent: type[Person], keep: Keep) -> History:
    """One run in full."""
    return _finished(outbreak, seed, run, agent, keep).history()


def _finished(
    outbreak: Outbreak, seed: int, run: int, agent: type[Person], keep: Keep
) -> OutbreakModel:
    model = OutbreakModel(outbreak, agent, rng=seed, run=run, contacts=keep != Keep.NONE)
    model.run_model()
    return model
