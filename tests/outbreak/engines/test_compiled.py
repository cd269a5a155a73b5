"""Mesa and the compiled engine give the very same outbreak."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm

from support.features import EXAMPLES, FEATURES, GAMMA, RUN, examples
from support.outbreaks import CONTACTS

EVERY_CONTROL = {
    "distancing": {"reduction": 0.2},
    "isolation": {"probability": 0.4, "delay": GAMMA},
    "tracing": {"probability": 0.6, "delay": 0.5},
    "ring_coverage": 0.5,
    "efficacy": 0.5,
}
USUAL = {"contacts": 4, "p": 0.7, "index_cases": 4, "generation_time": GAMMA, "max_cases": 60}
EDGES = {
    "no contacts": {"contacts": 0},
    "no transmission": {"p": 0},
    "one index case": {"index_cases": 1, "p": 0.3},
    "generation 0": {"generations": 0},
    "capped at the start": {"max_cases": 3},
    "everybody protected": {"coverage": 1},
    "a useless vaccine": {"coverage": 1, "efficacy": 0, "p": 1},
    "total distancing": {"distancing": {"reduction": 1, "from_generation": 1}},
    "isolated at once": {"isolation": {"probability": 1}},
    "isolated as they meet": {"generation_time": 2, "isolation": {"probability": 0.4, "delay": 2}},
    "everybody ringed": EVERY_CONTROL | {"tracing": {"probability": 1}, "ring_coverage": 1},
    "nobody has symptoms": EVERY_CONTROL | {"asymptomatic": 1},
}
DATES_TOGETHER = {
    "set off by an index case": [{"start": {"cases": 2}, "stop": {"after": 6}}] * 4,
    "by one case": [{"stop": {"cases": 20}}, *[{"start": {"cases": 20}}] * 3],
    "by one case after another": [{"start": {"cases": number}} for number in (15, 16, 17, 18)],
    "one within another": [{"start": day, "stop": 9 - day} for day in (3, 1, 2, 3)],
}


def assert_same(one, other):
    pd.testing.assert_frame_equal(one, other, check_exact=True)


def on_both(outbreak, seed):
    engines = ["mesa", "compiled"]
    return [abm.simulate(outbreak, RUN + 1, seed, engine=each, workers=1) for each in engines]


def assert_same_runs(on_mesa, compiled):
    """Counting, keeping the cases and keeping the contacts may each go a way of their own."""
    assert_same(on_mesa.runs, compiled.runs)
    one, other = (results.tree(RUN, contacts=True) for results in (on_mesa, compiled))
    assert_same(one.cases, other.cases)
    assert_same(one.contacts, other.contacts)
    assert_same(one.cases, compiled.tree(RUN, contacts=False).cases)
    assert one.notes == other.notes
    assert one.size == compiled.runs["size"][RUN]


def assert_same_averted(on_mesa, compiled):
    one, other = (each.tree(RUN, contacts=True, averted=True) for each in (on_mesa, compiled))
    assert_same(one.cases, other.cases)
    assert_same(one.contacts, other.contacts)
    assert one.notes == other.notes


def test_every_feature_is_in_some_example():
    assert {name for example in EXAMPLES for name in example.names} == set(FEATURES)


@examples()
def test_the_same_cases_and_contacts(example):
    assert_same_runs(*on_both(example.outbreak, example.seed))


@examples("isolation", most=10)
def test_the_same_averted_cases(example):
    assert_same_averted(*on_both(example.outbreak, example.seed))


@pytest.mark.slow
@examples()
def test_the_same_averted_cases_with_every_feature(example):
    assert_same_averted(*on_both(example.outbreak, example.seed))


@pytest.mark.parametrize("duration", [None, 9])
@pytest.mark.parametrize("population", [None, 30])
@pytest.mark.parametrize("edge", EDGES)
def test_at_the_edges(edge, population, duration):
    outbreak = abm.Outbreak(**USUAL | EDGES[edge], population=population, duration=duration)
    assert_same_runs(*on_both(outbreak, 1))


@pytest.mark.parametrize("time", [GAMMA, 1.5], ids=["gamma", "tied"])
@pytest.mark.parametrize("dates", DATES_TOGETHER)
def test_when_every_control_has_dates(dates, time):
    dated = zip(["distancing", "isolation", "tracing", "ring"], DATES_TOGETHER[dates], strict=True)
    controls = EVERY_CONTROL | {key: EVERY_CONTROL.get(key, {}) | each for key, each in dated}
    town = {"population": 200, "index_cases": 8, "max_cases": None, "duration": 20}
    outbreak = abm.Outbreak(**USUAL | controls | town | {"generation_time": time})
    on_mesa, compiled = on_both(outbreak, 1)
    assert_same_runs(on_mesa, compiled)
    assert compiled.tree(RUN).cases[["traced", "vaccinated"]].any().all()


@given(
    st.sampled_from(CONTACTS),
    st.lists(st.floats(0, 1), min_size=4, max_size=4),
    st.integers(0, 1000),
)
def test_more_coverage_or_efficacy_never_adds_a_case(contacts, shares, seed):
    from abm.outbreak.engines.compiled import history

    low, high = (
        abm.Outbreak(
            contacts=contacts,
            p=0.7,
            generations=6,
            index_cases=3,
            coverage=pick(shares[:2]),
            efficacy=pick(shares[2:]),
        )
        for pick in (min, max)
    )
    assert set(history(high, seed, 0).cases["key"]) <= set(history(low, seed, 0).cases["key"])
