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


def test_what_it_cannot_judge_is_left_to_the_rates():
    triggered = OPEN.replace(distancing={"reduction": 0.5, "start": {"cases": 9}})
    validation = abm.simulate(triggered, 100, 1).validation
    assert validation.against == "rates"
    assert "each run" in repr(validation)


AGES = {"names": ["young", "old"], "sizes": [3, 7], "matrix": [[3, 1.4], [0.6, 1.2]]}
IN_GROUPS = TOWN.replace(contacts=None, groups=AGES | {"susceptibility": [0.7, 1]}, population=1000)
FROM_TREES = {
    "a long step": TOWN.replace(step=14),
    "a step that does not fit": TOWN.replace(generation_time=2.5),
    "groups": IN_GROUPS,
    "uneven and unlimited": IN_GROUPS.replace(population=None, duration=20, groups=AGES | {"k": 1}),
    "leaky": IN_GROUPS.replace(coverage={"old": 0.6}, efficacy=0.5, vaccine="leaky", step=7),
    "imports": IN_GROUPS.replace(imports=[{"rate": 1}, {"at": 3.3, "cases": 20, "group": "old"}]),
    "at 100 cases": IN_GROUPS.replace(distancing=RIGHT["at 100 cases"].distancing),
    "in lockstep": IN_GROUPS.replace(generation_time=3, index_cases={"old": 5}),
}


@pytest.mark.parametrize("name", FROM_TREES)
def test_groups_and_long_steps_are_checked_from_the_trees(name):
    claim = FROM_TREES[name]
    for truth, passes in [(claim, True), (claim.replace(p=0.93), False)]:
        checks = judged(truth, claim, 1, trees=150).checks.dropna(subset="passed")
        of_renewal = checks[checks["check"].str.startswith("renewal")]
        assert len(of_renewal) > 1
        assert of_renewal["passed"].all() == passes
    assert abm.simulate(claim, 20, 1).validation.against == "theory"


@pytest.mark.slow
@pytest.mark.parametrize("name", FROM_TREES)
def test_nor_do_those_fail_with_very_many_trees(name):
    assert judged(FROM_TREES[name], FROM_TREES[name], 1, seed=2, trees=2000).passed


@pytest.mark.parametrize("vaccine", [{}, {"coverage": 0.3, "efficacy": 0.5, "vaccine": "leaky"}])
def test_ended_runs_in_a_village_have_the_reed_frost_size(vaccine):
    village = TOWN.replace(population=30, index_cases=1, duration=400, **vaccine)
    right = judged(village, village, 20_000)
    assert right.passed
    assert right.checks.dropna(subset="passed")["check"].tolist() == ["final size"]
    assert judged(village.replace(p=0.95), village, 20_000).verdict == "failed"
