"""A shortcut for counting cases by group, in a finite population with a fixed generation time.

A generation's exposures then all tie, and of the one that wins the lot only its case's group
matters. So each is packed into one number, a claim: its luck, and that group. A person keeps the
best claim.
"""

import numpy as np

from abm.core.kernels import shared
from abm.core.machine import unsigned
from abm.groups.parameters import MAX_GROUPS
from abm.outbreak import rules, scopes
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines.breaking_down import count_infection
from abm.outbreak.engines.epidemiology import Run
from abm.outbreak.engines.listing import Block, Sieve
from abm.outbreak.engines.mixing import Mixing
from abm.outbreak.grouping import group_of
from abm.outbreak.parameters import Outbreak

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.GROUPS | scopes.SYMPTOMS | scopes.DISTANCING
GROUP_BITS = MAX_GROUPS.bit_length()
GROUP_MASK = 2**GROUP_BITS - 1
UNCLAIMED = 0
SETTLED = 2**63 - 1
"""For somebody who is already a case. No claim is better."""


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
        claim = luck[j] + block.groups[unsigned(sieve.cases[j])]
        claims[number] = claim if luck[j] > best else best
        run.cases[unsigned(total)].person = number
        total += best == UNCLAIMED
        if total == len(run.cases):
            break
    return total


@shared
def settle(
    mixing: Mixing, cases: np.ndarray, claims: np.ndarray, breakdown: Breakdown, row: int
) -> None:
    """Counts a generation's cases. The index cases have no claims, and so no infectors."""
    for place in range(len(cases)):
        number = cases[place].person
        claim = claims[unsigned(number)]
        source = rules.NOBODY if claim == UNCLAIMED else claim & GROUP_MASK
        count_infection(breakdown, row, source, group_of(mixing.groups.borders, number))
        claims[unsigned(number)] = SETTLED
