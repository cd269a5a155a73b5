"""Theory for outbreaks that run out of people: well-mixed populations and random networks."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from abm.core.distributions import NegativeBinomial
from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.theory.offspring import dependence, offspring_of

MAX_EXACT_POPULATION = 200


def escapes(outbreak: Outbreak, pressure: Any, coverage: Any = None) -> Any:
    """The chance of still being uninfected after a Poisson number of exposures with this mean."""
    return _mixed(outbreak, lambda share: np.exp(-pressure * share), coverage)


def _mixed(outbreak: Outbreak, escape: Callable[[float], Any], coverage: Any = None) -> Any:
    """Average over vaccination an `escape`, given the share of exposures that get through."""
    coverage = outbreak.coverage if coverage is None else coverage
    if outbreak.leaky:
        return (1 - coverage) * escape(1) + coverage * escape(1 - outbreak.efficacy)
    protected = coverage * outbreak.efficacy
    return (1 - protected) * escape(1) + protected


def exposures_per_case(outbreak: Outbreak, generation: int) -> float:
    """R, were nobody vaccinated."""
    return offspring_of(outbreak.model_copy(update={"coverage": 0.0}), generation).mean


def is_reed_frost(outbreak: Outbreak) -> bool:
    law = outbreak.law
    poisson = isinstance(law, NegativeBinomial) and math.isinf(law.k)
    isolating = outbreak.isolation and outbreak.isolation.probability > 0
    return bool(outbreak.population and poisson and not isolating and is_steady(outbreak))


def is_steady(outbreak: Outbreak) -> bool:
    """True if every generation's cases are alike and independent."""
    switches = outbreak.distancing and outbreak.distancing.from_generation > 0
    return not switches and not dependence(outbreak)


def reed_frost_risk(outbreak: Outbreak, past: Any, infectious: Any) -> Any:
    """The risk to somebody who escaped `past` cases, from `infectious` more.

    With Poisson contacts people are infected independently, so the next generation is binomial.
    """
    each = exposures_per_case(outbreak, 0) / (outbreak.people - 1)
    before = np.maximum(escapes(outbreak, each * past), 1e-300)
    return np.clip(1 - escapes(outbreak, each * (past + infectious)) / before, 0, 1)


def reed_frost(outbreak: Outbreak, generations: int) -> tuple[np.ndarray, np.ndarray]:
    """The exact distribution of each generation (a row each), and of the total by the last."""
    n = outbreak.people + 1
    state = np.zeros((n, n))  # Total cases so far, and cases in this generation.
    state[outbreak.seeds, outbreak.seeds] = 1
    moves = {}
    for total in range(outbreak.seeds, n):
        now = np.arange(total + 1)[:, None]
        left = n - 1 - total
        risk = reed_frost_risk(outbreak, total - now, now)
        new = np.arange(left + 1)
        log_pmf = special.xlogy(new, risk) + special.xlog1py(left - new, -risk)
        moves[total] = special.binom(left, new) * np.exp(log_pmf)
    pmfs = [state.sum(axis=0)]
    for _ in range(generations):
        if state[:, 1:].any():
            before = state
            state = np.zeros((n, n))
            for total, move in moves.items():
                new = np.arange(n - total)
                state[total + new, new] = before[total, : total + 1] @ move
        pmfs.append(state.sum(axis=0))
    return np.array(pmfs), state.sum(axis=1)


def mean_field(outbreak: Outbreak, generations: int) -> np.ndarray:
    """Cases per generation in the SIR recursion, which large populations follow."""
    cases = [float(outbreak.seeds)]
    pressure = 0.0
    for generation in range(generations):
        added = cases[-1] * exposures_per_case(outbreak, generation) / (outbreak.people - 1)
        share = escapes(outbreak, pressure) - escapes(outbreak, pressure + added)
        cases.append(float((outbreak.people - outbreak.seeds) * share))
        pressure += added
    return np.array(cases)


def major_size(outbreak: Outbreak) -> float:
    """The cases in a major outbreak, index cases and all."""
    seeded = outbreak.seeds / outbreak.people
    share = (
        percolation(outbreak, seeded).share if outbreak.network else final_share(outbreak, seeded)
    )
    return share * outbreak.people


def final_share(outbreak: Outbreak, seeded: float = 0.0) -> float:
    """The share infected in a major outbreak (Kermack and McKendrick 1927).

    `seeded` is the share who are index cases.
    """
    r0 = exposures_per_case(outbreak, MAX_GENERATIONS)
    return _largest_root(lambda z: 1 - (1 - seeded) * escapes(outbreak, r0 * z))


class Percolation(NamedTuple):
    R: float
    share: float
    """Infected in a major outbreak."""
    r_after: float
    """R among the people whom a major outbreak leaves."""


def percolation(outbreak: Outbreak, seeded: float = 0.0) -> Percolation:
    """The outbreak on a large random graph with the same degrees.

    Bond percolation on the excess-degree distribution (Newman 2002).
    """
    graph = outbreak.graph
    assert graph
    degrees, one_of_each, people = np.unique(graph.degrees, return_index=True, return_counts=True)
    targeted = outbreak.vaccination == "targeted"
    coverage = graph.targeted(outbreak.coverage)[one_of_each] if targeted else outbreak.coverage
    p = outbreak.p * (1 - outbreak.distancing.reduction if outbreak.distancing else 1)
    links = degrees * people / max(degrees @ people, 1)
    onward = np.maximum(degrees - 1, 0)

    def infected(neighbours: np.ndarray, risk: float) -> np.ndarray:
        escape = _mixed(outbreak, lambda share: (1 - p * share * risk) ** neighbours, coverage)
        return 1 - (1 - seeded) * escape

    risk = _largest_root(lambda risk: links @ infected(onward, risk))
    r = p * links @ (onward * (1 - coverage * outbreak.efficacy))
    slope = links @ (infected(onward, risk) - infected(onward, risk - 1e-6)) / 1e-6
    return Percolation(float(r), float(people @ infected(degrees, risk) / people.sum()), slope)


def _largest_root(step: Callable[[float], Any]) -> float:
    """The largest fixed point in [0, 1] of a rising, concave function."""
    if step(1.0) >= 1:
        return 1.0
    if step(1e-9) <= 1e-9:
        return 0.0
    return float(optimize.brentq(lambda x: step(x) - x, 1e-9, 1, xtol=1e-14))
