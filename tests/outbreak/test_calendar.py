"""Outbreaks with a duration, on both engines."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm

from support.outbreaks import GAMMA, PLACES, by_calendar, with_symptoms

SEEDS = st.integers(0, 1000)
LINKS = ["id", "infector", "time"]


def cases(outbreak, seed, **keys):
    return abm.simulate(outbreak, 1, seed, **keys).tree(0, contacts=False).cases


@settings(max_examples=150)
@given(by_calendar(), SEEDS)
def test_both_engines_give_the_same_outbreak(outbreak, seed):
    mesa, compiled = (abm.simulate(outbreak, 3, seed, engine=each) for each in ["mesa", "compiled"])
    pd.testing.assert_frame_equal(mesa.runs, compiled.runs)
    ours, theirs = (each.tree(2, contacts=True, averted=True) for each in (mesa, compiled))
    pd.testing.assert_frame_equal(ours.cases, theirs.cases)
    pd.testing.assert_frame_equal(ours.contacts, theirs.contacts)
    assert ours.size == compiled.tree(2, contacts=False).size == compiled.runs["size"][2]


@given(with_symptoms(), SEEDS)
def test_and_so_they_do_with_symptoms_by_generation(outbreak, seed):
    on_mesa = cases(outbreak, seed, engine="mesa")
    pd.testing.assert_frame_equal(on_mesa, cases(outbreak, seed, engine="compiled"))
    assert abm.simulate(outbreak, 1, seed).runs["size"][0] == len(on_mesa)


@given(by_calendar(), SEEDS)
def test_incidence_counts_the_trees_infections_in_the_order_of_time(outbreak, seed):
    results = abm.simulate(outbreak, 1, seed)
    times = results.tree(0).cases["time"][outbreak.seeds :]
    assert times.is_monotonic_increasing
    incidence = results.runs["incidence"][0]
    so_far = [(times <= time + 1e-9).sum() for time in outbreak.times[: len(incidence)]]
    assert np.cumsum(incidence).tolist() == so_far


@given(with_symptoms(PLACES[1:]), SEEDS)
def test_with_no_control_both_orders_infect_the_same_people(outbreak, seed):
    free = outbreak.replace(distancing=None, isolation=None, tracing=None, ring_coverage=0)
    free = free.replace(generations=100, max_cases=None)
    by_time = cases(free.replace(duration=1000, step=100), seed)
    assert set(by_time["id"]) == set(cases(free, seed)["id"])


@given(with_symptoms(PLACES[:1]), SEEDS)
def test_in_an_unlimited_population_both_orders_give_one_tree(outbreak, seed):
    def links(table):
        table = table.assign(source=table["infector"].map(table["time"]).fillna(-1))
        table = table[(table["time"] <= 4) & (table["generation"] <= 4)]
        return sorted(table[["generation", "time", "source", "vaccinated"]].itertuples(index=False))

    outbreak = outbreak.replace(generations=4, max_cases=10**6, p=outbreak.p / 2)
    assert links(cases(outbreak.replace(duration=4), seed)) == links(cases(outbreak, seed))


@given(by_calendar(), SEEDS)
def test_neither_the_step_nor_a_later_end_changes_anything(outbreak, seed):
    whole = cases(outbreak, seed)
    pd.testing.assert_frame_equal(cases(outbreak.replace(step=1.7), seed), whole)
    shorter = cases(outbreak.replace(duration=3.3), seed)
    pd.testing.assert_frame_equal(shorter[LINKS], whole[whole["time"] <= 3.3][LINKS])


@given(by_calendar(), SEEDS, st.sampled_from([3.5, {"cases": 8}]))
def test_nothing_before_a_controls_start_depends_on_it(outbreak, seed, start):
    keys = [key for key in ["distancing", "isolation", "tracing"] if getattr(outbreak, key)]
    for key in keys:
        dated = outbreak.replace(**{key: getattr(outbreak, key).replace(start=start, stop=None)})
        without = cases(dated.without(key), seed)
        before = without[without["time"] < 3.5] if start == 3.5 else without[:8]
        pd.testing.assert_frame_equal(cases(dated, seed)[LINKS][: len(before)], before[LINKS])


@given(by_calendar(), SEEDS)
def test_a_run_is_extinct_just_if_nobody_would_be_infected_later(outbreak, seed):
    runs = abm.simulate(outbreak, 5, seed).runs
    longer = abm.simulate(outbreak.replace(duration=200, step=50), 5, seed).runs
    uncapped = runs["outcome"] != "capped"
    assert (runs["outcome"] == "extinct").equals((runs["size"] == longer["size"]) & uncapped)


def test_a_step_on_mesa_is_one_reporting_interval():
    model = abm.OutbreakModel(abm.Outbreak(contacts=2, generation_time=3, duration=7, step=2))
    model.step()
    assert (model.now, len(model.cases)) == (2, 1)
    model.run_model()
    table = model.datacollector.get_model_vars_dataframe()
    assert table["time"].tolist() == [0, 2, 4, 6, 7]
    assert table["incidence"].tolist() == [0, 0, 2, 4, 0]
    assert model.counts == [1, 2, 4]


def test_times_that_add_up_with_rounding_fall_in_their_own_step():
    chain = abm.Outbreak(contacts=1, generation_time=0.1, duration=30, step=0.1)
    assert abm.simulate(chain, 1).runs["incidence"][0].tolist() == [0] + [1] * 300


def test_ones_own_agent_works_unless_it_has_its_own_step():
    class Harmless(abm.Person):
        def transmits(self, contact):
            return False

    class Stepping(abm.Person):
        def step(self):
            pass

    outbreak = abm.Outbreak(contacts=2, generation_time=GAMMA, duration=9)
    assert abm.simulate(outbreak, 3, agent=Harmless).runs["size"].tolist() == [1, 1, 1]
    with pytest.raises(abm.InputError, match="step is never called"):
        abm.simulate(outbreak, 3, agent=Stepping)


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_rounding_decides_neither_an_isolation_nor_a_date(engine):
    isolation = {"probability": 1, "delay": 2.2}
    tied = abm.Outbreak(contacts=2, generation_time=3.3, incubation=1.1, isolation=isolation)
    results = abm.simulate(tied, 1, engine=engine, duration=22)
    assert results.summary[["R", "mean_size"]].iloc[0].tolist() == [0, 1]
    chain = abm.Outbreak(contacts=1, generation_time=0.1, duration=2, step=0.1)
    stopped = abm.simulate(chain, 1, engine=engine, distancing={"reduction": 1, "start": 0.8})
    assert stopped.runs["size"][0] == 1 + stopped.trajectories["incidence_exact"].sum() == 8


def test_with_fixed_times_the_last_day_is_complete():
    tree = abm.simulate(abm.Outbreak(contacts=2, duration=3), 1).tree(0)
    assert tree.cases_per_day().tolist() == [1, 2, 4, 8]
