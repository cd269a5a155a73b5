"""Each statistical bound here is passed by chance with probability 1e-5 or less."""

from itertools import combinations

import numpy as np
import pytest
from numba import njit
from scipy import stats

from abm.core import draws
from abm.core.distributions import Distribution, quantile
from abm.core.durations import TimeDistribution, duration, timing
from abm.outbreak import rules

PURPOSES = [value for name, value in vars(rules).items() if name.isupper() and value >= 0]


@njit
def uniforms(purpose, count, child=-1):
    values = np.empty(count)
    for run in range(count):
        key = draws.run_key(1, run)
        values[run] = draws.uniform(key if child < 0 else draws.branch(key, child), purpose)
    return values


def test_decisions_of_a_person_and_of_their_contacts_are_pairwise_independent():
    assert len(set(PURPOSES)) == len(PURPOSES)
    columns = [
        uniforms(purpose, 100_000, child)
        for purpose in [*PURPOSES, 0, 1, 2, 3]
        for child in (-1, 0, 1)
    ]
    cells = [(column * 8).astype(int) for column in columns]
    p_values = [
        stats.chisquare(np.bincount(8 * a + b, minlength=64)).pvalue
        for a, b in combinations(cells, 2)
    ]
    assert min(p_values) * len(p_values) > 1e-5


def test_the_three_draws_of_an_infection_are_jointly_uniform():
    cells = [
        (uniforms(purpose, 2_000_000) * 32).astype(int)
        for purpose in (rules.TRANSMITS, rules.VACCINATED, rules.PROTECTED)
    ]
    p_value = stats.chisquare(np.bincount(np.ravel_multi_index(cells, [32] * 3))).pvalue
    assert 5e-6 < p_value < 1 - 5e-6


def test_chance_is_the_uniform_below_the_probability():
    for key in range(-500, 500):
        u = draws.uniform(draws.branch(key, 0), 7)
        assert [
            draws.chance(draws.branch(key, 0), 7, p) for p in (0.0, u, np.nextafter(u, 1), 1.0)
        ] == [False, False, True, True]


@pytest.mark.parametrize(
    ("keys", "reference"),
    [
        ({"distribution": "binomial", "n": 40, "p": 0.3}, stats.binom(40, 0.3)),
        ({"distribution": "geometric0", "p": 0.4}, stats.geom(0.4, loc=-1)),
        ({"distribution": "geometric0", "mean": 1.5}, stats.geom(0.4, loc=-1)),
        ({"distribution": "geometric1", "mean": 4}, stats.geom(0.25)),
        ({"distribution": "poisson", "mean": 10_000}, stats.poisson(10_000)),
        ({"distribution": "negative_binomial", "mean": 2, "k": "inf"}, stats.poisson(2)),
        (
            {"distribution": "negative_binomial", "mean": 2.5, "k": 0.16},
            stats.nbinom(0.16, 0.16 / 2.66),
        ),
        (
            {"distribution": "table", "probabilities": [0.2, 0, 0.8]},
            stats.rv_discrete(values=([0, 2], [0.2, 0.8])),
        ),
    ],
)
def test_contacts_follow_their_distribution(keys, reference):
    law, levels = Distribution(**keys).law(), np.linspace(0.0003, 0.99993, 200)
    assert [quantile(u, *law.lookup) for u in levels] == reference.ppf(levels).tolist()
    assert (law.mean, law.variance) == pytest.approx((reference.mean(), reference.var()))


def test_a_tail_longer_than_the_table_is_still_followed():
    law = Distribution(distribution="negative_binomial", mean=2, k=1e-6).law()
    far = quantile(1 - 1e-7, *law.lookup)
    assert far > len(law.lookup[1])
    assert stats.nbinom.sf(far, 1e-6, 1e-6 / (2 + 1e-6)) == pytest.approx(1e-7, rel=1e-2)


@pytest.mark.parametrize(
    ("name", "sd", "family"),
    [
        ("exponential", None, stats.weibull_min),
        ("gamma", 2, stats.gamma),
        ("gamma", 8, stats.gamma),
        ("lognormal", 3, stats.lognorm),
        ("weibull", 2, stats.weibull_min),
    ],
)
def test_durations_have_the_shape_mean_and_sd_asked_for(name, sd, family):
    time = timing(TimeDistribution(distribution=name, mean=5, sd=sd))
    reference = family(time.shape, scale=time.scale)
    assert (reference.mean(), reference.std()) == pytest.approx((5, sd or 5))
    assert time.chance_below(4) == pytest.approx(reference.cdf(4))
    sample = [duration(draws.run_key(1, run), 0, *time) for run in range(50_000)]
    assert stats.kstest(sample, reference.cdf).pvalue > 1e-5
