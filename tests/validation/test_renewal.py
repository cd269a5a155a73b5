import numpy as np
import pyarrow as pa
import pytest
from scipy import stats

import abm
from abm.studies.kinds import kind_of
from abm.studies.kinds.kind import Job
from abm.validation.checks import FALSE_ALARM_RATE, Validation, judge, tabulate

from support.judging import judged

GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2.5}
EXPONENTIAL = {"distribution": "exponential", "mean": 5}
POISSON = {"distribution": "poisson", "mean": 2.5}
DISPERSED = {"distribution": "negative_binomial", "mean": 2, "k": 0.1}
OPEN = abm.Outbreak(contacts=3, p=0.5, generation_time=GAMMA, duration=30)
TOWN = abm.Outbreak(
    contacts=POISSON, population=2000, index_cases=5, generation_time=GAMMA, duration=150
)
RIGHT = {
    "open": OPEN,
    "dispersed": OPEN.replace(contacts=DISPERSED, p=1, max_cases=500),
    "town": TOWN,
    "exponential": TOWN.replace(generation_time=EXPONENTIAL, step=2),
    "leaky": TOWN.replace(contacts=DISPERSED, coverage=0.4, efficacy=0.5, vaccine="leaky"),
    "lockdown": TOWN.replace(distancing={"reduction": 0.8, "start": 15.5, "stop": 30}),
    "at 100 cases": TOWN.replace(
        distancing={"reduction": 0.9, "start": {"cases": 100}, "stop": {"after": 10}}
    ),
    "fixed": TOWN.replace(generation_time=3, contacts=2, distancing={"reduction": 0.5, "start": 9}),
    "symptoms": OPEN.replace(
        p=0.8,
        incubation=GAMMA,
        around_onset={"presymptomatic": 0.4, "scale": 3},
        isolation={"probability": 0.8, "delay": 1},
    ),
}


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_model_passes(name):
    assert judged(RIGHT[name], RIGHT[name], 1000).passed


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT)
def test_it_fails_no_more_often_than_stated_nor_with_very_many_runs(name):
    outbreak = RIGHT[name]
    p_values = [judged(outbreak, outbreak, 30, seed).checks["p_value"] for seed in range(60)]
    smallest = np.array([each.min() * each.count() for each in p_values])
    for rate in (FALSE_ALARM_RATE, 0.05, 0.3):
        assert (smallest < rate).sum() <= stats.binom.isf(1e-4, 60, rate)
    assert abm.simulate(outbreak, 20_000, 1).validation.passed


@pytest.mark.parametrize("error", [0.95, 1.05])
@pytest.mark.parametrize(
    ("claim", "runs"),
    [(OPEN, 4000), (TOWN, 200), (TOWN.replace(generation_time=EXPONENTIAL), 1000)],
)
def test_a_generation_time_that_is_5_percent_wrong_is_caught(claim, runs, error):
    time = claim.generation_time
    wrong = time.replace(mean=time.mean * error, sd=time.sd and time.sd * error)
    assert judged(claim.replace(generation_time=wrong), claim, runs).verdict == "failed"


def test_generation_order_passed_off_as_the_calendar_is_caught():
    by_generation = abm.simulate(TOWN.replace(duration=None, generations=100), 20, 1)
    times = [by_generation.tree(run, contacts=False).cases["time"][5:] for run in range(20)]
    incidence = [np.bincount(np.ceil(each).astype(int), minlength=151)[:151] for each in times]
    runs = pa.Table.from_pandas(by_generation.runs.assign(incidence=incidence))
    checks = kind_of("outbreak", True).summarise(Job(TOWN, "compiled", 1), [runs]).checks
    assert Validation(judge(tabulate(checks))).verdict == "failed"
    assert judged(TOWN, TOWN, 20).passed


def test_a_lockdown_a_day_late_is_caught():
    claim = RIGHT["lockdown"]
    late = claim.replace(distancing=claim.distancing.replace(start=16.5, stop=31))
    assert judged(late, claim, 1000).verdict == "failed"


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ({"step": 5}, "needs a step under"),
        ({"distancing": {"reduction": 0.5, "start": {"cases": 9}}}, "each run"),
    ],
)
def test_what_it_cannot_judge_is_not_checked(keys, why):
    validation = abm.simulate(OPEN, 100, 1, **keys).validation
    assert validation.verdict == "not checked"
    assert why in repr(validation)
