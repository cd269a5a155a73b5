"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import abm

from support.populations import POISSON, sizes
from support.theories import theory


def test_reed_frost_against_a_chain_binomial_worked_out_here():
    people, q = 6, np.exp(-3 * 0.5 / 5)

    def final(susceptible, infectious):
        if not infectious:
            return np.eye(people + 1)[people - susceptible]
        chances = stats.binom.pmf(range(susceptible + 1), susceptible, 1 - q**infectious)
        return sum(chance * final(susceptible - new, new) for new, chance in enumerate(chances))

    keys = {"population": people, "contacts": POISSON, "p": 0.5}
    assert abm.theory(abm.Outbreak(**keys)).size_pmf() == pytest.approx(final(5, 1))
    assert (
        stats.chisquare(np.bincount(sizes(50_000, **keys))[1:], 50_000 * final(5, 1)[1:]).pvalue
        > 1e-4
    )


def test_reed_frost_in_a_household_of_three():
    q = math.exp(-1.2 / 2)
    known = theory({"distribution": "poisson", "mean": 2}, p=0.6, population=3)
    assert known.size_pmf() == approx([0, q**2, 2 * q**2 * (1 - q), (1 - q) ** 2 * (1 + 2 * q)])
