"""The compiled engine's fast path: an unlimited population and no controls, counted only.

A case is then nothing but a key, and the order of cases is immaterial. So a block of cases all
make their first contact together, then their second, in loops that have no branches and compile
to vector instructions.
"""

import numpy as np

from abm.core.draws import branch, chance, run_key
from abm.core.kernels import inner, kernel
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import PROTECTED, TRANSMITS, VACCINATED, contact_count

BLOCK = 512


def count_cases(outbreak: Outbreak, seed: int, runs: range) -> np.ndarray:
    counts = np.zeros((len(runs), outbreak.generations + 1), np.int64)
    max_cases, ceiling = outbreak.limits("compiled")
    keys = np.empty((2, max(max_cases, outbreak.seeds) + BLOCK), np.int64)
    odds = outbreak.p, outbreak.coverage, outbreak.efficacy
    lookup = outbreak.law.lookup
    _runs(lookup, odds, outbreak.seeds, max_cases, ceiling, seed, runs.start, keys, counts)
    return counts


@kernel
def _runs(
    lookup: tuple[int, np.ndarray, float, float],
    odds: tuple[float, float, float],
    seeds: int,
    max_cases: int,
    ceiling: int,
    seed: int,
    first_run: int,
    keys: np.ndarray,
    counts: np.ndarray,
) -> None:
    scratch = np.empty((3, BLOCK), np.int64)
    for run in range(len(counts)):
        for number in range(seeds):
            keys[0, number] = branch(run_key(seed, first_run + run), number)
        counts[run, 0] = seeds
        _run(lookup, odds, max_cases, ceiling, keys, scratch, counts[run])


@inner
def _run(
    lookup: tuple[int, np.ndarray, float, float],
    odds: tuple[float, float, float],
    max_cases: int,
    ceiling: int,
    keys: np.ndarray,
    scratch: np.ndarray,
    counts: np.ndarray,
) -> None:
    least, cumulative, a, b = lookup
    quotas = scratch[2]
    alive = counts[0]
    total = counts[0]
    for generation in range(1, len(counts)):
        if alive == 0 or total >= max_cases:
            break
        now = keys[1 - generation % 2]
        following = keys[generation % 2]
        born = 0
        for start in range(0, alive, BLOCK):
            cases = now[start : min(start + BLOCK, alive)]
            i = 0
            for j in range(len(cases) if len(cumulative) > 1 else 0):
                quotas[j] = contact_count(cases[j], least, cumulative, a, b)
            while total + born < ceiling:
                if i >= least:
                    if len(cumulative) == 1:
                        break
                    cases = cases[: _drop_finished(cases, quotas, i)]
                    if len(cases) == 0:
                        break
                born += _meet(cases, i, odds, scratch, following, born)
                i += 1
        alive = counts[generation] = min(born, ceiling - total)
        total += alive


@inner
def _drop_finished(cases: np.ndarray, quotas: np.ndarray, made: int) -> int:
    left = 0
    for j in range(len(cases)):
        cases[left] = cases[j]
        quotas[left] = quotas[j]
        left += quotas[j] > made
    return left


@inner
def _meet(
    cases: np.ndarray,
    i: int,
    odds: tuple[float, float, float],
    scratch: np.ndarray,
    following: np.ndarray,
    born: int,
) -> int:
    """Every case makes its i-th contact. Adds the infected to `following`, and counts them."""
    (p, coverage, efficacy) = odds
    met = scratch[0]
    infected = scratch[1]
    for j in range(len(cases)):
        met[j] = branch(cases[j], i)
    for j in range(len(cases)):
        protected = chance(met[j], VACCINATED, coverage) & chance(met[j], PROTECTED, efficacy)
        infected[j] = chance(met[j], TRANSMITS, p) & (not protected)
    # Past the cap the run stops with this generation, so its cases need only be counted.
    start = end = np.uint64(min(born, len(following) - BLOCK))
    for j in range(len(cases)):
        following[end] = met[j]
        end += np.uint64(infected[j])
    return np.int64(end - start)  # type: ignore[return-value]
