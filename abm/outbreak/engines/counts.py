"""The counts engine: each generation's total in one draw, for outbreaks too large to hold."""

import math

import numpy as np

from abm.core.durations import TimeDistribution
from abm.outbreak import scopes
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.offspring import Offspring, dependence, offspring_of

SCOPE = scopes.PLAIN | scopes.CONTROLS
"""It stays as it is: `auto` goes by it, and a stored study must get the same engine again."""
BLOCK = 1024
# NumPy's samplers lose accuracy far above this many contacts, where the normal limit is as good.
NORMAL_ABOVE = 1e12


def obstacle(outbreak: Outbreak) -> str | None:
    """Why this engine does not apply, if it does not."""
    if outbreak.host_population.finite:
        return "in a finite population or network"
    if keys := SCOPE.beyond(outbreak):
        return f"with {keys}"
    isolation = outbreak.isolation
    if isolation and outbreak.isolates and isinstance(isolation.delay, TimeDistribution):
        return "when the delay to isolation varies from case to case"
    if reason := dependence(outbreak):
        return f"when {reason}"
    return None


def count_cases(outbreak: Outbreak, seed: int, runs: range) -> np.ndarray:
    # Runs are drawn in whole, fixed blocks, so a run never depends on which others were asked for.
    blocks = range(runs.start // BLOCK, math.ceil(runs.stop / BLOCK))
    counts = np.concatenate([_block(outbreak, seed, block) for block in blocks])
    return counts[runs.start % BLOCK :][: len(runs)]


def _block(outbreak: Outbreak, seed: int, block: int) -> np.ndarray:
    rng = np.random.default_rng([seed, block])
    max_cases, ceiling = outbreak.limits("counts")
    counts = np.zeros((BLOCK, outbreak.generations + 1), np.int64)
    counts[:, 0] = outbreak.seeds
    totals = counts[:, 0].copy()
    for generation in range(outbreak.generations):
        live = np.flatnonzero((counts[:, generation] > 0) & (totals < max_cases))
        if not len(live):
            break
        offspring = offspring_of(outbreak, generation)
        infected = _infected_by(counts[live, generation], offspring, ceiling, rng)
        counts[live, generation + 1] = np.minimum(infected, ceiling - totals[live])
        totals += counts[:, generation + 1]
    return counts


def _infected_by(
    cases: np.ndarray, offspring: Offspring, ceiling: int, rng: np.random.Generator
) -> np.ndarray:
    contacts = offspring.contacts
    huge = cases * contacts.mean > NORMAL_ABOVE
    modest = np.where(huge, 0, cases)
    # With a fixed delay, all who are found are of one kind.
    at_large, *isolated = offspring.kinds
    found = rng.binomial(modest, isolated[0].share if isolated else 0.0)
    infected = contacts.infections(modest - found, at_large.t, rng)
    if isolated:
        infected += contacts.infections(found, isolated[0].t, rng)
    normal = rng.normal(cases[huge] * offspring.mean, np.sqrt(cases[huge] * offspring.variance))
    infected[huge] = np.clip(np.rint(normal), 0, ceiling)
    return infected
