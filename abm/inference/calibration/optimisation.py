"""Finding the likeliest values, however poor the scenario's own are."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from abm.inference.calibration.observation_models import ObservationModel
from abm.inference.calibration.problem import Problem

TRIALS_PER_UNKNOWN = 128
TRIALS_PER_BATCH = 16
STARTS_PER_UNKNOWN = 3
MOST_STEPS = 60
MOST_ROUNDS = 12
PERTURBATION = 1e-6
PENALTY = 1e-4
"""On leaving the scenario's values, too weak to move any that the data have a say in."""
TIE = 1e-4
"""Log-likelihoods that are closer than this are as good as each other."""
ROUGH = 1e-6
FINE = 1e-13

Constraint = Callable[[np.ndarray], float]
"""A further residual, which holds a point to some condition."""


class Optimum(NamedTuple):
    point: np.ndarray
    means: np.ndarray
    errors: ObservationModel
    log_likelihood: float


def local_optima(problem: Problem, errors: ObservationModel) -> list[Optimum]:
    """Those that are reached from many starts, the highest first."""
    starts = [problem.guess, *_promising_starts(problem)]
    optima = [optimise(problem, errors, start) for start in starts]
    highest = max(optimum.log_likelihood for optimum in optima)
    best = next(optimum for optimum in optima if optimum.log_likelihood > highest - TIE)
    return [refined(problem, best), *optima]


def refined(problem: Problem, optimum: Optimum) -> Optimum:
    return optimise(problem, optimum.errors, optimum.point, tolerance=FINE)


def _promising_starts(problem: Problem) -> np.ndarray:
    """They do not depend on the scenario's values."""
    size = len(problem.unknowns)
    spread = scipy.stats.qmc.Halton(size, seed=0).random(TRIALS_PER_UNKNOWN * size)
    trials = scipy.stats.qmc.scale(spread, *problem.usual)
    batches = np.split(trials, len(trials) // TRIALS_PER_BATCH)
    means = np.vstack([problem.means(batch) for batch in batches])
    # Square roots weigh a curve that comes too early about as much as one that comes too late.
    misses = ((np.sqrt(means) - np.sqrt(problem.observed.counts)) ** 2).sum(axis=1)
    return trials[np.argsort(misses)[: STARTS_PER_UNKNOWN * size]]


def optimise(
    problem: Problem,
    errors: ObservationModel,
    start: np.ndarray,
    constraint: Constraint | None = None,
    tolerance: float = ROUGH,
) -> Optimum:
    """The optimum nearest to the `start`. The curve and the dispersion are fitted in turn."""
    point = start
    for _ in range(MOST_ROUNDS):
        point = _least_squares(problem, errors, point, constraint, tolerance)
        means = problem.means(point[None])[0]
        before = errors.log_likelihood(means)
        errors = errors.suited_to(means)
        if errors.log_likelihood(means) - before < 1000 * tolerance:
            break
    return Optimum(point, means, errors, errors.log_likelihood(means))


def perturbed(point: np.ndarray) -> np.ndarray:
    """The point, then each unknown a little lower: higher, a share could pass 1."""
    return np.vstack([point, point - PERTURBATION * np.eye(len(point))])


def jacobian(values: np.ndarray) -> np.ndarray:
    """From values at the `perturbed` points, with a column for each unknown."""
    return (values[0] - values[1:]).T / PERTURBATION


def _least_squares(
    problem: Problem,
    errors: ObservationModel,
    start: np.ndarray,
    constraint: Constraint | None,
    tolerance: float,
) -> np.ndarray:
    # The search is over 1 + the move from the start, since SciPy sizes its first step by the
    # distance from 0, and a long first step would leap off a narrow ridge.
    origin = np.clip(start, *problem.allowed) - 1

    @lru_cache(maxsize=1)
    def around(move: tuple[float, ...]) -> np.ndarray:
        """One batch gives the residuals and their Jacobian, with the same steps of the solver."""
        points = perturbed(origin + move)
        residuals = [errors.residuals(problem.means(points)), PENALTY * (points - problem.guess)]
        if constraint:
            residuals.append(np.array([[constraint(point)] for point in points]))
        return np.hstack(residuals)

    ones = np.ones(len(start))
    found = scipy.optimize.least_squares(
        lambda move: around(tuple(move))[0],
        ones,
        lambda move: jacobian(around(tuple(move))),
        bounds=(
            np.minimum(problem.allowed[0] - origin, 1),
            np.maximum(problem.allowed[1] - origin, 1),
        ),
        ftol=tolerance,
        xtol=1e-10,
        max_nfev=MOST_STEPS if tolerance >= ROUGH else 5 * MOST_STEPS,
    )
    return np.clip(origin + found.x, *problem.allowed)
