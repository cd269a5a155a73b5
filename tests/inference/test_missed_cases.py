import numpy as np
import pytest
from scipy import stats

import abm
from abm.core.errors import InputError
from abm.inference.fit import NestedSearch
from abm.inference.likelihood import PartlySeenChains


def sizes_seen(random, chains, r, k=0.5, reporting=0.6):
    """By brute force. A chain of over 1,000 cases is followed no further."""
    newest = np.ones(chains, int)
    sizes = newest.copy()
    while newest.any():
        growing = newest > 0
        newest[growing] = random.negative_binomial(k * newest[growing], k / (k + r))
        sizes += newest
        newest[sizes > 1000] = 0
    found = random.binomial(sizes, reporting)
    return found[found > 0]


def chance(size, r, censor_above=None):
    chains = PartlySeenChains(np.array([size]), np.ones(1), censor_above, 0.6)
    return np.exp(chains.log_likelihood(r, 0.5))


def test_known_chances():
    known = [0.691832, 0.127135, 0.057269]
    assert [chance(size, 0.6) for size in (1, 2, 3)] == pytest.approx(known, abs=1e-6)
    chains = PartlySeenChains(np.array([3]), np.ones(1), None, 0.6)
    assert np.exp(chains.log_chances(np.arange(1, 4), 0.6, 0.5)) == pytest.approx(known, abs=1e-6)


@pytest.mark.parametrize("r", [0.6, 1, 1.5])
def test_chances_against_simulation(r):
    seen = np.minimum(sizes_seen(np.random.default_rng(1), 50_000, r), 6)
    expected = np.array([chance(size, r, censor_above=5) for size in range(1, 7)]) * len(seen)
    assert stats.chisquare(np.bincount(seen)[1:], expected).pvalue > 0.001


def test_a_local_search_finds_what_a_search_of_the_whole_range_does():
    seen = sizes_seen(np.random.default_rng(1), 300, 1.3)
    fit = abm.fit(seen, kind="chain_sizes", reporting="60%", censor_above=20)
    assert fit.k == pytest.approx(NestedSearch(fit.data).best_k().estimate, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "reporting", "cause"),
    [
        ("offspring", 0.5, "chain sizes only"),
        ("chain_sizes", 0, "above 0"),
        ("chain_sizes", 60, "between 0 and 1"),
        ("chain_sizes", 1e-9, "too many cases"),
    ],
)
def test_refusals(kind, reporting, cause):
    with pytest.raises(InputError, match=cause):
        abm.fit([1, 1, 2, 5], kind=kind, reporting=reporting)


def coverage(runs, r, censor_above):
    random = np.random.default_rng(1)
    covered = []
    for _ in range(runs):
        seen = sizes_seen(random, 300, r)
        fit = abm.fit(seen, kind="chain_sizes", reporting=0.6, censor_above=censor_above)
        holds_r = fit.R_interval[0] <= r <= fit.R_interval[1]
        holds_k = fit.k_interval[0] <= 0.5 <= fit.k_interval[1]
        covered.append([holds_r, holds_k])
    return np.mean(covered, axis=0)


@pytest.mark.slow
@pytest.mark.parametrize(("r", "censor_above"), [(0.6, None), (1.3, 20)])
def test_the_intervals_cover(r, censor_above):
    assert min(coverage(60, r, censor_above)) >= stats.binom.ppf(0.001, 60, 0.95) / 60
