"""Individuals and ODEs against their peers. It needs: pip install epiworldpy rebop"""

import epiworldpy
import numpy as np
import rebop
from measure import best_times, process, show
from scipy.integrate import odeint

import abm
from abm.compartments.engines import compiled
from abm.compartments.events import Events
from abm.compartments.system import System

PEOPLE = 10**6
INFECTED = 100
DAYS = 150
BETA = 0.3
GAMMA = 0.1
SIR = {"model": "sir", "beta": BETA, "gamma": GAMMA, "duration": DAYS}


def epiworld():
    model = epiworldpy.epimodels.ModelSIRCONN(
        name="sir",
        n=PEOPLE,
        prevalence=INFECTED / PEOPLE,
        contact_rate=3,
        transmission_rate=BETA / 3,
        recovery_rate=GAMMA,
    )
    model.verbose_off()
    model.run(DAYS, 1)


def counts_only():
    model = rebop.Gillespie()
    model.add_reaction(BETA / PEOPLE, ["S", "I"], ["I", "I"])
    model.add_reaction(GAMMA, ["I"], ["R"])
    model.run({"S": PEOPLE - INFECTED, "I": INFECTED}, tmax=DAYS, nb_steps=DAYS, rng=1)


def individuals():
    """With the record of who infected whom, which `abm.simulate` leaves until it is asked for."""
    system = System(abm.Compartments(**SIR, initial={"S": PEOPLE - INFECTED, "I": INFECTED}))
    events = Events(system)
    assert len(compiled.simulate(events, events.rates(), 1, 0, True).infections) > 9e5


((slow, _),) = best_times(epiworld, repeats=1)
(fast, _), (ours, _) = best_times(counts_only, individuals, repeats=7)
for name, seconds in [("epiworldpy", slow), ("rebop", fast), ("compiled", ours)]:
    show(f"SIR of a million, {name}, seconds", seconds)
show("epiworldpy / compiled", slow / ours, at_least=30)
show("compiled / rebop", ours / fast, at_most=6)
large = SIR | {"initial": {"S": 10**7 - INFECTED, "I": INFECTED}}
job = f"abm.simulate(abm.Compartments(**{large}), 2, engine='compiled').summary"
show("10⁷ individuals, MB", process("-c", f"import abm; {job}")[1], at_most=1000)

RUNS = abm.simulate("seirsd-uncertainty").runs
RATES = RUNS.query("time == 0")[["drawn.beta", "drawn.sigma", "drawn.gamma", "drawn.mu", "alpha"]]


def slope(x, _, beta, sigma, gamma, mu, alpha):
    s, e, i, r, _ = x
    infections = beta * s * i / 1e6
    return (
        alpha * r - infections,
        infections - sigma * e,
        sigma * e - (gamma + mu) * i,
        gamma * i - alpha * r,
        mu * i,
    )


def loop(rates=RATES, **tolerances):
    start = [999_985, 10, 5, 0, 0]
    days = np.arange(366)
    return np.array(
        [odeint(slope, start, days, tuple(row), **tolerances) for row in rates.to_numpy().tolist()]
    )


(theirs, paths), (ours, _) = best_times(
    loop, lambda: bool(abm.simulate("seirsd-uncertainty", workers=1)), repeats=2
)
truth = loop(RATES[::50], rtol=1e-13, atol=1e-13)
show("7,000 solves, odeint loop, seconds", theirs)
show("7,000 solves, ode engine, seconds", ours)
show("odeint loop / ode engine", theirs / ours, at_least=5)
errors = [
    abs(each[::50] - truth).max()
    for each in (paths, RUNS[list("SEIRD")].to_numpy().reshape(paths.shape))
]
show("largest error in people, odeint loop", errors[0])
show("largest error in people, ode engine", errors[1], at_most=errors[0])
