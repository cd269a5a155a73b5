"""What an outbreak comes to in a large, well-mixed population, where chance evens out."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.theory.offspring import exposures_per_case, group_offspring

FEWEST_PEOPLE = 1000
GENERATIONS_AHEAD = 8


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


def defences_of(outbreak: Outbreak) -> tuple[np.ndarray, np.ndarray]:
    """The share of each group (a column) without and with the vaccine's defence (a row each), and
    the share of their exposures that get through."""
    defended = outbreak.coverages * (1 if outbreak.leaky else outbreak.efficacies)
    through = (1 - outbreak.efficacies) * outbreak.leaky
    return np.array([1 - defended, defended]), np.array([np.ones_like(through), through])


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


def chance_evens_out(
    outbreak: Outbreak, cases: np.ndarray | float, kinds: np.ndarray | None = None
) -> bool:
    """Whether every run that starts from so many cases of each group takes much the same course.

    With `kinds`, they are of each kind, as in `index_cases_of`. A case's children count by their
    descendants in each group in turn, since a few of a core group may matter more than all others.
    """
    first = group_offspring(outbreak, 0)
    kinds = np.eye(len(first.each)) if kinds is None else kinds
    worth = np.linalg.matrix_power(first.mean / (first.mean.max() or 1), GENERATIONS_AHEAD)
    pairs = np.array([each.factorial_moments[1] for each in first.each])[:, None]
    means = kinds @ first.mean @ worth
    squares = kinds @ (pairs * (first.reach @ worth) ** 2 + first.mean @ worth**2)
    signal = np.atleast_1d(cases) @ means
    noise = np.atleast_1d(cases) @ np.maximum(squares - means**2, kinds @ worth**2)
    many_cases = signal.any() and (signal**2 >= 50 * noise * (1 - 1e-12)).all()
    return bool(many_cases) and outbreak.people >= FEWEST_PEOPLE
