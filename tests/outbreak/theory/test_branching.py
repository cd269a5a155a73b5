import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from pytest import approx
from scipy import stats

from abm.outbreak.theory.branching import Branching

from support.theories import dispersed, theory


@pytest.mark.parametrize(
    ("p", "coverage", "efficacy", "r", "mean", "variance", "by_20", "ever"),
    [
        (1 / 6, 0, 1, 0.5, 9.53674e-7, 1.58946e-6, 0.999999, 1),
        (1 / 3, 0, 1, 1, 1, 13.3333, 0.877437, 1),
        (0.5, 0, 1, 1.5, 3325.26, 1.1054e7, 0.236066, 0.236068),
        (0.5, 0.2, 0.504, 1.3488, 397.147, 248261, 0.364134, 0.364248),
        (0.5, 0.5, 0.504, 1.122, 9.99671, 461.483, 0.681335, 0.697888),
        (0.5, 0.5, 0.621, 1.03425, 1.96115, 36.0618, 0.828320, 0.902858),
        (0.5, 0.5, 0.704, 0.972, 0.566664, 5.92842, 0.911192, 1),
        (0.5, 0.75, 0.504, 0.933, 0.249823, 1.92726, 0.947306, 1),
    ],
)
def test_reference_values_at_generation_20(p, coverage, efficacy, r, mean, variance, by_20, ever):
    known = theory(p=p, coverage=coverage, efficacy=efficacy)
    assert known.generations.iloc[20].tolist() == approx([20, mean, variance, by_20], rel=5e-6)
    assert (known.R, known.extinction_probability) == approx((r, ever), rel=5e-6)
    pmf = known.pmf()
    assert (pmf.sum(), pmf[0]) == approx((1, by_20), abs=1e-6)
    assert pmf @ np.arange(len(pmf)) == approx(mean, rel=5e-6)


def test_other_reference_values():
    assert theory(p=0.5).pmf(2)[:4] == approx([0.177979, 0.177979, 0.237305, 0.184570], abs=6e-7)
    assert theory(p=0.5).size_pmf()[:5] == approx(
        [0, 0.125, 0.046875, 0.023438, 0.013428], abs=6e-7
    )
    assert 1 - theory(p=1.001 / 3).extinction_probability == approx(0.00299501, rel=2e-6)
    low = theory({"distribution": "geometric0", "p": 0.4})
    assert (low.R, low.extinction_probability) == approx((1.5, 2 / 3))
    critical = theory({"distribution": "geometric0", "p": 0.5}).generations.iloc[20]
    assert (critical["extinct"], critical["variance"]) == approx((20 / 21, 40))
    lasting = theory({"distribution": "geometric1", "p": 0.78})
    assert lasting.generations["mean"][20] == approx(143.916, rel=4e-6)
    assert lasting.extinction_probability == 0
    assert theory(dispersed(2, 0.5)).extinction_probability == approx(0.640388, abs=5e-7)
    three = theory({"distribution": "poisson", "mean": 1.5}, index_cases=3)
    assert three.extinction_probability == approx(0.0726100, abs=5e-8)


@pytest.mark.parametrize(
    ("control", "extinction"),
    [
        ({}, 0.767592),
        ({"isolation": {"probability": 0.2}}, 0.909294),
        ({"distancing": {"reduction": 0.2}}, 0.886618),
    ],
)
def test_reference_values_under_controls(control, extinction):
    assert theory(dispersed(1.5, 0.5), **control).extinction_probability == approx(
        extinction, abs=5e-7
    )


def test_a_generation_against_polynomials_composed_by_brute_force():
    contacts = Polynomial([0.2, 0.3, 0.1, 0.4])
    free, distanced = (contacts(Polynomial([1 - t, t])) for t in (0.8, 0.4))
    pmf = (free(free(distanced)) ** 2).coef
    table = {"distribution": "table", "probabilities": contacts.coef.tolist()}
    known = theory(
        table,
        p=0.8,
        index_cases=2,
        generations=3,
        distancing={"reduction": 0.5, "from_generation": 2},
    )
    assert known.pmf(3, len(pmf)) == approx(pmf, abs=1e-12)
    reference = stats.rv_discrete(values=(np.arange(len(pmf)), pmf))
    assert known.generations.iloc[3, 1:3].tolist() == approx(reference.stats())
    assert Branching(known.outbreak).fourth_cumulants()[3] == approx(
        reference.stats(moments="k") * reference.var() ** 2
    )


@pytest.mark.parametrize("r", [0.5, 1, 1.001, 3])
def test_total_size_is_borel_for_poisson_offspring(r):
    n = np.arange(1, 1000)
    assert theory({"distribution": "poisson", "mean": r}).size_pmf()[1:] == approx(
        stats.poisson.pmf(n - 1, r * n) / n, abs=1e-11
    )


def test_length_and_mean_size():
    known = theory({"distribution": "geometric0", "p": 0.5})
    assert known.length_pmf() == approx([0, *(1 / (n * (n + 1)) for n in range(1, 21))])
    assert (known.mean_size, theory(p=0.25, index_cases=2).mean_size) == (math.inf, 8)


@pytest.mark.parametrize(
    ("contacts", "p", "extinction"),
    [
        (0, 1, 1), (3, 0, 1), (1, 1, 0), (3, 1, 0), (2, 0.5, 1), (10_000, 1, 0),
        (dispersed(0, 1), 1, 1),
        (dispersed(1.5, "inf"), 1, 0.4171883561),
        (dispersed(1.5, 1e12), 1, 0.4171883561),
        ({"distribution": "geometric1", "p": 1}, 1, 0),
        ({"distribution": "table", "probabilities": [0, 1]}, 1, 0),
        ({"distribution": "table", "probabilities": [1]}, 1, 1),
    ],
)  # fmt: skip
def test_the_edges(contacts, p, extinction):
    known = theory(contacts, p=p)
    assert known.extinction_probability == approx(extinction, abs=1e-9)
    assert known.generations.notna().all(axis=None)
    assert sum(known.as_dict()["size_pmf"]) <= extinction + 1e-9


def test_a_tiny_k_keeps_its_digits():
    # As k falls, 1 - e tends to kx, where x = log(1 + 2x).
    assert 1 - theory(dispersed(2, 1e-8)).extinction_probability == approx(1.256431e-8, rel=1e-5)
