from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import abm
from abm.outbreak.theory import reed_frost
from abm.outbreak.theory.steps import Steps

TABLE = [0.2, 0.3, 0, 0.5]


def by_brute_force(cases, others, chances, found=0.0):
    """The distribution of how many of the well are infected, who have these `chances` if met."""
    infected = {frozenset(): 1.0}
    for _ in range(cases):
        after = defaultdict(float, {who: found * chance for who, chance in infected.items()})
        for met, share in enumerate(TABLE):
            reached = {who: (1 - found) * share * chance for who, chance in infected.items()}
            for _ in range(met):
                following = defaultdict(float)
                for who, chance in reached.items():
                    following[who] += chance * (1 - sum(chances) / others)
                    for person, p in enumerate(chances):
                        following[who | {person}] += chance * p / others
                reached = following
            for who, chance in reached.items():
                after[who] += chance
        infected = after
    return np.bincount(list(map(len, infected)), list(infected.values()))


def moments_of(pmf):
    return stats.rv_discrete(values=(range(len(pmf)), pmf)).stats()


def steps(counts, generation, **keys):
    table = {"distribution": "table", "probabilities": TABLE}
    outbreak = abm.Outbreak(**{"contacts": table, "p": 0.8} | keys)
    return np.ravel(Steps(outbreak).moments(np.array([counts]), np.array([generation])))


def test_mean_and_variance_with_isolation_and_later_distancing():
    keys = {
        "isolation": {"probability": 0.3},
        "distancing": {"reduction": 0.5, "from_generation": 1},
    }
    first = by_brute_force(1, 6, [0.8] * 6, found=0.3)
    second = by_brute_force(2, 6, [0.4] * 4, found=0.3)
    assert steps([1, 2, 0], 1, population=7, **keys) == approx(moments_of(first))
    assert steps([1, 2, 0], 2, population=7, **keys) == approx(moments_of(second))


@pytest.mark.parametrize(
    ("vaccine", "share", "p"), [("leaky", 0.5, 0.32), ("all-or-nothing", 0.3, 0)]
)
def test_the_first_generation_with_a_vaccine(vaccine, share, p):
    pmf = np.zeros(4)
    for defended in map(np.array, product([False, True], repeat=3)):
        chance = np.where(defended, share, 1 - share).prod()
        pmf += chance * by_brute_force(2, 4, np.where(defended, p, 0.8))
    keys = {"vaccine": vaccine, "coverage": 0.5, "efficacy": 0.6}
    assert steps([2, 0], 1, population=5, **keys) == approx(moments_of(pmf))


@pytest.mark.parametrize("vaccine", ["leaky", "all-or-nothing"])
def test_poisson_contacts_give_reed_and_frosts_binomial(vaccine):
    keys = {"contacts": {"distribution": "poisson", "mean": 3}, "population": 50, "p": 0.8}
    keys |= {"vaccine": vaccine, "coverage": 0.5, "efficacy": 0.6}
    risk = reed_frost.risk(abm.Outbreak(**keys), np.array(7), np.array(9))
    assert steps([2, 5, 9, 0], 3, **keys) == approx(stats.binom(34, risk).stats())


def test_the_variance_keeps_its_digits_among_millions():
    mean, variance = steps([1, 0], 1, population=20_000_000, p=1)
    assert (mean, variance) == approx(moments_of(TABLE), rel=1e-6)
