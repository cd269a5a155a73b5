"""Finding the likeliest values, however poor the scenario's own are, and their intervals.

An interval is by profile likelihood: how far a value can go, with the others refitted, before the
fit is clearly worse.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import scipy

from abm.inference.calibration.observation_models import (
    LOG_K_RANGE,
    NegativeBinomialModel,
    ObservationModel,
)
from abm.inference.calibration.problem import Problem
from abm.inference.calibration.unknowns import REPRODUCTION, Ranges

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

MOST_PROFILE_STEPS = 80
MOST_RESTARTS = 4
LONGEST_STEP = 1.5
SHORTEST_STEP = 1e-9
CLOSE_ENOUGH = 1e-3
"""As a share of the way from the optimum to the end."""
CLEARLY_BETTER = 0.01
STIFFNESS = 20
BEYOND_ESTIMATE = math.log(30)

Quantity = Callable[[np.ndarray], float]
"""The logarithm of something that depends on the point."""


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


# Intervals


class End(NamedTuple):
    value: float
    point: np.ndarray
    """The furthest that was reached."""
    is_open: bool


class Profiled(NamedTuple):
    optimum: Optimum
    ends: dict[str, tuple[End, End]]


class BetterOptimumError(Exception):
    """A profile came upon a better fit than the one that it set out from."""

    def __init__(self, optimum: Optimum) -> None:
        self.optimum = optimum


def fit_with_intervals(problem: Problem, errors: ObservationModel) -> Profiled:
    optima = local_optima(problem, errors)
    for _ in range(MOST_RESTARTS):
        try:
            return _profiled(problem, optima, CLEARLY_BETTER)
        except BetterOptimumError as found:
            optima = [refined(problem, found.optimum), *optima]
    return _profiled(problem, optima, math.inf)


def quantities_of(problem: Problem, point: np.ndarray) -> dict[str, tuple[Quantity, Ranges]]:
    """Those that have an interval: the unknowns, and R0 if it depends on them."""
    quantities: dict[str, tuple[Quantity, Ranges]] = {
        each.name: (itemgetter(place), each.ranges) for place, each in enumerate(problem.unknowns)
    }
    if "R0" not in quantities and _r0_varies(problem, point):
        quantities["R0"] = (lambda other: _log_r0(problem, other), REPRODUCTION)
    return quantities


def _profiled(problem: Problem, optima: list[Optimum], margin: float) -> Profiled:
    quantities = quantities_of(problem, optima[0].point)
    ends = {}
    for number, (name, (quantity, ranges)) in enumerate(quantities.items(), start=1):
        problem.task = f"the interval of {name} ({number} of {len(quantities)})"
        profile = ProfileWalk(problem, optima, quantity, ranges, margin)
        ends[name] = (profile.end(-1), profile.end(1))
    return Profiled(optima[0], ends)


def _log_r0(problem: Problem, point: np.ndarray) -> float:
    return math.log(np.clip(problem.r0_at(point) or 0, 1e-30, 1e30))


def _r0_varies(problem: Problem, point: np.ndarray) -> bool:
    usual = np.clip(point, *problem.usual)
    values = [_log_r0(problem, each) for each in [usual, *(usual - np.eye(len(point)))]]
    return bool(np.ptp(values) > 1e-9)


class ProfileWalk:
    """It walks out from the optimum, each fit starting from the last, so as to follow a ridge.

    The quantity is held near its target by a stiff penalty. Wherever that leaves it, the rest of
    the point is the best for that value, so R0 is profiled in the same way as a parameter.
    """

    def __init__(
        self,
        problem: Problem,
        optima: list[Optimum],
        quantity: Quantity,
        ranges: Ranges,
        margin: float,
    ) -> None:
        self.problem = problem
        self.best = optima[0]
        self.quantity = quantity
        self.ranges = ranges
        self.margin = margin
        self.allowed_drop = self.best.errors.allowed_drop(len(problem.unknowns))
        self.rivals = [optimum for optimum in optima if self._way_out(optimum) < 1]
        self.scale = self._standard_error()

    def _way_out(self, optimum: Optimum) -> float:
        """0 at the optimum and 1 at the end, and about linear between."""
        drop = self.best.log_likelihood - optimum.log_likelihood
        return math.sqrt(max(drop, 0) / self.allowed_drop)

    def _standard_error(self) -> float:
        """Roughly, and at most a half."""
        points = perturbed(self.best.point)
        residuals = self.best.errors.residuals(self.problem.means(points))
        design = np.vstack([jacobian(residuals), 0.1 * np.eye(len(self.best.point))])
        gradient = jacobian(np.array([self.quantity(point) for point in points]))
        error = np.linalg.norm(gradient @ np.linalg.pinv(design))
        return float(np.clip(error, 1e-7, 0.5))

    def _fit_at(self, target: float, start: np.ndarray, errors: ObservationModel) -> Optimum:
        def constraint(point: np.ndarray) -> float:
            return STIFFNESS * (self.quantity(point) - target) / self.scale

        optimum = optimise(self.problem, errors, start, constraint)
        if optimum.log_likelihood > self.best.log_likelihood + self.margin:
            raise BetterOptimumError(optimum)
        return optimum

    def _limit(self, direction: int) -> float:
        side = int(direction > 0)
        credible = direction * math.log(self.ranges.credible[side])
        beyond = direction * self.quantity(self.best.point) + BEYOND_ESTIMATE
        allowed = direction * math.log(self.ranges.allowed[side])
        return direction * min(max(credible, beyond), allowed)

    def end(self, direction: int) -> End:
        """Downwards if the `direction` is −1, and upwards if it is 1."""
        limit = self._limit(direction)
        inside = max(self.rivals, key=lambda optimum: direction * self.quantity(optimum.point))
        reached = self.quantity(inside.point)
        heading = np.zeros(len(inside.point))
        step = self.scale
        for _ in range(MOST_PROFILE_STEPS):
            room = direction * (limit - reached)
            if room < SHORTEST_STEP:
                return self._at_limit(inside, direction, limit)
            step = min(step, LONGEST_STEP, room)
            target = reached + direction * step
            trial = self._fit_at(target, inside.point + heading * step, inside.errors)
            if abs(self._way_out(trial) - 1) < CLOSE_ENOUGH or step < SHORTEST_STEP:
                trial = self._second_opinion(target, trial)
                if self._way_out(trial) > 1 - 10 * CLOSE_ENOUGH or step < SHORTEST_STEP:
                    return End(math.exp(self.quantity(trial.point)), trial.point, is_open=False)
            rise = max(self._way_out(trial) - self._way_out(inside), 1e-12)
            if self._way_out(trial) > 1:
                step *= max((1 - self._way_out(inside)) / rise, 0.1)
                continue
            heading = (trial.point - inside.point) / step
            inside = trial
            reached = target
            step *= min((1 - self._way_out(trial)) / rise, 3)
        return End(math.exp(self.quantity(inside.point)), inside.point, is_open=False)

    def _second_opinion(self, target: float, trial: Optimum) -> Optimum:
        """A value that has run off to where it has no effect cannot find its own way back."""
        usual = np.clip(trial.point, *self.problem.usual)
        if np.allclose(usual, trial.point):
            return trial
        other = self._fit_at(target, usual, trial.errors)
        is_on_target = abs(self.quantity(other.point) - target) < self.scale / 10
        return other if is_on_target and other.log_likelihood > trial.log_likelihood else trial

    def _at_limit(self, inside: Optimum, direction: int, limit: float) -> End:
        value = self.quantity(inside.point)
        if direction * (limit - value) > 1:  # No values of the unknowns take R0 any further.
            return End(math.exp(value), inside.point, is_open=False)
        if direction < 0:
            return End(0.0, inside.point, is_open=True)
        return End(self.ranges.ceiling, inside.point, is_open=math.isinf(self.ranges.ceiling))


def interval_of_k(problem: Problem, best: Optimum) -> tuple[float, float] | None:
    if best.errors.k is None:
        return None
    problem.task = "the interval of k"
    lowest = best.log_likelihood - best.errors.allowed_drop(len(problem.unknowns))

    def surplus(log_k: float) -> float:
        errors = NegativeBinomialModel(problem.observed.counts, math.exp(log_k), is_fixed=True)
        return optimise(problem, errors, best.point).log_likelihood - lowest

    middle = float(np.clip(math.log(best.errors.k), *LOG_K_RANGE))

    def end(limit: float, if_open: float) -> float:
        if surplus(limit) * surplus(middle) > 0:
            return if_open
        return math.exp(scipy.optimize.brentq(surplus, middle, limit, xtol=1e-3))

    return end(LOG_K_RANGE[0], 0.0), end(LOG_K_RANGE[1], math.inf)
