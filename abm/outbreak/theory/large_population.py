"""What an outbreak comes to in a large, well-mixed population, where chance evens out."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.theory.offspring import exposures_per_case, offspring_of


def escapes(outbreak: Outbreak, exposures: np.ndarray | float) -> np.ndarray:
    """The chance of still being uninfected after a Poisson number of exposures with this mean."""
    return over_vaccination(outbreak, outbreak.coverage, lambda share: np.exp(-exposures * share))


def over_vaccination(
    outbreak: Outbreak,
    coverage: np.ndarray | float,
    escape: Callable[[Any], np.ndarray],
    efficacy: np.ndarray | None = None,
) -> np.ndarray:
    """Average over vaccination an `escape`, given the share of exposures that get through."""
    efficacy = outbreak.efficacy if efficacy is None else efficacy
    if outbreak.leaky:
        return (1 - coverage) * escape(1) + coverage * escape(1 - efficacy)
    protected = coverage * efficacy
    return (1 - protected) * escape(1) + protected


def largest_fixed_point(step: Callable[[float], float]) -> float:
    """Of a rising, concave function, between 0 and 1."""
    if step(1.0) >= 1:
        return 1.0
    if step(1e-9) <= 1e-9:
        return 0.0
    return float(scipy.optimize.brentq(lambda x: step(x) - x, 1e-9, 1, xtol=1e-14))


def mean_field(outbreak: Outbreak, generations: int) -> np.ndarray:
    """Cases per generation in the SIR recursion."""
    people = outbreak.host_population.size
    cases = [float(outbreak.seeds)]
    exposures = 0.0  # Of each person, so far.
    for generation in range(generations):
        added = cases[-1] * exposures_per_case(outbreak, generation) / (people - 1)
        share = escapes(outbreak, exposures) - escapes(outbreak, exposures + added)
        cases.append(float((people - outbreak.seeds) * share))
        exposures += added
    return np.array(cases)


def final_share(outbreak: Outbreak, seeded: float = 0.0) -> float:
    """The share infected in a major outbreak (Kermack and McKendrick 1927).

    `seeded` is the share who are index cases.
    """
    r0 = exposures_per_case(outbreak, MAX_GENERATIONS)

    def infected(share: float) -> float:
        return 1 - (1 - seeded) * float(escapes(outbreak, r0 * share))

    return largest_fixed_point(infected)


def chance_evens_out(outbreak: Outbreak, cases: float) -> bool:
    """Whether every run that starts from so many cases takes much the same course."""
    first = offspring_of(outbreak, 0)
    many_cases = cases * first.mean**2 >= 50 * max(first.variance, 1)
    return many_cases and outbreak.host_population.size >= 1000
