import pytest
from pytest import approx

import abm

from support.custom import TWO_DOSES, VECTORS, custom


@pytest.mark.parametrize("leak", [0.05, 0.15])
def test_the_critical_coverage_of_a_leaky_vaccine_brings_r_to_1(leak):
    text = f"S>I .6 I, W>I {leak} I, I>R .2"
    coverage = abm.theory(custom(text, S=1, W=0, vaccinated="W")).critical_coverage
    assert coverage == approx((1 - 1 / 3) / (1 - leak / 0.6))
    assert approx(1) == abm.theory(custom(text, S=1 - coverage, W=coverage, vaccinated="W")).R


def test_a_vaccine_that_leaks_too_much_is_never_enough():
    known = abm.theory(custom("S>I .6 I, W>I .3 I, I>R .2, S>W .1", S=1))
    assert known.critical_coverage > 1
    assert "No coverage is enough to bring R down to 1." in known.notes


def test_with_two_doses_there_is_no_one_coverage():
    known = abm.theory(TWO_DOSES)
    assert known.critical_coverage is None
    assert any("V1, V2 protect differently" in note for note in known.notes)


def test_with_vectors_it_depends_on_who_is_vaccinated():
    known = abm.theory(VECTORS)
    assert known.critical_coverage is None
    assert any("88.9% of Sh" in note for note in known.notes)
    assert abm.theory(VECTORS, vaccinated="Rh").critical_coverage == approx(1 - 1 / 3**2)
    covered = VECTORS.replace(initial={"Sh": 1000 / 9, "Rh": 8000 / 9, "Sv": 2000})
    assert approx(1) == abm.theory(covered).R
