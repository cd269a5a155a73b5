"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import abm

from support.custom import TWO_DOSES, custom
from support.equations import BIRTHS, path
from support.individuals import model


@pytest.mark.parametrize("engine", ["ode", "difference", "mesa", "compiled"])
def test_the_stay_is_gamma_and_keeps_its_mean_and_its_outcomes(engine):
    ill = model("seirsd", beta=0, alpha=0, initial={"I": 2000}, duration=2, stages={"i": 4})
    step = 0.001 if engine == "difference" else 2
    end = path(ill, runs=1, seed=1, engine=engine, step=step).iloc[-1]
    gone = stats.gamma.cdf(2, 4, scale=1 / (4 * 0.6))
    due = 2000 * np.array([1 - gone, gone * 5 / 6, gone / 6])
    found = end[["I", "R", "D"]].to_numpy()
    if engine in ("ode", "difference"):
        assert found == approx(due, rel=1e-7 if engine == "ode" else 2e-3)
    else:
        assert stats.chisquare(found, due).pvalue > 1e-4
    assert end["incidence"] == 0


def test_it_is_the_chain_written_out():
    staged = custom("S>I 1 I, I>R .3, R>S .1, >S .02, S> .02, I> .05, R> .02", S=990, I=10)
    staged = staged.replace(stages={"I": 2, "R": 2})
    chain = custom(
        "S>I 1 I J, I>J .6, J>R .6, R>T .2, T>S .2, >S .02, S> .02, I> .05, J> .05, R> .02, T> .02",
        S=990,
        I=10,
    )
    assert path(staged)["I"].tolist() == approx(path(chain).eval("I + J").tolist())
    assert path(staged)["incidence"].tolist() == approx(path(chain)["incidence"].tolist())
    whole, parts = (abm.theory(each).equilibria[-1] for each in (staged, chain))
    people = parts["state"]
    assert whole["state"] == approx(
        {"S": people["S"], "I": people["I"] + people["J"], "R": people["R"] + people["T"]}
    )


def test_death_acts_in_every_stage():
    survives = (3 * 0.1429 / (3 * 0.1429 + 0.004)) ** 3
    assert approx(0.9 * (1 - survives) / 0.004) == abm.theory(BIRTHS, stages={"I": 3}).R0


def test_stages_of_the_healthy_change_no_role():
    doses = TWO_DOSES.replace(vaccinated=["V1", "V2"])
    for usual in [TWO_DOSES, doses, model("sirv")]:
        stages = {"S": 2, "I": 2} | ({"V1": 3} if usual.flows else {})
        known = abm.theory(usual)
        staged = abm.theory(usual, stages=stages)
        assert staged.headline() == approx(known.headline() | {"final_size": staged.final_size})
        assert staged.notes == known.notes


def test_agents_trees_and_checks_see_the_compartment_whole():
    states = set()

    class Watched(abm.Individual):
        def step(self):
            states.add(self.state)
            super().step()

    staged = model("seir", population=200, step=0.5, stages={"E": 2, "I": 3})
    results = abm.simulate(staged, 3, 1, agent=Watched)
    assert states == {"E", "I"}
    last = results.runs.iloc[-1]
    assert results.tree(2).size == 200 - last["S"] == 20 + last["infections"]
    assert results.validation.passed
    assert {"flow E → I", "flow within E", "change in E"} < set(results.validation.checks["check"])
    on_mesa = abm.CompartmentModel(staged, rng=1, run=2)
    on_mesa.run_model()
    collected = on_mesa.datacollector.get_model_vars_dataframe().iloc[-1]
    assert collected.to_dict() == last.drop("run").to_dict()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stages": {"X": 2}}, "stages: unknown compartment 'X'"),
        ({"stages": {"I": 0}}, "stages.I = 0: must be at least 1"),
        ({"stages": {"I": 2.5}}, "must be a whole number"),
        ({"stages": {"I": 2, "i": 3}}, "a compartment twice"),
        ({"stages": {"I": 10**9}}, "over the limit of 50"),
        ({"stages": {"I": 25, "S": 25}}, "counting each stage"),
        ({"stages": {"R": 2}}, "nobody moves on from R"),
        ({"stages": 3}, "must be a table"),
        ({"stages": {"S": 2}, "pulse": {"every": 1, "share": 0.1}}, "a pulse cannot take people"),
    ],
)
def test_bad_stages_are_refused(keys, message):
    with pytest.raises(abm.InputError, match=message):
        model("sirv", **keys)
