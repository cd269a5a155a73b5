"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import abm
from abm.compartments.system import System
from abm.compartments.theory.reproduction import jacobian

from support.custom import flows
from support.equations import path


def among_the_living(text, **keys):
    infection, *others = flows(text)
    infection["among"] = ["S", "I"]
    return abm.Compartments(model="custom", flows=[infection, *others], **keys)


DEADLY = among_the_living(
    "S>I 1 I, I>S .2, I> .3, >S .05, S> .05", initial={"S": 950, "I": 50}, duration=20
)


def slope(_, people):
    s, i = people
    return np.array([50 - s * i / (s + i) + 0.2 * i - 0.05 * s, s * i / (s + i) - 0.5 * i])


def test_ross_macdonald():
    known = abm.theory("ross-macdonald")
    assert approx(6.70820, abs=5e-6) == known.R0
    assert "97.8% of Sh" in repr(known)
    free, endemic = known.equilibria
    assert (free["stable"], endemic["stable"]) == (False, True)
    assert endemic["state"]["Ih"] == approx(1000 * 44 / 46.5)
    assert path("ross-macdonald")["Ih"].iloc[-1] == approx(950, abs=5)

    settings = known.model.settings()
    for flow in settings["flows"]:
        if "among" in flow:
            flow["among"].append("Vh")
    settings["flows"].append({"from": "Sh", "to": "Vh", "rate": 0})
    with_vaccine = abm.Compartments(**settings, vaccinated=["Vh"])
    assert abm.theory(with_vaccine).critical_coverage == approx(1 - 1 / 45)


def test_the_solvers_divide_by_the_living():
    due = integrate.solve_ivp(slope, (0, 20), [950, 50], rtol=1e-11, atol=1e-11).y[:, -1]
    assert path(DEADLY).loc[20, ["S", "I"]].tolist() == approx(due, rel=1e-7)
    people = np.array([950.0, 50.0])
    for _ in range(20):
        people += slope(0, people)
    assert path(DEADLY, engine="difference").loc[20, ["S", "I"]].tolist() == approx(people)


def test_theory_divides_by_the_living():
    known = abm.theory(DEADLY)
    assert approx((2, 2, 0.5)) == (known.R0, known.R, known.critical_coverage)
    people = np.array(list(known.equilibria[-1]["state"].values()))
    assert people == approx([50 / 0.35] * 2)
    system = System(DEADLY)
    nudged = [(slope(0, people + nudge) - slope(0, people)) / 1e-5 for nudge in 1e-5 * np.eye(2)]
    slopes = jacobian(system, system.rates(), np.append(people / 1000, 1))
    assert slopes == approx(np.transpose(nudged), abs=1e-6)


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_agents_divide_by_the_living(engine):
    # The last one escapes if both cases die first: at rate 2 against 3 × 2/3, then 1 against 3/2.
    three = among_the_living("S>I 3 I, I>D 1", initial={"S": 1, "I": 2, "D": 7}, duration=50)
    runs = abm.simulate(three, 1000, 1, engine=engine, step=50, workers=1).runs
    escapes = 2 / (2 + 3 * 2 / 3) * 1 / (1 + 3 / 2)
    assert stats.binomtest(runs.query("time == 50")["S"].sum(), 1000, escapes).pvalue > 1e-4


@pytest.mark.parametrize("engine", ["ode", "difference", "mesa", "compiled"])
def test_everybody_may_die(engine):
    doomed = among_the_living("S>I .9 I, I>D .2", initial={"S": 90, "I": 10}, duration=5000)
    assert path(doomed, runs=1, seed=1, engine=engine)["D"].iloc[-1] == approx(100)
    assert abm.theory(doomed).final_size == approx(100)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"among": ["S"]}, "among is for an infection"),
        ({"by": "I", "among": ["S", "J"]}, "among: unknown compartment 'J'"),
        ({"by": "I", "among": []}, "at least one compartment"),
    ],
)
def test_a_bad_among_is_refused(keys, message):
    flow = {"from": "S", "to": "I", "rate": 1, **keys}
    with pytest.raises(abm.InputError, match=message):
        abm.Compartments(model="custom", flows=[flow], initial={"S": 9, "I": 1}, duration=1)
