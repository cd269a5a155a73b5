"""Profile likelihood: how far a value can go, with the others refitted, before the fit is worse."""

import math
from collections.abc import Callable
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import scipy

from abm.inference.calibration.observation_models import (
    LOG_K_RANGE,
    NegativeBinomialModel,
    ObservationModel,
)
from abm.inference.calibration.optimisation import (
    Optimum,
    jacobian,
    local_optima,
    optimise,
    perturbed,
    refined,
)
from abm.inference.calibration.problem import Problem
from abm.inference.calibration.unknowns import REPRODUCTION, Ranges

MOST_STEPS = 80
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


def _profiled(problem: Problem, optima: list[Optimum], margin: float) -> Profiled:
    quantities: dict[str, tuple[Quantity, Ranges]] = {
        each.name: (itemgetter(place), each.ranges) for place, each in enumerate(problem.unknowns)
    }
    if "R0" not in quantities and _r0_varies(problem, optima[0].point):
        quantities["R0"] = (lambda point: _log_r0(problem, point), REPRODUCTION)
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
        for _ in range(MOST_STEPS):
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
