"""A shortcut for counting cases by group, in a finite population with a fixed generation time.

A generation's exposures then all tie, and of the one that wins the lot only its case's group
matters. So each is packed into one number, a claim: its luck, and that group. A person keeps the
best claim.
"""

import numpy as np

from abm.core.kernels import inner, shared
from abm.core.machine import unsigned
from abm.groups.parameters import MAX_GROUPS
from abm.outbreak import rules, scopes
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines.breaking_down import count_infections
from abm.outbreak.engines.epidemiology import Generation, Run
from abm.outbreak.engines.listing import Block, Sieve
from abm.outbreak.engines.mixing import Mixing
from abm.outbreak.engines.passes import Needs
from abm.outbreak.grouping import group_of
from abm.outbreak.parameters import Outbreak

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.GROUPS | scopes.SYMPTOMS | scopes.DISTANCING
GROUP_BITS = MAX_GROUPS.bit_length()
GROUP_MASK = 2**GROUP_BITS - 1
"""These bits number the groups from 1. An index case has 0 there."""
UNCLAIMED = 0
SETTLED = 2**62
"""Added to the claim of somebody who is a case, so that no later one is better."""
SHARE_WORTH_A_SWEEP = 1 / 4


def applies(outbreak: Outbreak) -> bool:
    in_finite_groups = bool(outbreak.groups and outbreak.population)
    return in_finite_groups and not outbreak.times_vary and SCOPE.covers(outbreak)


def new_claims(outbreak: Outbreak) -> np.ndarray:
    return np.zeros(outbreak.people, np.int64)


@shared
def lay_claims(
    run: Run, claims: np.ndarray, block: Block, sieve: Sieve, count: int, total: int
) -> int:
    """Those who had none become cases. Gives the new total."""
    luck = sieve.wanted
    for j in range(count):
        luck[j] = int((1 - rules.lot(sieve.keys[j])) * 2.0**53) << GROUP_BITS
    for j in range(count):
        number = unsigned(sieve.numbers[j])
        best = claims[number]
        claim = luck[j] + block.groups[unsigned(sieve.cases[j])] + 1
        claims[number] = claim if luck[j] > best else best
        run.cases[unsigned(total)].person = number
        total += best == UNCLAIMED
        if total == len(run.cases):
            break
    return total


@shared
def settle(run: Run, claims: np.ndarray, generation: Generation, needs: Needs) -> None:
    for row in range(generation.start, generation.end):
        number = unsigned(run.cases[unsigned(row)].person)
        claims[number] |= SETTLED
        if needs.defences:  # It then pays to sift out the cases before asking who is vaccinated.
            run.status[number] = 1


@inner
def count_claims(
    mixing: Mixing,
    cases: np.ndarray,
    claims: np.ndarray,
    spare: np.ndarray,
    breakdown: Breakdown,
    row: int,
) -> None:
    """Counts a run's cases by their own groups and their infectors', and clears the claims."""
    if len(cases) < len(claims) * SHARE_WORTH_A_SWEEP:
        for place in range(len(cases)):
            number = cases[place].person
            source = (claims[number] & GROUP_MASK) - 1
            count_infections(breakdown, row, source, group_of(mixing.groups.borders, number), 1)
            claims[number] = UNCLAIMED
        return
    starts = mixing.groups.starts
    by_source = spare[: len(starts)]
    for group in range(len(starts) - 1):
        _sweep(claims[starts[group] : starts[group + 1]], by_source)
        for place in range(len(by_source)):
            count_infections(breakdown, row, place - 1, group, by_source[place])


@shared
def _sweep(claims: np.ndarray, by_source: np.ndarray) -> None:
    for place in range(len(by_source)):
        by_source[place] = 0
    for number in range(len(claims)):
        by_source[unsigned(claims[number] & GROUP_MASK)] += claims[number] != UNCLAIMED
        claims[number] = UNCLAIMED
