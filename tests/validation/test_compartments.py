"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import numpy as np
import pytest
from scipy import stats

import abm
from abm.validation.checks import FALSE_ALARM_RATE

from support.individuals import MODELS, model
from support.judging import judged


@pytest.mark.parametrize(
    "right",
    [
        model("sir", initial={"S": 4999, "I": 1}, duration=40),
        model("booster", population=200),
        model("sir_births", population=200, nu=10, duration=3),
        model("sir_births", population=2000, step=0.5),
    ],
    ids=["one case at first", "small", "growing", "pulses"],
)
def test_right_agents_fail_no_more_often_than_stated(right):
    reports = [judged(right, right, 5, seed) for seed in range(200)]
    smallest = np.array([report.checks["p_value"].min() * report.made for report in reports])
    for rate in (FALSE_ALARM_RATE, 0.05, 0.3):
        assert (smallest < rate).sum() <= stats.binom.isf(1e-4, 200, rate)


@pytest.mark.parametrize("rate", ["beta", "sigma", "gamma", "mu", "alpha"])
@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_rate_5_per_cent_off_is_caught_in_the_paths_alone(rate, factor):
    claim = model("seirsd", initial={"S": 19_997, "I": 3}, duration=30, step=0.5)
    failures = judged(
        claim.replace(**{rate: factor * MODELS["seirsd"][rate]}), claim, 10, 1
    ).failures
    assert failures["check"].str.startswith("change in").any()


def test_an_agent_that_transmits_5_per_cent_less_is_caught_by_its_flow():
    class Careful(abm.Individual):
        def transmits(self, other, p):
            return super().transmits(other, 0.95 * p)

    failures = abm.simulate(
        model("si", population=10_000, duration=14), 5, 1, agent=Careful
    ).validation.failures
    assert "flow S → I" in set(failures["check"])
