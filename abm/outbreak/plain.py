"""The compiled engine's fast path: an unlimited population and no controls, counted only.

A case is then nothing but a key. Contacts are listed a block at a time, decided in one loop with
no branches, which the compiler turns into vector instructions, and packed in another.
"""

import numpy as np
from numba import njit

from abm.core.draws import branch, chance, run_key
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import PROTECTED, TRANSMITS, VACCINATED, contact_count

BLOCK = 1024


def count_cases(outbreak: Outbreak, seed: int, runs: range) -> np.ndarray:
    counts = np.zeros((len(runs), outbreak.generations + 1), np.int64)
    max_cases, ceiling = outbreak.limits("compiled")
    keys = np.empty((2, max(max_cases, outbreak.seeds) + BLOCK), np.int64)
    odds = outbreak.p, outbreak.coverage, outbreak.efficacy
    lookup = outbreak.law.lookup
    _runs(lookup, odds, outbreak.seeds, max_cases, ceiling, seed, runs.start, keys, counts)
    return counts


@njit(cache=True, nogil=True)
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
    least, cumulative, a, b = lookup
    met, infected = np.empty(BLOCK, np.int64), np.empty(BLOCK, np.uint8)
    for run in range(len(counts)):
        now, following = keys[0], keys[1]
        for number in range(seeds):
            now[number] = branch(run_key(seed, first_run + run), number)
        alive = total = counts[run, 0] = seeds
        for generation in range(1, counts.shape[1]):
            if alive == 0 or total >= max_cases:
                break
            born = listed = 0
            for case in now[:alive]:
                for i in range(contact_count(case, least, cumulative, a, b)):
                    met[listed] = branch(case, i)
                    listed += 1
                    if listed == BLOCK:
                        born += _infect(met, listed, odds, infected, following, born)
                        listed = 0
                if total + born >= ceiling:
                    break
            born += _infect(met, listed, odds, infected, following, born)
            alive = counts[run, generation] = min(born, ceiling - total)
            total += alive
            now, following = following, now


@njit(cache=True, inline="always")
def _infect(
    met: np.ndarray,
    listed: int,
    odds: tuple[float, float, float],
    infected: np.ndarray,
    cases: np.ndarray,
    born: int,
) -> int:
    p, coverage, efficacy = odds
    for i in range(listed):
        protected = chance(met[i], VACCINATED, coverage) & chance(met[i], PROTECTED, efficacy)
        infected[i] = chance(met[i], TRANSMITS, p) & (not protected)
    # Past the cap the run stops with this generation, so its cases need only be counted.
    start = end = np.uint64(min(born, len(cases) - BLOCK))
    for i in range(listed):
        cases[end] = met[i]
        end += infected[i]
    return np.int64(end - start)  # type: ignore[return-value]
