import numpy as np
from pytest import approx
from scipy import optimize

import abm


def test_censored_chains_against_a_likelihood_from_generating_functions():
    def contacts(r, k):
        return {"distribution": "negative_binomial", "mean": r, "k": k}

    sizes = abm.simulate(
        abm.Outbreak(contacts=contacts(1.4, 0.5), max_cases=30, generations=40), 2000, 1
    ).runs["size"]

    def misfit(logs):
        pmf = abm.theory(abm.Outbreak(contacts=contacts(*np.exp(logs)))).size_pmf(22)
        pmf[21] = 1 - pmf[:21].sum()
        return -np.log(pmf[sizes.clip(upper=21)]).sum()

    best, fit = (
        optimize.minimize(misfit, [0, 0], method="Nelder-Mead"),
        abm.fit(sizes, kind="chain_sizes", censor_above=20),
    )
    assert [fit.R, fit.k, fit.log_likelihood] == approx([*np.exp(best.x), -best.fun], rel=1e-3)
    assert fit.R_interval[0] > 1
