"""Outbreaks by the calendar: against EoN, and in a very large population."""

import EoN
import networkx as nx
import numpy as np
from measure import best_times, process, show

import abm

EXPONENTIAL = {"distribution": "exponential", "mean": 5}
BY_CALENDAR = {"generation_time": EXPONENTIAL, "index_cases": 10, "duration": 300}
graph = nx.random_regular_graph(6, 100_000, seed=1)


def eon():
    # A link transmits with probability tau / (tau + gamma), which is 0.4.
    first = list(range(10))
    return EoN.fast_SIR(graph, 0.2 * 2 / 3, 0.2, first, rng=np.random.default_rng(1))[3][-1]


def cases_of(outbreak):
    return lambda: abm.simulate(outbreak, 30, 1, workers=1).runs["size"].sum()


poisson = {"distribution": "poisson", "mean": 2.5}
on_network = abm.Outbreak(network=graph, p=0.4, **BY_CALENDAR)
in_town = abm.Outbreak(population=100_000, contacts=poisson, **BY_CALENDAR)
timed = best_times(eon, cases_of(on_network), cases_of(in_town))
theirs, network, town = (cases / seconds / 1e6 for seconds, cases in timed)
show("EoN's fast_SIR, million cases a second", theirs)
show("a network by the calendar / EoN", network / theirs, at_least=150)
show("a town by the calendar, million cases a second", town)

lockdown = {"reduction": 0.3, "start": 30, "stop": 60}
for name, keys in [
    ("R = 2.5", {"contacts": poisson}),
    ("R = 2.5, a lockdown", {"contacts": poisson, "distancing": lockdown}),
    ("measles", {"disease": "measles"}),
]:
    job = f"abm.simulate(abm.Outbreak(population=10**7, **{keys | BY_CALENDAR}), 1, 1).summary"
    seconds, memory = process("-c", f"import abm; assert {job}.mean_size[0] > 7e6")
    show(f"10⁷ people, {name}, in {seconds:.0f} s, MB", memory, at_most=1500)
