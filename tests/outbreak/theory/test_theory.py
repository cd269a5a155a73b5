import math

import pytest
from pytest import approx

import abm

from support.theories import theory


def test_critical_coverage():
    assert theory(p=0.5, efficacy=0.504).critical_coverage == approx((1 - 1 / 1.5) / 0.504)
    assert theory(p=0.2).critical_coverage == 0
    assert theory(efficacy=0).critical_coverage == math.inf
    assert "No coverage is enough" in repr(theory(efficacy=0.5))


def test_runs_needed():
    needed = theory(p=0.5, coverage=0.5, efficacy=0.504).runs_needed(0.05)
    assert needed["mean"] == approx(461.483 / 9.99671**2 * (1.96 / 0.05) ** 2, abs=1)
    assert needed["extinct"] == approx(0.681335 * 0.318665 * (1.96 / 0.05) ** 2, abs=1)


def test_tracing_has_no_theory():
    known = theory(isolation={"probability": 0.5, "delay": 2}, tracing={"probability": 0.5})
    assert known.R is known.generations is None
    with pytest.raises(abm.InputError, match="tracing ties"):
        known.pmf()
