"""Blocks, buckets and capacity change the speed and nothing else, in runs too large for Mesa."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm
from abm.core.scope import Scope
from abm.outbreak.engines import capacity, compiled, queue
from abm.outbreak.engines.fast import blocks
from abm.outbreak.history import Keep

from support.outbreaks import GAMMA, GROUPS, HOUSEHOLDS, PLACES, STRUCTURED, with_symptoms
from support.outbreaks import by_calendar as calendar_outbreaks

CROWDS = {"distribution": "negative_binomial", "mean": 4, "k": 0.01}

LARGE = [
    {"max_cases": 3000},
    {"max_cases": 3000, "contacts": CROWDS, "index_cases": 300},
    {"population": 3000, "contacts": CROWDS, "index_cases": 300},
    {"population": 3000, "contacts": 700},
    {"population": 3000, "contacts": None, "groups": GROUPS},
    {"max_cases": 3000, "contacts": None, "groups": GROUPS},
    {"network": nx.barabasi_albert_graph(3000, 3, seed=1), "contacts": None},
    {"population": 3000, "contacts": CROWDS, "index_cases": 300, "households": HOUSEHOLDS},
    {"population": 3000, "contacts": None, "groups": GROUPS, "households": HOUSEHOLDS},
]
CONTROLS = [
    {},
    {"distancing": {"reduction": 0.2, "from_generation": 2}, "coverage": 0.3, "efficacy": 0.6},
    {"isolation": {"probability": 0.3, "delay": GAMMA}, "tracing": {"probability": 0.5}},
]
RING = {"isolation": {"probability": 0.5, "delay": 2}, "tracing": {"probability": 0.5}}
DATED_CONTROLS = [
    {"distancing": {"reduction": 0.3, "start": {"cases": 350}, "stop": {"cases": 500}}},
    RING | {"ring_coverage": 0.5, "efficacy": 0.5, "ring": {"start": {"cases": 320}}},
]
TIMES = [
    {"generation_time": 1},
    {"generation_time": {"distribution": "exponential", "mean": 2}},
    {"incubation": 1.5, "around_onset": {"presymptomatic": 0.4, "scale": 2}},
]
USUAL = {"contacts": 3, "p": 0.8, "index_cases": 10, "generations": 30}


def same(cases, others):
    return np.array_equal(cases, others)


@pytest.mark.parametrize("time", [1, GAMMA], ids=["fixed", "gamma"])
@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.parametrize("place", LARGE)
def test_blocks_give_what_going_a_contact_at_a_time_does(place, control, time):
    outbreak = abm.Outbreak(**USUAL | place | control, generation_time=time)
    singly = compiled.history(outbreak, 1, 1, Keep.STOPPED)
    assert len(singly.cases) > 600
    assert same(compiled.history(outbreak, 1, 1).cases, singly.cases)
    counts, _ = compiled.count_cases(outbreak, 1, range(2))
    assert counts[1, : len(singly.counts)].tolist() == singly.counts[: counts.shape[1]].tolist()


def counted_singly(outbreak, runs, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(blocks, "SCOPE", Scope())
        return as_lists(*compiled.count_cases(outbreak, 1, runs))


def as_lists(counts, breakdown):
    return [each.tolist() for each in (counts, *breakdown)]


SUDDEN = {"distribution": "gamma", "mean": 1, "sd": 5}
TRACED = {"isolation": {"probability": 0.4, "delay": GAMMA}, "tracing": {"probability": 0.7}}
NEAR_TIES = {"generation_time": SUDDEN, "isolation": {"probability": 0.5, "delay": SUDDEN}}


@pytest.mark.parametrize("place", [LARGE[1], LARGE[5]], ids=["crowds", "groups"])
@pytest.mark.parametrize(
    "times",
    [
        TRACED | {"generation_time": GAMMA},
        TRACED | {"generation_time": {"distribution": "lognormal", "mean": 3, "sd": 9}},
        TRACED | TIMES[2] | {"incubation": GAMMA, "asymptomatic": 0.2},
        NEAR_TIES,
    ],
    ids=["gamma", "lognormal", "around onset", "near ties"],
)
def test_blocks_count_the_same_under_isolation(place, times, monkeypatch):
    outbreak = abm.Outbreak(**USUAL | place | times)
    counted = as_lists(*compiled.count_cases(outbreak, 1, range(12)))
    assert counted == counted_singly(outbreak, range(12), monkeypatch)


MANY_GROUPS = {"sizes": np.arange(1, 121), "matrix": np.eye(120) + np.linspace(0, 0.04, 120)}
BUSY_GROUPS = {"sizes": [1, 9], "matrix": [[100, 30], [1, 0.5]], "k": 0.2}
ONE_GROUP = {"sizes": [1], "matrix": [[3]]}


@pytest.mark.parametrize("groups", [GROUPS, MANY_GROUPS, BUSY_GROUPS, ONE_GROUP])
@pytest.mark.parametrize("keys", [{}, CONTROLS[1], {"generations": 3}, {"max_cases": 500}])
def test_blocks_count_the_same_by_group(groups, keys, monkeypatch):
    outbreak = abm.Outbreak(**USUAL | keys | {"contacts": None}, groups=groups, population=9000)
    monkeypatch.setattr(capacity, "USUAL_CASES", 300)  # Some runs then start again.
    counts, breakdown = compiled.count_cases(outbreak, 1, range(5))
    assert breakdown.infected_by.sum() == counts[:, 1:].sum() > 100
    assert as_lists(counts, breakdown) == counted_singly(outbreak, range(5), monkeypatch)


@pytest.mark.parametrize("time", TIMES, ids=["fixed", "exponential", "around onset"])
@pytest.mark.parametrize("control", CONTROLS + DATED_CONTROLS)
@pytest.mark.parametrize(
    "place", [*LARGE[1:3], pytest.param(LARGE[3], marks=pytest.mark.slow), *LARGE[4:]]
)
def test_buckets_give_what_one_heap_does(place, control, time, monkeypatch):
    outbreak = abm.Outbreak(**USUAL | place | control | time, duration=8)
    curves, _ = compiled.curves(outbreak, 1, range(3))
    sifted = compiled.history(outbreak, 1, 2)
    in_buckets = compiled.history(outbreak, 1, 2, Keep.ALL)
    monkeypatch.setattr(queue, "MOST_BUCKETS", 1)
    singly = compiled.history(outbreak, 1, 2, Keep.ALL)
    assert len(singly.cases) > 100
    assert same(sifted.cases, singly.cases)
    assert same(in_buckets.cases, singly.cases)
    assert same(in_buckets.contacts, singly.contacts)
    assert sifted.outcome == in_buckets.outcome == singly.outcome == curves.outcomes[2]
    assert curves.incidence[2].sum() == len(singly.cases) - outbreak.seeds


@given(
    with_symptoms(PLACES + STRUCTURED) | calendar_outbreaks(PLACES + STRUCTURED), st.integers(0, 9)
)
def test_runs_that_outgrow_their_capacity_are_the_same(outbreak, seed):
    def outcome():
        results = abm.simulate(outbreak, 4, seed, engine="compiled", workers=1)
        tree = results.tree(3, contacts=True)
        return [each.to_json() for each in (results.runs, tree.cases, tree.contacts)]

    roomy = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(capacity, "USUAL_CASES", 1)
        patch.setattr(capacity, "GROWTH", 2)
        assert outcome() == roomy


@pytest.mark.parametrize(
    "keys", [{}, {"duration": 10}, {"isolation": {"probability": 0.5}}, {"contacts": 3, "p": 0}]
)
def test_a_small_run_reserves_little_whatever_the_cap(keys):
    outbreak = abm.Outbreak(**{"contacts": 0, "max_cases": 10**8} | keys)

    def run():
        return abm.simulate(outbreak, 2, 1, engine="compiled", workers=1).tree(0).size

    run()  # Compiling takes memory too.
    tracemalloc.start()
    size = run()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert size == 1
    assert peak < 10**7


@pytest.mark.parametrize("place", [LARGE[4] | {"population": 40}, PLACES[2]])
def test_a_ring_leaves_nothing_behind_for_the_next_run(place):
    ring = {"isolation": {"probability": 1, "delay": 2}, "tracing": {"probability": 1}}
    outbreak = abm.Outbreak(**USUAL | place | ring | {"p": 0.3}, ring_coverage=1, efficacy=0.5)
    together, _ = compiled.count_cases(outbreak, 1, range(40))
    apart = [compiled.count_cases(outbreak, 1, range(run, run + 1))[0] for run in range(40)]
    assert together.tolist() == np.vstack(apart).tolist()
