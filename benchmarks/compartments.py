"""Individuals and ODEs against their peers. It needs: pip install epiworldpy rebop"""

import epiworldpy
import numpy as np
import rebop
from measure import best_times, process, show
from scipy.integrate import odeint

import abm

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


EPIDEMIC = abm.Compartments(**SIR, initial={"S": PEOPLE - INFECTED, "I": INFECTED})


def individuals():
    return abm.simulate(EPIDEMIC, 1, 1, engine="compiled", workers=1)


def with_the_tree():
    """Epiworld keeps who infected whom as it goes. We replay the run when it is asked for."""
    assert individuals().tree(0).size > 9e5


timed = best_times(epiworld, counts_only, individuals, with_the_tree)
slow, fast, ours, in_full = (seconds for seconds, _ in timed)
for name, (seconds, _) in zip(["epiworldpy", "rebop", "ours", "with its tree"], timed, strict=True):
    show(f"SIR of a million, {name}, seconds", seconds)
show("epiworldpy / ours with its tree", slow / in_full, at_least=30)
show("ours / rebop", ours / fast, at_most=6)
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
