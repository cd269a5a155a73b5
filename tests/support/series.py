"""Epidemic curves from equations that owe nothing to the product."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import abm

PEOPLE = 5000
DAYS = np.arange(1, 43)
TOWN = abm.Compartments(model="sir", beta=0.6, gamma=0.25, initial={"S": 4990, "I": 10}, duration=9)


def sir(beta, gamma, start=(4990, 10), days=DAYS):
    """Prevalence and incidence on these days. `beta` may be a function of time."""

    def change(time, state):
        susceptible, infectious = state
        rate = beta(time) if callable(beta) else beta
        infections = rate * susceptible * infectious / sum(start)
        return [-infections, infections - gamma * infectious]

    times = np.r_[0, days]
    path = solve_ivp(change, (0, times[-1]), start, t_eval=times, rtol=1e-10, atol=1e-10).y
    return {"I": path[1, 1:], "incidence": -np.diff(path[0])}


def by_day(counts, days=DAYS):
    return pd.DataFrame({"day": days, "cases": counts})


def noisy(means, seed=1):
    return np.random.default_rng(seed).poisson(means)
