import numpy as np
import pandas as pd
import pytest
from scipy import stats

import abm

from support.controls import Curfew, Diary

SIR = abm.Compartments(model="sir", beta=0.5, gamma=0.1, initial={"S": 990, "I": 10}, duration=40)
BIRTHS = SIR.replace(model="sir_births", mu=0.01, nu=0.01)


class Set(abm.Control):
    def __init__(self, **values):
        self.values = values

    def on_start(self, model):
        model.set(**self.values)


class Lockdown(abm.Control):
    began = None

    def on_step(self, model):
        if self.began is None and model.count("I") > 100:
            self.began = model.now
            model.set(beta=0.05)


BEGAN = {"began": lambda model: model.controls[0].began}


def same(one, other):
    pd.testing.assert_frame_equal(one.trajectories, other.trajectories, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(("engine", "start"), [("ode", 5.5), ("difference", 5)])
@pytest.mark.parametrize("values", [{"beta": 0.1}, {"R0": 0.9}, {"contacts": 4, "p": 0.01}])
def test_a_scheduled_control_is_an_entry_of_the_schedule(engine, start, values):
    model = SIR.replace(stages={"I": 2}, pulse={"every": 7, "share": 0.1})
    own = [{"start": 8, "stop": 30, "gamma": 0.2}]
    entry = {"start": start, "stop": 20, **values}
    control = Set(**values).scheduled(start, 20)
    same(
        abm.simulate(model, engine=engine, schedule=own, controls=[control]),
        abm.simulate(model, engine=engine, schedule=[*own, entry]),
    )


def test_a_lockdown_when_the_count_passes_a_threshold():
    free = abm.simulate(SIR).trajectories
    passes = free["time"][free["I"] > 100].min()
    results = abm.simulate(SIR, controls=[Lockdown()], reporters=BEGAN)
    assert results.engine == "ode"
    assert results.summary["began"].item() == passes
    same(results, abm.simulate(SIR, schedule={"start": passes, "beta": 0.05}))


def test_none_puts_a_parameter_back():
    class Undone(Set):
        def on_step(self, model):
            if model.now == 20:
                model.set(beta=None)

    controls = [Undone(beta=0.1).scheduled(5), Set(gamma=0.3).scheduled(5, 10)]
    schedule = [{"start": 5, "stop": 20, "beta": 0.1}, {"start": 5, "stop": 10, "gamma": 0.3}]
    same(abm.simulate(SIR, controls=controls), abm.simulate(SIR, schedule=schedule))


def test_agents_have_the_same_luck_until_a_control_acts_and_then_its_rates():
    strategies = {"nothing": {}, "stop": {"controls": [Set(beta=0).scheduled({"cases": 100})]}}
    results = abm.simulate(SIR, 3, 1, engine="mesa", strategies=strategies)
    for run in range(3):
        free, stopped = (point.tree(run).cases for point in results.points)
        assert stopped[["infector", "time"]].equals(free[["infector", "time"]][:100])
    assert results.summary["verdict"].tolist() == ["passed", "changed"]


def test_agents_recover_at_the_rate_set_for_just_its_period():
    ill = SIR.replace(beta=0, gamma=0, initial={"I": 3000}, duration=3)
    results = abm.simulate(ill, 1, 1, engine="mesa", controls=Set(gamma=1).scheduled(1.25, 1.75))
    _, before, after, last = results.runs["I"]
    assert (before, last) == (3000, after)
    assert stats.binomtest(int(after), 3000, np.exp(-0.5)).pvalue > 1e-4


def test_an_outbreaks_control_works_on_individuals_too():
    results = abm.simulate(SIR, 2, 1, controls=[Diary(), Curfew(cases=50, share=1)])
    assert results.engine == "mesa"
    assert results.summary["infections"].item() == 40
    model = abm.CompartmentModel(SIR, rng=1, controls=[Diary()])
    model.run_model()
    times = model.tree().cases["time"]
    assert model.controls[0].infections == list(zip(times, times.index + 1, strict=True))
    assert model.controls[0].steps == list(range(41))


@pytest.mark.parametrize(
    ("model", "engine", "control", "message"),
    [
        (SIR, "ode", Set(bta=1), "set: unknown parameter 'bta'. Did you mean 'beta'"),
        (SIR, "mesa", Set(beta=-1), "set: beta = -1: must not be negative"),
        (SIR, "ode", Curfew(), "only the mesa engine runs your own controls"),
        (SIR, "compiled", Set(beta=1), "only the ode or difference or mesa engine"),
        (SIR, "difference", Set(beta=1).scheduled(0.5), "whole number of steps"),
        (BIRTHS, "mesa", Set(mu=0.02), "balance of births and deaths"),
    ],
)
def test_one_clear_message(model, engine, control, message):
    with pytest.raises(abm.InputError, match=message):
        abm.simulate(model, 1, engine=engine, controls=[control])


def test_a_control_that_does_nothing_equals_the_plain_model():
    results = abm.simulate(SIR, 3, 1, controls=[Diary()])
    pd.testing.assert_frame_equal(results.runs, results.plain.runs)
