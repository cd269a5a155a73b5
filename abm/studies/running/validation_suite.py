"""The validation suite of `abm validate`: every engine against theory, with one verdict."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from abm.studies.progress import progress_bar
from abm.studies.results import Results
from abm.studies.running.study import Options, run_in_memory
from abm.studies.scenario import Scenario
from abm.studies.scenario.keys import Settings
from abm.validation.checks import Check, Validation, judge, tabulate

PUBLISHED = {"contacts": 3, "p": 0.5, "coverage": 0.5, "efficacy": 0.504}
POISSON = {"distribution": "poisson", "mean": 2}
DISPERSED = {"distribution": "negative_binomial", "mean": 1.5, "k": 0.5}
SIR = {
    "model": "sir",
    "beta": 0.3,
    "gamma": 0.1,
    "duration": 100,
    "initial": {"S": 0.99, "I": 0.01},
}
SEIRSD = SIR | {"model": "seirsd", "sigma": 0.2, "mu": 0.01, "alpha": 0.02}
PULSED = SIR | {
    "model": "sir_births",
    "mu": 0.01,
    "coverage": 0.2,
    "pulse": {"every": 20, "share": 0.2},
}
CONTROLS = {
    "isolation": {"probability": 0.1},
    "distancing": {"reduction": 0.2, "from_generation": 5},
}
TOWN = {"contacts": POISSON, "coverage": 0.5, "efficacy": 0.5, "generations": 150}
BY_CALENDAR = {
    "contacts": POISSON,
    "generation_time": {"distribution": "gamma", "mean": 5, "sd": 2.5},
    "index_cases": 5,
    "duration": 200,
}
AGES = {"groups": {"sizes": [3, 7], "matrix": [[9, 3.5], [1.5, 5]]}, "p": 0.16}
AT_HOME = {"population": 5000, "households": {"size": 4, "p": 0.2}, "generations": 150}
LOCKDOWN = {"distancing": {"reduction": 0.6, "start": 10, "stop": 20}}
TRACED = TOWN | {
    "population": 300,
    "isolation": {"probability": 0.3, "delay": 1.5},
    "tracing": {"probability": 0.5},
}

# What is tried, and the runs that each engine gives it.
CASES: dict[str, tuple[Settings, dict[str, int]]] = {
    "the published case": (PUBLISHED, {"mesa": 1000, "compiled": 40_000, "counts": 40_000}),
    "dying out, R = 0.5": ({"contacts": 3, "p": "1/6"}, {"mesa": 1000, "compiled": 40_000}),
    "critical, R = 1": (
        {"contacts": {"distribution": "geometric0", "p": 0.5}},
        {"compiled": 40_000, "counts": 40_000},
    ),
    "never extinct": (
        {"contacts": {"distribution": "geometric1", "p": 0.78}},
        {"compiled": 10_000, "counts": 10_000},
    ),
    "superspreading": (
        {"contacts": DISPERSED, "generations": 12, "index_cases": 3},
        {"compiled": 10_000, "counts": 10_000},
    ),
    "measles": ({"disease": "measles", "generations": 10}, {"counts": 10_000}),
    "controls": (
        {"contacts": DISPERSED, **CONTROLS},
        {"mesa": 500, "compiled": 20_000, "counts": 20_000},
    ),
    "Reed–Frost, 30 people": (
        TOWN | {"population": 30, "generations": 20},
        {"mesa": 1000, "compiled": 20_000},
    ),
    "a town, leaky vaccine": (
        TOWN | {"population": 10_000, "vaccine": "leaky"},
        {"compiled": 1000},
    ),
    "a random network": (
        {"network": {"graph": "random_regular", "n": 5000, "k": 5}, "p": 0.5, "generations": 100},
        {"compiled": 500},
    ),
    "two age groups": (AGES | {"generations": 6}, {"mesa": 200, "compiled": 10_000}),
    "ages and households": (AGES | AT_HOME, {"compiled": 300}),
    "a town by the calendar": (BY_CALENDAR | {"population": 1000}, {"mesa": 10, "compiled": 1000}),
    "a lockdown, unlimited": (BY_CALENDAR | LOCKDOWN | {"duration": 30}, {"compiled": 5000}),
    "tracing and a ring": (
        BY_CALENDAR | TRACED | {"ring_coverage": 0.5},
        {"mesa": 20, "compiled": 500},
    ),
    "SEIRSD": (SEIRSD | {"population": 2000}, {"mesa": 5, "compiled": 500}),
    "births and pulses": (PULSED | {"population": 2000}, {"mesa": 5, "compiled": 500}),
}
LOGISTIC = {"model": "si", "beta": 1, "initial": {"S": 0.99, "I": 0.01}, "duration": 10}


class Identity(NamedTuple):
    """A comparison that has no chance in it."""

    case: str
    engine: str
    error: float
    allowed: float

    def as_check(self) -> Check:
        p_value = 1.0 if self.error <= self.allowed else 0.0
        return Check("error", None, self.error, 0.0, p_value, f"at most {self.allowed:g}")


def run_suite(seed: int, progress: bool) -> Validation:
    tables = []
    total = sum(sum(runs.values()) for _, runs in CASES.values())
    with progress_bar("Validating", total, 0, progress) as advance:
        for case, (keys, engines) in CASES.items():
            for engine, runs in engines.items():
                checks = _run(keys, engine=engine, runs=runs, seed=seed).validation.checks
                tables.append(checks.dropna(subset="p_value").assign(case=case, engine=engine))
                advance(runs)
    for identity in _identities(seed):
        table = tabulate([identity.as_check()])
        tables.append(table.assign(case=identity.case, engine=identity.engine))
    return Validation(judge(pd.concat(tables, ignore_index=True)))


def _run(keys: Settings, **more: object) -> Results:
    return run_in_memory(Scenario(keys | more), Options(progress=False))


def _identities(seed: int) -> Iterator[Identity]:
    on_mesa = _run(TRACED, engine="mesa", runs=50, seed=seed).to_array()
    compiled = _run(TRACED, engine="compiled", runs=50, seed=seed).to_array()
    yield Identity("the same outbreaks as Mesa", "compiled", float((on_mesa != compiled).sum()), 0)

    yield Identity("the logistic curve", "ode", _distance_from_logistic("ode", 0.1), 1e-7)

    escaped = -special.lambertw(-3 * 0.99 * np.exp(-3)).real / 3
    susceptible = _run(SIR, duration=1000).trajectories["S"].iloc[-1]
    yield Identity("the SIR final size", "ode", abs(susceptible - escaped), 1e-7)

    coarse = _distance_from_logistic("difference", 0.002)
    fine = _distance_from_logistic("difference", 0.001)
    yield Identity("half the step, half the error", "difference", abs(coarse / fine - 2), 0.01)


def _distance_from_logistic(engine: str, step: float) -> float:
    path = _run(LOGISTIC, engine=engine, step=step).trajectories
    logistic = special.expit(path["time"] + special.logit(0.01))
    return float(np.abs(path["I"] - logistic).max())
