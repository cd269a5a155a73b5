"""Outbreaks with a duration, on both engines."""

import numpy as np
import pandas as pd
import pytest

import abm

from support.features import RUN, examples, those_with
from support.outbreaks import GAMMA

LINKS = ["id", "infector", "time"]


@examples("duration", most=20)
def test_incidence_counts_the_trees_infections_in_the_order_of_time(example):
    outbreak = example.outbreak
    times = example.cases()["time"][outbreak.seeds :]
    assert times.is_monotonic_increasing
    incidence = abm.simulate(outbreak, RUN + 1, example.seed).runs["incidence"][RUN]
    so_far = [(times <= time + 1e-9).sum() for time in outbreak.times[: len(incidence)]]
    assert np.cumsum(incidence).tolist() == so_far


@examples("-duration -max_cases", most=15)
def test_with_no_control_both_orders_infect_the_same_people(example):
    free = example.outbreak.without("distancing", "isolation").replace(generations=100)
    by_time = example.cases(free, duration=1000, step=100)
    assert set(by_time["id"]) == set(example.cases(free)["id"])


@examples("-duration -population -network")
def test_in_an_unlimited_population_both_orders_give_one_tree(example):
    def links(table):
        table = table.assign(source=table["infector"].map(table["time"]).fillna(-1))
        table = table[(table["time"] <= 6) & (table["generation"] <= 4)]
        return sorted(table[["generation", "time", "source", "vaccinated"]].itertuples(index=False))

    by_generation = links(example.cases(generations=4, max_cases=10**6))
    assert links(example.cases(duration=6, max_cases=10**6)) == by_generation
    assert len(by_generation) > 20


@examples("duration", most=20)
def test_neither_the_step_nor_a_later_end_changes_anything(example):
    whole = example.cases()
    pd.testing.assert_frame_equal(example.cases(step=1.7), whole)
    shorter = example.cases(duration=3.3)
    pd.testing.assert_frame_equal(shorter[LINKS], whole[whole["time"] <= 3.3][LINKS])


@pytest.mark.parametrize("start", [3.5, {"cases": 15}], ids=["date", "cases"])
@pytest.mark.parametrize("key", ["distancing", "isolation", "tracing"])
def test_nothing_before_a_controls_start_depends_on_it(key, start):
    # A ring is in time by assumption: it is given before the isolation from which its trace starts.
    needs = "duration isolation -ring_coverage" if key == "isolation" else f"duration {key}"
    changed = 0
    for example in those_with(needs)[:8]:
        control = getattr(example.outbreak, key).replace(start=start, stop=None)
        dated = example.cases(example.outbreak.replace(**{key: control}))[LINKS]
        without = example.cases(example.outbreak.without(key))[LINKS]
        before = without[without["time"] < 3.5] if start == 3.5 else without[:15]
        pd.testing.assert_frame_equal(dated[: len(before)], before)
        changed += not dated.equals(without)
    assert changed >= 4


def test_a_run_is_extinct_just_if_nobody_would_be_infected_later():
    outcomes = set()
    for example in those_with("duration")[:25]:
        slower = example.outbreak.replace(p=0.35, duration=9)
        runs = abm.simulate(slower, 10, 1).runs
        longer = abm.simulate(slower.replace(duration=400, step=100), 10, 1).runs
        uncapped = runs["outcome"] != "capped"
        assert (runs["outcome"] == "extinct").equals((runs["size"] == longer["size"]) & uncapped)
        outcomes |= set(runs["outcome"])
    assert outcomes == {"extinct", "ongoing", "capped"}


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
