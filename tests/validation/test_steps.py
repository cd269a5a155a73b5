import numpy as np
import pytest
from scipy import stats

import abm
from abm.validation.checks import FALSE_ALARM_RATE

from support.judging import judged
from support.theories import dispersed

POISSON = {"distribution": "poisson", "mean": 3}
GAMMA = {"distribution": "gamma", "mean": 4, "sd": 2}
TOWN = abm.Outbreak(contacts=3, p=0.8, population=300, index_cases=3, generations=12)
RARELY_MANY = {"distribution": "table", "probabilities": [0, 0.999, *[0] * 198, 0.001]}
RIGHT = {
    "fixed": TOWN,
    "five people": TOWN.replace(population=5, index_cases=1, contacts=2),
    "dispersed": TOWN.replace(contacts=dispersed(3, 0.1)),
    "dispersed among 30": TOWN.replace(contacts=dispersed(3, 0.1), population=30),
    "rarely many": TOWN.replace(contacts=RARELY_MANY),
    "isolation": TOWN.replace(
        contacts=POISSON,
        generation_time=GAMMA,
        incubation=GAMMA,
        asymptomatic=0.2,
        isolation={"probability": 0.9},
    ),
    "all leaky": TOWN.replace(coverage=1, efficacy=0.3, vaccine="leaky"),
    "capped": TOWN.replace(max_cases=40),
    "vaccine, then distancing": TOWN.replace(
        contacts=POISSON, coverage=0.3, distancing={"reduction": 0.3, "from_generation": 3}
    ),
}


def steps(truth, claim, runs, seed=1):
    return judged(truth, claim, runs, seed).checks.query("check == 'Reed–Frost step'")


@pytest.mark.parametrize("name", RIGHT)
def test_any_contacts_pass_when_right_and_fail_at_the_error_that_is_stated(name):
    claim = RIGHT[name]
    right = steps(claim, claim, 10_000)
    assert right["passed"].count() == len(right) > 1
    assert right["passed"].all()
    error = right["visible_error"].min()
    assert error < 0.75
    assert not steps(claim.replace(p=0.8 * (1 - error)), claim, 10_000)["passed"].all()


def test_a_p_that_is_5_percent_wrong_is_caught_in_400_runs():
    assert not steps(TOWN.replace(p=0.76), TOWN, 400)["passed"].all()


@pytest.mark.parametrize("people", [2, 3])
def test_so_few_people_that_nobody_escapes(people):
    sure = abm.Outbreak(contacts=200, population=people)
    assert steps(sure, sure, 50)["passed"].all()


def test_with_a_vaccine_and_other_contacts_only_the_first_generation_is_checked():
    claim = TOWN.replace(coverage=0.4)
    first, rest = steps(claim, claim, 2000).to_dict("records")
    assert (first["generation"], first["passed"]) == (1, True)
    assert "how many of those left are protected" in rest["note"]
    assert not steps(claim.replace(coverage=0.5), claim, 2000)["passed"].iloc[0]


@pytest.mark.slow
@pytest.mark.parametrize("runs", [3, 200])
@pytest.mark.parametrize("name", RIGHT)
def test_it_fails_no_more_often_than_stated(name, runs):
    claim = RIGHT[name]
    p_values = [steps(claim, claim, runs, seed)["p_value"] for seed in range(200)]
    smallest = np.array([each.min() * each.count() for each in p_values])
    for rate in (FALSE_ALARM_RATE, 0.05, 0.3):
        assert (smallest < rate).sum() <= stats.binom.isf(1e-4, 200, rate)
