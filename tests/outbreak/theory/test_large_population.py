"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import abm

from support.populations import sizes
from support.theories import theory


@pytest.mark.parametrize(("vaccine", "share"), [("all-or-nothing", 0.291406), ("leaky", 0.582812)])
def test_major_outbreaks_have_the_sir_final_size(vaccine, share):
    shares = (
        sizes(100, population=100_000, contacts=3, coverage=1, efficacy=0.5, vaccine=vaccine)
        / 100_000
    )
    assert stats.ttest_1samp(shares[shares > 0.1], share).pvalue > 1e-4


def test_many_index_cases_follow_the_mean_field_recursion():
    people, infected, left = 200_000, [2000.0], 198_000.0
    for _ in range(10):
        infected.append(left * -np.expm1(-1.8 * infected[-1] / people))
        left -= infected[-1]
    table = abm.simulate(
        abm.Outbreak(population=people, contacts=3, p=0.6, index_cases=2000, generations=10), 40, 1
    ).generations
    assert (abs(table["mean"] - infected) <= 5 * np.sqrt(table["variance"] / 40)).all()


@pytest.mark.parametrize(("vaccine", "share"), [("all-or-nothing", 0.291406), ("leaky", 0.582812)])
def test_final_size_with_either_vaccine(vaccine, share):
    assert theory(
        population=10**6, coverage=1, efficacy=0.5, vaccine=vaccine
    ).final_share == approx(share, abs=5e-7)


@pytest.mark.parametrize(("r", "share"), [(0.8, 0.281), (1.5, 0.671)])
def test_many_index_cases_count_in_the_final_share(r, share):
    poisson = {"distribution": "poisson", "mean": r}
    town = abm.Outbreak(contacts=poisson, population=10_000, index_cases=1000, generations=200)
    assert abm.theory(town).final_share == approx(share, abs=5e-4)


def test_and_on_a_network():
    graph = {"graph": "random_regular", "n": 20_000, "k": 4}
    outbreak = abm.Outbreak(network=graph, p=0.2, index_cases=2000, generations=200)
    shares = abm.simulate(outbreak, 40, 1).runs["size"] / 20_000
    assert abm.theory(outbreak).final_share == approx(shares.mean(), abs=4 * shares.sem())
