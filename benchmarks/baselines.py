"""What we are timed against. Each gives the number of cases that it made."""

from itertools import product

import EoN
import networkx as nx
import numpy as np

PLAIN = {"contacts": 3, "p": 0.5, "coverage": 0.2, "efficacy": 0.504, "generations": 20}
FIRST_CASES = list(range(10))


def numpy_contacts():
    """The plain outbreak, with one array of uniforms for each run and generation."""
    rng = np.random.default_rng(1)
    infects = PLAIN["p"] * (1 - PLAIN["coverage"] * PLAIN["efficacy"])
    contacts = PLAIN["contacts"]
    cases = 0
    for _ in range(4000):
        alive = 1
        for _ in range(PLAIN["generations"]):
            cases += alive
            alive = np.count_nonzero(rng.random(contacts * alive) < infects)
            if not alive:
                break
        cases += alive
    return cases


def numpy_counts():
    """The vaccination study, with no individuals, checks or files."""
    rng = np.random.default_rng(1)
    coverages = [0.02, 0.1, 0.2, 0.5, 0.75, 1]
    efficacies = [0.504, 0.621, 0.704, 0.95]
    for p, coverage, efficacy in product(np.linspace(1 / 6, 0.5, 21), coverages, efficacies):
        cases = np.ones(4000, np.int64)
        for _ in range(20):
            cases = rng.binomial(3 * cases, p * (1 - coverage * efficacy))
    return cases.sum()


def regular_network():
    return nx.random_regular_graph(6, 100_000, seed=1)


def eon_by_generation(graph):
    rng = np.random.default_rng(1)
    return EoN.basic_discrete_SIR(graph, 0.4, initial_infecteds=FIRST_CASES, rng=rng)[3][-1]


def eon_by_calendar(graph):
    # A link transmits with probability tau / (tau + gamma), which is 0.4.
    return EoN.fast_SIR(graph, 0.2 * 2 / 3, 0.2, FIRST_CASES, rng=np.random.default_rng(1))[3][-1]
