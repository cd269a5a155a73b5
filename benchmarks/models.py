"""The models that people run, on one thread, each beside its baseline.

Give words from a row's name to run only that: python benchmarks/models.py town
"""

import sys
from functools import partial

import baselines
import numpy as np
from baselines import PLAIN, numpy_contacts
from measure import best_times, show

import abm

GRAPH = baselines.regular_network()
TO_THE_END = {"index_cases": 10, "generations": 200}
BY_CALENDAR = {
    "index_cases": 10,
    "generation_time": {"distribution": "exponential", "mean": 5},
    "duration": 300,
}
TOWN = {"population": 100_000, "contacts": {"distribution": "poisson", "mean": 2.5}}
NETWORK = {"network": GRAPH, "p": 0.4}
DISPERSED = {"contacts": {"distribution": "negative_binomial", "mean": 1.35, "k": 0.5}}
DISTANCING = {"distancing": {"reduction": 0.1, "from_generation": 5}}
HOUSEHOLDS = {"households": {"size": 4, "p": 0.2}}
LOCKDOWN = {"distancing": {"reduction": 0.3, "start": 30, "stop": 60}}
GAMMA = {"generation_time": {"distribution": "gamma", "mean": 5, "sd": 2.5}}
TRACING = GAMMA | {
    "isolation": {"probability": 0.2, "delay": 5},
    "tracing": {"probability": 0.5, "delay": 1},
}
STRICT_TRACING = GAMMA | {
    "contacts": {"distribution": "poisson", "mean": 2},
    "isolation": {"probability": 0.5, "delay": {"distribution": "gamma", "mean": 4, "sd": 2}},
    "tracing": {"probability": 0.5, "delay": 1},
    "generations": 15,
}
# Still 2.5 contacts each, of which a fifth are kept within the group.
SHARES = np.linspace(1, 2, 16) / 24
SIXTEEN = {"sizes": SHARES, "matrix": 2 * SHARES + 0.5 * np.eye(16)}


def runs_of(keys, runs):
    outbreak = abm.Outbreak(**keys)
    return lambda: abm.simulate(outbreak, runs, 1, engine="compiled", workers=1).runs["size"].sum()


def trees_of(keys, runs):
    results = abm.simulate(abm.Outbreak(**keys), runs, 1, engine="compiled", workers=1)
    return lambda: sum(len(results.tree(run, contacts=False).cases) for run in range(runs))


BASELINES = {
    "NumPy contacts": numpy_contacts,
    "EoN's basic_discrete_SIR": partial(baselines.eon_by_generation, GRAPH),
    "EoN's fast_SIR": partial(baselines.eon_by_calendar, GRAPH),
    "the town": runs_of(TOWN | TO_THE_END, 100),
}
LARGE = PLAIN | {"index_cases": 2000, "max_cases": 10**7}
IN_GROUPS = {"population": 100_000, "groups": SIXTEEN}
ROWS = [
    ("the plain outbreak", runs_of(PLAIN, 40_000), "NumPy contacts", 8.4),
    ("negative binomial contacts", runs_of(DISPERSED, 20_000), "NumPy contacts", 3.5),
    ("distancing", runs_of(PLAIN | DISTANCING, 40_000), "NumPy contacts", 4),
    ("a town", BASELINES["the town"], "NumPy contacts", 1.2),
    ("isolation and tracing", runs_of(PLAIN | TRACING, 10_000), "NumPy contacts", 0.3),
    ("200 trees", trees_of(PLAIN, 200), "NumPy contacts", 0.25),
    ("one tree of 3 million", trees_of(LARGE, 1), "NumPy contacts", 0.6),
    ("a network", runs_of(NETWORK | TO_THE_END, 100), "EoN's basic_discrete_SIR", 80),
    ("a network by the calendar", runs_of(NETWORK | BY_CALENDAR, 30), "EoN's fast_SIR", 150),
    ("a town by the calendar", runs_of(TOWN | BY_CALENDAR, 30), "NumPy contacts", 0.25),
    ("16 groups", runs_of(IN_GROUPS | TO_THE_END, 100), "the town", 0.5),
    ("more isolation, after gamma delays", runs_of(STRICT_TRACING, 10_000), "NumPy contacts", None),
    ("16 groups, gamma times", runs_of(IN_GROUPS | TO_THE_END | GAMMA, 30), "the town", None),
    ("a lockdown by date", runs_of(TOWN | BY_CALENDAR | LOCKDOWN, 30), "NumPy contacts", None),
    ("households", runs_of(TOWN | TO_THE_END | HOUSEHOLDS, 10), "NumPy contacts", None),
]

for name, ours, baseline, target in ROWS:
    if sys.argv[1:] and not any(words in name for words in sys.argv[1:]):
        continue
    timed = best_times(ours, BASELINES[baseline], repeats=5)
    speed, theirs = (cases / seconds / 1e6 for seconds, cases in timed)
    show(f"{name}, {speed:.3g} million a second / {baseline}", speed / theirs, at_least=target)
