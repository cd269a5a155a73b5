"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import numpy as np
import pytest
from scipy import stats

import abm
from abm.studies.kinds import kind_of
from abm.studies.kinds.compartments import FLOWS
from abm.studies.kinds.kind import Job
from abm.validation.checks import FALSE_ALARM_RATE, Validation, judge, tabulate

from support.individuals import MODELS, model
from support.judging import judged


@pytest.mark.parametrize(
    "right",
    [
        model("sir", initial={"S": 4999, "I": 1}, duration=40),
        model("booster", population=200),
        pytest.param(
            model("sir_births", population=200, nu=10, duration=3), marks=pytest.mark.slow
        ),
        pytest.param(model("sir_births", population=2000, step=0.5), marks=pytest.mark.slow),
    ],
    ids=["one case at first", "small", "growing", "pulses"],
)
@pytest.mark.slow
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


def locked_down(start, stop, **keys):
    schedule = [{"start": start, "stop": stop, "beta": 0.4}]
    keys = {"initial": {"S": 4900, "I": 100}, "duration": 12, "step": 0.25} | keys
    return model("seir", schedule=schedule, **keys)


@pytest.mark.parametrize(
    "right",
    [
        locked_down(2.1, 5, stages={"E": 2, "I": 3}, population=500, step=0.5, duration=8),
        abm.theory("ross-macdonald", initial={"Sh": 140, "Ih": 10, "Sv": 1500}, step=0.5).model,
    ],
    ids=["schedule and stages", "among"],
)
def test_right_agents_pass_with_the_rates_in_force(right):
    reports = [judged(right, right, 5, seed) for seed in range(60)]
    assert all(report.checks["check"].str.startswith("change in").any() for report in reports)
    smallest = np.array([report.checks["p_value"].min() * report.made for report in reports])
    for rate in (FALSE_ALARM_RATE, 0.05, 0.3):
        assert (smallest < rate).sum() <= stats.binom.isf(1e-4, 60, rate)


@pytest.mark.parametrize("stages", [{}, {"I": 2}])
@pytest.mark.parametrize("times", [(20, 21), (2.25, 5.25), (2, 5.5)], ids=str)
def test_an_ignored_or_mistimed_schedule_is_caught_in_the_paths_alone(times, stages):
    truth = locked_down(*times, stages=stages)
    claim = locked_down(2, 5, stages=stages)
    kind = kind_of("seir")
    runs, rightly = (kind.simulate(Job(each, "compiled", 1), range(40)) for each in (truth, claim))
    metadata = runs.schema.metadata | {FLOWS: rightly.schema.metadata[FLOWS]}
    point = kind.summarise(Job(claim, "compiled", 1), [runs.replace_schema_metadata(metadata)])
    assert not Validation(judge(tabulate(point.checks))).passed


def test_an_agent_that_ignores_the_schedule_is_caught_by_its_flow():
    class Heedless(abm.Individual):
        def transmits(self, other, p):
            return super().transmits(other, 0.3)

    masks = model("sir", population=1000, schedule=[{"start": 1, "stop": 3, "p": 0.15}])
    failures = abm.simulate(masks, 3, 1, agent=Heedless).validation.failures
    assert "flow S → I, with p = 0.15" in set(failures["check"])
