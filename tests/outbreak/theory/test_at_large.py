"""Symptoms and a random delay to isolation: still a branching process, of a mixture of cases."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import abm
from abm.studies.kinds import kind_of

from support.groups import TOWN as GROUPS
from support.judging import judged
from support.theories import dispersed

POISSON = {"distribution": "poisson", "mean": 2}
EXPONENTIAL = {"distribution": "exponential", "mean": 2}
PLAIN = abm.Outbreak(contacts=POISSON, generations=8)


def gamma(mean, sd):
    return {"distribution": "gamma", "mean": mean, "sd": sd}


ILL = PLAIN.replace(
    generation_time=gamma(5, 2.5),
    incubation={"distribution": "lognormal", "mean": 3, "sd": 2},
    asymptomatic=0.2,
    isolation={"probability": 0.8, "delay": EXPONENTIAL},
)
AROUND = ILL.replace(around_onset={"presymptomatic": 0.3, "scale": 2})


@pytest.mark.parametrize("keys", [{"incubation": 5}, {"asymptomatic": 0.3}])
def test_symptoms_alone_leave_the_plain_process(keys):
    assert abm.theory(PLAIN, **keys).as_dict() == abm.theory(PLAIN).as_dict()
    assert abm.simulate(PLAIN, 200, 1, **keys).validation.passed


def test_the_asymptomatic_are_never_found():
    known = abm.theory(PLAIN, asymptomatic=0.4, isolation={"probability": 0.5})
    assert approx(1.4) == known.R
    assert known.pmf(1, 9) == approx(0.7 * stats.poisson(2).pmf(range(9)) + 0.3 * np.eye(9)[0])


@pytest.mark.parametrize("mean", [2, 30, 700])
def test_exponential_times_make_q_uniform(mean):
    isolation = {"probability": 1, "delay": EXPONENTIAL}
    keys = {"generation_time": EXPONENTIAL, "isolation": isolation}
    known = abm.theory(PLAIN, contacts=POISSON | {"mean": mean}, **keys)
    assert known.pmf(1, 900) == approx(stats.poisson(mean).sf(range(900)) / mean, abs=1e-9)
    known = abm.theory(PLAIN, contacts=mean, **keys)
    assert known.pmf(1, mean + 1) == approx(1 / (mean + 1), abs=1e-6)


def test_with_more_contacts_than_that_there_is_r_but_no_distribution():
    known = abm.theory(ILL, contacts=2000)
    assert approx(1000 * abm.theory(ILL).R) == known.R
    with pytest.raises(abm.InputError, match="over 800 people"):
        known.pmf(1)


@pytest.mark.parametrize("shapes", [(4, 3, 1), (0.3, 0.1, 0.2), (1e4, 1, 2), (2, 1e3, 0.5)])
def test_gamma_times_of_one_scale_have_a_beta_chance(shapes):
    contact, incubation, delay = (gamma(shape, math.sqrt(shape)) for shape in shapes)
    isolation = {"probability": 1, "delay": delay}
    known = abm.theory(PLAIN, generation_time=contact, incubation=incubation, isolation=isolation)
    assert approx(2 * stats.beta(shapes[0], sum(shapes[1:])).cdf(0.5), abs=1e-7) == known.R


@pytest.mark.parametrize(("sd", "tolerance"), [(0, 1e-9), (0.005, 1e-6), (0.3, 1e-6), (3, 1e-7)])
def test_extinction_against_quadrature_however_narrow_the_generation_time(sd, tolerance):
    known = abm.theory(
        PLAIN,
        contacts=dispersed(6, 0.1),
        generation_time=gamma(5, sd) if sd else 5,
        incubation=gamma(4, 2),
        isolation={"probability": 0.9, "delay": gamma(1, 1)},
    )
    made = stats.gamma((5 / sd) ** 2, scale=sd**2 / 5).cdf if sd else lambda time: time > 5
    s = known.extinction_probability

    def generating(q):
        return (1 + 60 * q * (1 - s)) ** -0.1

    def at(time):
        return time**4 * math.exp(-time) / 24 * generating(made(time))

    found = integrate.quad(at, 0, 60, points=[4.95, 5, 5.05], epsabs=1e-11)[0]
    assert s < 1
    assert 0.1 * generating(1) + 0.9 * found == approx(s, abs=tolerance)


def test_around_onset_only_the_delay_counts():
    made = stats.skewnorm(math.tan(0.2 * math.pi), scale=2).cdf
    q = integrate.quad(lambda delay: made(delay) * math.exp(-delay / 2) / 2, 0, 80)[0]
    assert approx(2 * (0.36 + 0.64 * q), abs=1e-8) == abm.theory(AROUND).R


@pytest.mark.parametrize(
    "claim",
    [ILL, AROUND, ILL.replace(generation_time=4), ILL.replace(contacts=None, groups=GROUPS, p=0.2)],
    ids=["ill", "around onset", "fixed", "groups"],
)
def test_runs_have_those_distributions_and_a_wrong_delay_is_caught(claim):
    right = judged(claim, claim, 4000)
    assert right.passed
    assert right.checks.query("check == 'distribution'")["passed"].count() == 8
    late = claim.replace(isolation={"probability": 0.8, "delay": EXPONENTIAL | {"mean": 3}})
    assert judged(late, claim, 4000).verdict == "failed"


def test_by_the_calendar_it_starts_and_ends_alike():
    town = ILL.replace(contacts=3, population=3000, generations=20)
    by_generation = abm.theory(town)
    known = abm.theory(town, duration=400)
    assert known.headline() == by_generation.headline()
    checks = abm.simulate(town, 300, 1, duration=400).validation.checks.set_index("check")
    assert checks.loc[["final size", "major outbreaks"], "passed"].tolist() == [True, True]


IDLE = [
    {"incubation": 5},
    {"asymptomatic": 0.3},
    {"isolation": {"probability": 0, "delay": EXPONENTIAL}, "tracing": {"probability": 1}},
    {"isolation": {"probability": 1}, "asymptomatic": 1},
    {
        "isolation": {"probability": 1, "delay": 2},
        "tracing": {"probability": 0, "quarantine": True},
    },
    {"distancing": {"reduction": 0, "from_generation": 2}},
]
IDLE_BY_THE_CALENDAR = [
    {"distancing": {"reduction": 0, "start": 3}},
    {"isolation": {"probability": 0, "stop": 3}},
]
PLACES = {
    "unlimited": {"max_cases": 100},
    "village": {"population": 20},
    "town": {"population": 1500, "index_cases": 50},
    "network": {
        "contacts": None,
        "network": {"graph": "random_regular", "n": 900, "k": 4},
        "p": 0.7,
    },
    "groups": {"contacts": None, "groups": GROUPS, "p": 0.2, "max_cases": 100},
    "households": {"population": 900, "households": {"size": 3, "p": 0.3}},
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("duration", [None, 40])
def test_keys_that_change_nothing_lose_no_theory_or_check(place, duration):
    plain = PLAIN.replace(**PLACES[place], duration=duration, generations=20)
    made = judged(plain, plain, 40).checks.dropna(subset="p_value")
    for keys in IDLE + (IDLE_BY_THE_CALENDAR if duration else []):
        outbreak = plain.replace(**keys)
        assert abm.theory(outbreak).headline() == approx(abm.theory(plain).headline()), keys
        checks = judged(outbreak, outbreak, 40).checks.dropna(subset="p_value")
        assert set(checks["check"]) >= set(made["check"]), keys


@pytest.mark.parametrize(
    ("keys", "engine"),
    [
        ({"isolation": {"probability": 0.2, "delay": 2}}, "counts"),
        ({"isolation": {"probability": 0, "delay": EXPONENTIAL}}, "counts"),
        ({"isolation": {"probability": 0.2}, "tracing": {"probability": 1}}, "counts"),
        (
            {"isolation": {"probability": 0.2, "delay": 2}, "tracing": {"probability": 1}},
            "compiled",
        ),
        ({"isolation": {"probability": 0.2, "delay": EXPONENTIAL}}, "compiled"),
        ({"incubation": 5}, "compiled"),
        ({"asymptomatic": 0.3}, "compiled"),
    ],
)
def test_more_theory_does_not_change_the_engine_that_auto_chooses(keys, engine):
    outbreak = PLAIN.replace(generations=40, **keys)
    assert kind_of("outbreak").plan(outbreak, "auto", 10).engine == engine
