import math

import numpy as np
import pytest
from pytest import approx

import abm


@pytest.mark.parametrize(
    ("alpha", "mean", "low", "high"),
    [(0, 9320, 6700, 12_600), (0.0111, 23_500, 15_500, 33_300), (1, 124_500, 84_000, 168_000)],
)
def test_seirsd_monte_carlo(alpha, mean, low, high):
    results = abm.simulate("seirsd-uncertainty", alpha=alpha)
    last, drawn = (
        results.trajectories.iloc[-1],
        results.runs.query("time == 0").filter(like="drawn"),
    )
    # Four standard errors, of a difference between two samples of 1,000.
    error = 4 * (high - low) / 3.92 * math.sqrt(2 / 1000)
    assert last["D"] == approx(mean, abs=error)
    assert [last["D_low"], last["D_high"]] == approx([low, high], abs=2.7 * error)
    assert abs(np.triu(drawn.corr(), 1)).max() < 4 / math.sqrt(1000)
    assert (drawn / drawn.mean()).std().tolist() == approx([0.1] * 4, abs=0.4 / math.sqrt(2000))
    assert results.summary["most_influential"][0] == "gamma"
