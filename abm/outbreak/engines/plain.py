"""The compiled engine's fast path: an unlimited population and no controls, counted only.

A case is then nothing but a key, and the order of cases is immaterial. So a block of cases all
make their first contact together, then their second, in loops that have no branches and compile
to vector instructions. That is why truth values are added up here.
"""

from typing import NamedTuple

import numpy as np

from abm.core.counting import Lookup
from abm.core.draws import branch, chance, run_key
from abm.core.kernels import inner, kernel
from abm.core.machine import signed, unsigned
from abm.outbreak import scopes
from abm.outbreak.parameters import Limits, Outbreak
from abm.outbreak.rules import PROTECTED, TRANSMITS, VACCINATED, contact_count

SCOPE = scopes.PLAIN
BLOCK = 512


class Chances(NamedTuple):
    p: float
    coverage: float
    efficacy: float


class Scratch(NamedTuple):
    """For each case of a block: its number of contacts, and its latest one's key and outcome."""

    quotas: np.ndarray
    met: np.ndarray
    infected: np.ndarray


def count_cases(outbreak: Outbreak, seed: int, runs: range) -> np.ndarray:
    limits = outbreak.limits("compiled")
    counts = np.zeros((len(runs), outbreak.generations + 1), np.int64)
    counts[:, 0] = outbreak.seeds
    # Two generations' keys: the infectious, and those whom they infect.
    keys = np.empty((2, max(limits.max_cases, outbreak.seeds) + BLOCK), np.int64)
    scratch = Scratch(*np.empty((3, BLOCK), np.int64))
    chances = Chances(outbreak.p, outbreak.coverage, outbreak.efficacy)
    lookup = outbreak.contact_distribution.lookup
    _runs(lookup, chances, limits, seed, runs.start, keys, scratch, counts)
    return counts


@kernel
def _runs(
    lookup: Lookup,
    chances: Chances,
    limits: Limits,
    seed: int,
    first_run: int,
    keys: np.ndarray,
    scratch: Scratch,
    counts: np.ndarray,
) -> None:
    for run in range(len(counts)):
        for number in range(counts[run, 0]):
            keys[0, number] = branch(run_key(seed, first_run + run), number)
        _run(lookup, chances, limits, keys, scratch, counts[run])


@inner
def _run(
    lookup: Lookup,
    chances: Chances,
    limits: Limits,
    keys: np.ndarray,
    scratch: Scratch,
    counts: np.ndarray,
) -> None:
    least, cumulative, a, b = lookup
    varies = len(cumulative) > 1
    total = counts[0]
    for generation in range(1, len(counts)):
        infectious = counts[generation - 1]
        if infectious == 0 or total >= limits.max_cases:
            break
        current = keys[1 - generation % 2]
        following = keys[generation % 2]
        infected = 0
        for start in range(0, infectious, BLOCK):
            cases = current[start : min(start + BLOCK, infectious)]
            if varies:
                for j in range(len(cases)):
                    scratch.quotas[j] = contact_count(cases[j], least, cumulative, a, b)
            i = 0
            while total + infected < limits.ceiling:
                if i >= least:
                    left = _drop_finished(cases, scratch.quotas, i) if varies else 0
                    if left == 0:
                        break
                    cases = cases[:left]
                infected += _meet(cases, i, chances, scratch, following, infected)
                i += 1
        counts[generation] = min(infected, limits.ceiling - total)
        total += counts[generation]


@inner
def _drop_finished(cases: np.ndarray, quotas: np.ndarray, made: int) -> int:
    """Moves the cases with contacts still to make to the front, and counts them."""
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
    chances: Chances,
    scratch: Scratch,
    following: np.ndarray,
    so_far: int,
) -> int:
    """Every case makes its i-th contact. Adds the infected to `following`, and counts them."""
    p, coverage, efficacy = chances
    _, met, infected = scratch
    for j in range(len(cases)):
        met[j] = branch(cases[j], i)
    for j in range(len(cases)):
        protected = chance(met[j], VACCINATED, coverage) & chance(met[j], PROTECTED, efficacy)
        infected[j] = chance(met[j], TRANSMITS, p) & (not protected)
    # Past the cap the run stops with this generation, so its cases need only be counted.
    start = unsigned(min(so_far, len(following) - BLOCK))
    end = start
    for j in range(len(cases)):
        following[end] = met[j]
        end += unsigned(infected[j])
    return signed(end - start)
