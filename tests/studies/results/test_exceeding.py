import numpy as np
import pytest
from scipy import stats

import abm

FADING = abm.Outbreak(contacts={"distribution": "poisson", "mean": 0.9}, generations=300)


def borel_above(cases, r):
    sizes = np.arange(1, cases + 1)
    return 1 - (stats.poisson.pmf(sizes - 1, r * sizes) / sizes).sum()


def test_the_chance_of_more_than_20_cases_is_borels():
    runs = 5000
    chances = abm.simulate(FADING, runs, 1, sweep={"p": [0.8, 1]}).chance_of_exceeding(20)
    for p in [0.8, 1]:
        low, high = stats.binom.interval(0.9999, runs, borel_above(20, 0.9 * p))
        assert low <= runs * chances[p] <= high


@pytest.mark.parametrize("keys", [{}, {"duration": 50}])
def test_the_median_and_range_are_sizes_that_runs_had(keys):
    results = abm.simulate(FADING.replace(**keys), 400, 1)
    sizes = np.sort(results.runs["size"])
    found = results.summary.loc[0, ["size_low", "size_median", "size_high"]].tolist()
    assert found == sizes[[9, 199, 389]].tolist()
    assert results.chance_of_exceeding(1) == (sizes > 1).mean()


def test_what_the_cap_hides_is_left_empty():
    whole = abm.simulate(FADING, 400, 1)
    capped = abm.simulate(FADING, 400, 1, max_cases=10)
    assert capped.summary["size_median"][0] == whole.summary["size_median"][0]
    assert np.isnan(capped.summary["size_high"][0])
    assert capped.chance_of_exceeding(9) == whole.chance_of_exceeding(9)
    with pytest.warns(abm.InputWarning, match="raise max_cases"):
        assert np.isnan(capped.chance_of_exceeding(20))


def test_equations_have_no_chance():
    with pytest.raises(abm.InputError, match="no chance"):
        abm.simulate("sir").chance_of_exceeding(20)
