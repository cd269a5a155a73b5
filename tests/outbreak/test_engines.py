import gc
import weakref

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm

CONTACTS = [
    0, 3,
    {"distribution": "binomial", "n": 5, "p": 0.6},
    {"distribution": "geometric0", "p": 0.3},
    {"distribution": "geometric1", "mean": 2},
    {"distribution": "poisson", "mean": 3},
    {"distribution": "negative_binomial", "mean": 3, "k": 0.3},
    {"distribution": "table", "probabilities": [0.1, 0.2, 0, 0.7]},
]  # fmt: skip
GAMMA = {"distribution": "gamma", "mean": 3, "sd": 2}
KARATE = nx.karate_club_graph()
CHANCES = st.sampled_from([0.6, 0.3, 0.9, 1, 0])
PLACES = [
    {},
    {"population": 40},
    {"network": KARATE, "contacts": None},
    {"network": {"graph": KARATE, "weight": "weight"}, "vaccination": "targeted"},
    {
        "network": nx.gnp_random_graph(30, 0.1, seed=1, directed=True),
        "contacts": None,
        "index_cases": [3, 7],
    },
]
CONTROLS = [
    {},
    {"distancing": {"reduction": 0.3, "from_generation": 2}},
    {"isolation": {"probability": 0.4, "delay": GAMMA}},
    {
        "isolation": {"probability": 0.6, "delay": 2},
        "tracing": {"probability": 0.8, "delay": 3},
        "ring_coverage": 0.6,
        "distancing": {"reduction": 0.1},
    },
]


@st.composite
def outbreaks(draw, places=PLACES):
    keys = {
        "contacts": draw(st.sampled_from(CONTACTS[::-1])),
        "p": draw(CHANCES),
        "coverage": draw(CHANCES),
        "efficacy": draw(CHANCES),
        "index_cases": draw(st.integers(1, 3)),
        "generations": draw(st.sampled_from([5, 3, 0])),
        "max_cases": draw(st.sampled_from([None, 12])),
        "vaccine": draw(st.sampled_from(["leaky", "all-or-nothing"])),
        "generation_time": draw(st.sampled_from([GAMMA, 1])),
    }
    return abm.Outbreak(
        **keys | draw(st.sampled_from(places)) | draw(st.sampled_from(CONTROLS[::-1]))
    )


@settings(max_examples=120)
@given(outbreaks(), st.integers(0, 2**63 - 1), st.integers(0, 3))
def test_mesa_and_the_compiled_engine_give_the_same_outbreak(outbreak, seed, run):
    on_mesa, compiled = (
        abm.simulate(outbreak, 4, seed, engine=engine) for engine in ("mesa", "compiled")
    )
    pd.testing.assert_frame_equal(on_mesa.runs, compiled.runs)
    one, other = (results.tree(run, contacts=True, averted=True) for results in (on_mesa, compiled))
    pd.testing.assert_frame_equal(one.cases, other.cases, check_exact=True)
    pd.testing.assert_frame_equal(one.contacts, other.contacts, check_exact=True)
    assert one.notes == other.notes


@settings(max_examples=100)
@given(outbreaks(), st.integers(0, 1000))
def test_a_tree_is_its_run(outbreak, seed):
    results = abm.simulate(outbreak, 3, seed)
    tree, spared = results.tree(2, contacts=True), results.tree(2, averted=True)
    assert tree.cases_per_generation().tolist() == np.trim_zeros(results.runs["cases"][2]).tolist()
    assert tree.cases["id"].tolist() == spared.cases["id"][~spared.cases["averted"]].tolist()
    assert (tree.contacts["outcome"] == "infected").sum() == tree.size - outbreak.seeds
    assert spared.spared()["spared"].sum() == spared.cases["averted"].sum()
    assert spared.cases["vaccinated"][spared.cases["spared_by"] == "vaccine"].all()
    graph = spared.to_networkx()
    assert len(graph) == len(spared.cases)
    assert nx.is_branching(graph)
    assert all(graph.nodes[a]["time"] < graph.nodes[b]["time"] for a, b in graph.edges)
    if not outbreak.max_cases:
        assert len(spared.cases) == abm.simulate(outbreak.unchecked(), 3, seed).runs["size"][2]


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


def test_the_data_collector_and_the_agents_tell_the_run():
    outbreak = abm.Outbreak(
        contacts=3, p=0.7, coverage=0.5, efficacy=0.5, generations=8, index_cases=4
    )
    model = abm.OutbreakModel(outbreak, rng=5, run=2)
    model.run_model()
    collected = model.datacollector.get_model_vars_dataframe()
    assert isinstance(model, mesa.Model)
    assert collected["cases"].tolist() == abm.simulate(outbreak, 3, 5).runs["cases"][2].tolist()
    assert len({agent.unique_id for agent in model.agents}) == collected["total"].iloc[-1]
    assert not any(agent.protected for agent in model.agents if agent.generation)


def test_ten_thousand_mesa_runs_leave_no_model_alive():
    models = weakref.WeakSet()

    class Watched(abm.Person):
        def step(self):
            models.add(self.model)

    abm.simulate(abm.Outbreak(contacts=1), 10_000, 1, agent=Watched)
    model = abm.OutbreakModel(abm.Outbreak(contacts=1), Watched)
    model.step()
    gc.collect()
    assert list(models) == [model]
    del model
    gc.collect()
    assert not models


@pytest.mark.parametrize("engine", ["compiled", "counts"])
@pytest.mark.parametrize(("contacts", "p"), [(36, 0.5), (10_000, 1), (10_000, 0.05)])
def test_an_explosion_is_capped_and_no_biased_mean_is_shown(engine, contacts, p):
    results = abm.simulate(abm.Outbreak(contacts=contacts, p=p), 10, 1, engine=engine)
    runs, table = results.runs, results.generations
    assert set(runs["outcome"]) == {"capped"}
    assert runs["size"].tolist() == [sum(map(int, cases)) for cases in runs["cases"]]
    assert all(cases.min() > 0 for cases in runs["cases"])
    shown = table.dropna(subset="mean")
    assert 1 < len(shown) < 20
    assert (
        abs(shown["mean"] - shown["mean_exact"]) <= 5 * np.sqrt(shown["variance_exact"] / 10)
    ).all()
    assert (table["extinct"] == 0).all()
    assert np.isnan(results.summary["mean_size"][0])
    assert results.validation.passed


def test_a_run_stops_after_the_generation_that_reaches_the_cap():
    for engine in ("mesa", "compiled", "counts"):
        runs = abm.simulate(abm.Outbreak(contacts=10, max_cases=200), 1, 1, engine=engine).runs
        assert (runs["cases"][0].tolist(), runs["outcome"][0]) == ([1, 10, 100, 1000], "capped")


def test_a_low_cap_hides_the_extinct_share_too():
    results = abm.simulate(abm.Outbreak(contacts=3, p=0.4, max_cases=10), 2000, 1)
    assert np.isnan(results.generations["extinct"][20])
    assert results.validation.passed


def test_auto_takes_counts_only_where_it_is_needed_and_applies():
    def engine(**keys):
        return abm.simulate(abm.Outbreak(**keys), 2, 1).summary["engine"][0]

    assert [engine(contacts=3, p=0.5), engine(contacts=18)] == ["compiled", "counts"]
    assert engine(contacts=18, population=100) == engine(contacts=18, max_cases=1000) == "compiled"
