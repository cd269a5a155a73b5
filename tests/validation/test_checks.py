import math

import pytest

import abm
from abm.validation.checks import Check, Validation, judge, tabulate

from support.judging import judged

DEMO = abm.Outbreak(contacts=3, p=0.5, coverage=0.5, efficacy=0.504)
POISSON = {"distribution": "poisson", "mean": 2}
SIR = abm.Compartments(model="sir", beta=0.3, gamma=0.1, initial={"S": 990, "I": 10}, duration=60)


class Harmless(abm.Person):
    def transmits(self, contact):
        return False


@pytest.mark.parametrize("runs", [1, 2, 5, 10, 20, 50])
@pytest.mark.parametrize("population", [None, 100, 2000])
def test_an_agent_that_never_transmits_never_passes(runs, population):
    outbreak = DEMO.replace(contacts=POISSON, p=0.9, population=population)
    results = abm.simulate(outbreak, runs, 1, agent=Harmless)
    assert results.validation.verdict != "passed"
    assert results.summary["verdict"][0] == results.validation.verdict


def test_one_run_is_not_checked_and_says_why():
    validation = abm.simulate(DEMO, 1, 1).validation
    assert validation.verdict == "not checked"
    assert "too few runs" in validation.headline
    assert "too few runs" in repr(validation)


def weaker(model, error):
    if isinstance(model, abm.Compartments):
        return model.replace(beta=0.3 * (1 - error))
    return model.replace(p=model.p * (1 - error))


@pytest.mark.parametrize(
    ("model", "runs"),
    [
        (DEMO, 60),
        (DEMO, 4000),
        (DEMO.replace(p=0.2), 1000),
        (abm.Outbreak(contacts=POISSON, population=50), 200),
        (abm.Outbreak(contacts=2, p=0.9, population=5000, generations=200), 100),
        (abm.Outbreak(contacts=2, p=0.9, population=5000, index_cases=200, generations=4), 40),
        (SIR, 10),
    ],
)
def test_the_error_that_a_pass_claims_to_show_is_shown_and_a_fifth_of_it_is_not(model, runs):
    error = judged(model, model, runs).checks["visible_error"].min()
    seeds = range(5)
    assert all(
        judged(weaker(model, error), model, runs, seed).verdict == "failed" for seed in seeds
    )
    assert sum(judged(weaker(model, error / 5), model, runs, seed).passed for seed in seeds) >= 4


@pytest.mark.parametrize(
    "broken",
    [
        Check("mean", 1, math.nan, 2.0, 1.0),
        Check("mean", 1, math.inf, 2.0, 1.0),
        Check("mean", 1, 2.0, 2.0, math.nan),
    ],
)
def test_what_is_not_a_number_fails(broken):
    validation = Validation(judge(tabulate([Check("mean", 2, 4.0, 4.0, 0.5), broken])))
    assert validation.verdict == "failed"
    assert validation.failures["note"].tolist() == ["a value is not a number"]


def test_a_sweep_leads_with_how_much_of_it_was_checked():
    results = abm.simulate(DEMO, 200, 1, sweep={"generations": [0, 5, 10]})
    assert results.validation.headline.startswith("Partly checked: only 2 of 3 points")
    assert results.summary["verdict"].tolist() == ["not checked", "passed", "passed"]
    assert results.summary["against"].tolist() == ["", "theory", "theory"]


def test_a_pass_counts_the_checks_that_it_could_not_make():
    validation = abm.simulate(DEMO, 2000, 1, max_cases=30).validation
    unmade = validation.checks["passed"].isna().sum()
    assert f"Another {unmade} could not be made" in validation.headline
