import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import abm

from support.fits import MERS_CHAINS


def agrees(fit, cases, r, k, log_likelihood, r_interval=None, k_interval=None):
    assert fit.cases == cases
    assert (fit.R, fit.k) == approx((r, k), abs=1.5e-6)
    assert fit.log_likelihood == approx(log_likelihood, abs=6e-5)
    for found, published in [(fit.R_interval, r_interval), (fit.k_interval, k_interval)]:
        assert published is None or found == approx(published, abs=6e-4)


def test_mers_chain_sizes():
    agrees(
        abm.fit(MERS_CHAINS, kind="chain_sizes"),
        104,
        0.471154,
        0.257271,
        -55.2984,
        (0.289, 0.800),
        (0.087, 1.241),
    )


def test_public_data(public_data):
    agrees(
        abm.fit(public_data / "ebola_conakry_2014_offspring.csv"),
        152,
        0.953947,
        0.181506,
        -177.1966,
        (0.642, 1.475),
        (0.117, 0.279),
    )
    agrees(
        abm.fit(public_data / "measles_hagelloch_1861.csv"),
        188,
        0.978723,
        0.254741,
        -235.6190,
        None,
        (0.174, 0.374),
    )
    agrees(
        abm.fit(public_data / "outbreaktrees_edges.csv", group="sgp.2003.sars.1.00"),
        172,
        0.994186,
        0.100282,
        -168.6321,
    )
    with pytest.warns(abm.InputWarning, match="SK_107, SK_39: several infectors"):
        assert abm.plot(
            abm.read_tree(public_data / "mers_korea_2015_contacts.csv"), colour="exposure"
        ).axes


@pytest.mark.slow
def test_all_382_trees_load_draw_and_match(public_data, tmp_path):
    published = pd.read_csv(public_data / "outbreaktrees_stats.csv")
    infinite = 0
    for row in published.itertuples():
        tree = abm.read_tree(public_data / "outbreaktrees_edges.csv", group=row.tree_id)
        abm.save(tree, tmp_path / "tree.png")
        fit = abm.fit(tree)
        assert (tree.size, fit.R) == (row.size, approx(row.published_R, abs=0.00501))
        infinite += math.isinf(fit.k)
        if math.isfinite(fit.k):
            assert fit.k == approx(row.scipy_k, rel=1e-4, abs=5e-7)  # It has six decimals.
            assert fit.k == approx(row.published_k, abs=0.00501, rel=0.005)
    assert (len(published), infinite) == (382, 182)


@pytest.mark.parametrize("kind", ["offspring", "chain_sizes"])
@pytest.mark.slow
def test_intervals_cover_the_truth_95_times_in_100(kind):
    r, k, trials = 0.8, 0.4, 300
    contacts = {"distribution": "negative_binomial", "mean": r, "k": k}
    if kind == "offspring":
        results = abm.simulate(
            abm.Outbreak(contacts=contacts, index_cases=100, generations=3), 1, 1
        )
        fits = [
            abm.fit(results.tree(run, contacts=False), drop_last_generation=True)
            for run in range(trials)
        ]
    else:
        sizes = abm.simulate(
            abm.Outbreak(contacts=contacts, generations=200), 200 * trials, 1
        ).runs["size"]
        fits = [abm.fit(each, kind=kind) for each in sizes.to_numpy().reshape(trials, -1)]
    for truth, intervals in [
        (r, [fit.R_interval for fit in fits]),
        (k, [fit.k_interval for fit in fits]),
    ]:
        covered = sum(low <= truth <= high for low, high in intervals)
        assert stats.binomtest(covered, trials, 0.95).pvalue > 1e-4


def test_the_three_models_by_aic():
    counts = np.array([0] * 30 + [1] * 5 + [2, 3, 9, 14])
    models, mean = abm.fit(counts).models.set_index("model"), counts.mean()
    assert models.index[0] == "negative binomial"
    assert models["AIC"]["poisson"] == approx(2 - 2 * stats.poisson.logpmf(counts, mean).sum())
    assert models["AIC"]["geometric"] == approx(
        2 - 2 * stats.geom.logpmf(counts + 1, 1 / (1 + mean)).sum()
    )


def test_the_share_behind_80_per_cent_by_sorting():
    fit = abm.fit("simulated-offspring.csv")
    everybody = stats.nbinom.ppf(
        1 - (np.arange(200_000) + 0.5) / 200_000, fit.k, fit.k / (fit.k + fit.R)
    )
    assert fit.share_behind_80 == approx(
        (everybody.cumsum() < 0.8 * everybody.sum()).mean(), abs=1e-4
    )
