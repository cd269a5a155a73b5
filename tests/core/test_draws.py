"""Each statistical bound here is passed by chance with probability 1e-5 or less."""

from itertools import combinations

import numpy as np
from scipy import stats

from abm.core import draws
from abm.core.kernels import allocating_kernel
from abm.outbreak import rules
from abm.outbreak.features.transmission import TRANSMITS
from abm.outbreak.features.vaccination import PROTECTED, VACCINATED

PURPOSES = sorted(rules.PURPOSES)


@allocating_kernel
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
        for purpose in (TRANSMITS, VACCINATED, PROTECTED)
    ]
    p_value = stats.chisquare(np.bincount(np.ravel_multi_index(cells, [32] * 3))).pvalue
    assert 5e-6 < p_value < 1 - 5e-6


def test_chance_is_the_uniform_below_the_probability():
    for key in range(-500, 500):
        u = draws.uniform(draws.branch(key, 0), 7)
        assert [
            draws.chance(draws.branch(key, 0), 7, p) for p in (0.0, u, np.nextafter(u, 1), 1.0)
        ] == [False, False, True, True]


def test_the_squeeze_accepts_no_gamma_trial_that_the_full_test_refuses():
    """At the least u that it accepts, for any shape from 1 up."""
    z = np.linspace(-2.345, 2.345, 20_001)[:, None]
    centre = np.geomspace(2 / 3, 1e6, 200)
    cube = (1 + z / np.sqrt(9 * centre)) ** 3
    u = 0.0331 * z**4 + 1e-6
    accepted = u[:, 0] < 1
    bound = z * z / 2 + centre * (1 - cube + np.log(cube))
    assert (np.log1p(-u[accepted]) < bound[accepted]).all()
