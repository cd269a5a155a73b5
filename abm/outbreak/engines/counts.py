"""The counts engine: each generation's total in one draw, for outbreaks too large to hold."""

import numpy as np

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.offspring import Offspring, offspring_of

BLOCK = 1024
# NumPy's samplers lose accuracy far above this many contacts, where the normal limit is as good.
NORMAL_ABOVE = 1e12


def count_cases(outbreak: Outbreak, seed: int, runs: range) -> np.ndarray:
    # Runs are drawn in whole, fixed blocks, so a run never depends on which others were asked for.
    blocks = range(runs.start // BLOCK, -(-runs.stop // BLOCK))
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
        born = _next(offspring_of(outbreak, generation), counts[live, generation], ceiling, rng)
        counts[live, generation + 1] = np.minimum(born, ceiling - totals[live])
        totals += counts[:, generation + 1]
    return counts


def _next(
    offspring: Offspring, cases: np.ndarray, ceiling: int, rng: np.random.Generator
) -> np.ndarray:
    huge = cases * offspring.law.mean > NORMAL_ABOVE
    found = rng.binomial(np.where(huge, 0, cases), offspring.found)
    born = offspring.law.infections(np.where(huge, 0, cases) - found, offspring.t, rng)
    if offspring.found:
        born += offspring.law.infections(found, offspring.t_found, rng)
    drawn = rng.normal(cases[huge] * offspring.mean, np.sqrt(cases[huge] * offspring.variance))
    born[huge] = np.clip(np.rint(drawn), 0, ceiling)
    return born
