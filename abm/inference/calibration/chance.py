"""How far chance in the epidemic itself moves the estimates, which their intervals leave out.

The fitted model is run as agents, and the equations are fitted to each run as they were to the
data. The runs are counted exactly, so their spread adds to that of the noise in counting.
"""

import copy
import math
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from abm.compartments.engines import compiled, ode
from abm.compartments.events import Events
from abm.compartments.system import System
from abm.core.errors import InputError
from abm.inference.calibration.observation_models import LEVEL, PoissonModel
from abm.inference.calibration.optimisation import (
    PERTURBATION,
    Optimum,
    perturbed,
    quantities_of,
)
from abm.inference.calibration.problem import Problem, counts_in, stops_for

SEED = 1
MOST_RUNS = 100
FEWEST_RUNS = 20
TRIES_PER_RUN = 10
TOOK_OFF = 0.1
"""A run with less than this share of the equations' infections is unlike the data."""

MOST_WORK = 4e8
"""About two seconds' worth, in units of one flow weighed up at one event."""
WORK_OF_AN_EVENT = 4
WORK_OF_A_SOLVED_VALUE = 30

MOST_STEPS = 15
LONGEST_STEP = 0.3
SETTLED = 0.01
"""A step of this many standard errors no longer matters."""


class Chance(NamedTuple):
    runs: int
    reach: dict[str, float]
    """How far the logarithm of each estimate moves, in 95% of runs."""
    overlap: float
    """The share of the counting noise's variance that is in the runs too."""
    explains_straying: bool
    """Whether any run stays as far to one side of its own curve as the data do."""

    def widening(self, name: str, low: float, high: float) -> float:
        """How many times wider an interval should be, on a logarithmic scale. Variances add."""
        ratio = 2 * self.reach[name] / math.log(high / low)
        return math.sqrt(max(ratio**2 + 1 - self.overlap, 1))


def chance_in(problem: Problem, optimum: Optimum) -> Chance:
    """An InputError says why the fitted model cannot be run as agents."""
    # This may be asked for long after the fit, when its progress would be stale.
    problem = replace(problem, report=lambda _: None)
    counts = counts_of_runs(problem, optimum.point)
    points = refitted(problem, optimum, counts)
    reach = {}
    for name, (quantity, _) in quantities_of(problem, optimum.point).items():
        moves = np.array([quantity(point) for point in points]) - quantity(optimum.point)
        # A run that starts late can move very far, and would swamp a standard deviation.
        # Weibull's quantile holds a further run 95 times in 100, however few it is taken from.
        reach[name] = float(np.quantile(np.abs(moves), LEVEL, method="weibull"))
    of_runs = _straying(counts, problem.means(points))
    of_data = _straying(problem.observed.counts, optimum.means)
    # New cases come one by one, so a run's incidence has Poisson noise of its own.
    is_shared = problem.observable.compartment is None and optimum.errors.name == PoissonModel.name
    overlap = problem.reporting_at(optimum.point) if is_shared else 0.0
    return Chance(len(points), reach, overlap, bool(of_runs.max() >= of_data))


def _straying(counts: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Noise that is new in each row adds nothing to it, on average."""
    misses = np.sqrt(counts) - np.sqrt(means)
    return (misses[..., 1:] * misses[..., :-1]).sum(axis=-1)


def counts_of_runs(problem: Problem, point: np.ndarray) -> np.ndarray:
    """The data's rows, as each run that took off would have given them."""
    times = problem.observed.times
    widths = problem.observed.widths_at(times)
    system = _in_whole_people(problem, point)
    system.timeline = stops_for(system, times, widths)
    course = ode.solve(system, system.rates_by_regime()[None], system.timeline)[0]
    wanted = min(int(MOST_WORK / _work_of_a_run(system, course, len(point))), MOST_RUNS)
    if wanted < FEWEST_RUNS:
        raise InputError("it would take too long")

    events = Events(system)
    records = (
        compiled.simulate(events, events.rates(), SEED, run, infections=False)
        for run in range(TRIES_PER_RUN * wanted)
    )
    took_off = (each for each in records if each.path[-1, -1] >= TOOK_OFF * course[-1, -1])
    paths = np.array([each.path_by_group for each in islice(took_off, wanted)])
    if len(paths) < FEWEST_RUNS:
        raise InputError("too few runs take off")
    counts = counts_in(paths, system, problem.observable, times, widths)
    return counts * problem.reporting_at(point)


def _in_whole_people(problem: Problem, point: np.ndarray) -> System:
    model = problem.model_at(point)
    if model.is_in_shares:
        raise InputError("it is in shares, and not in people")
    whole = model.model_copy(update={"population": round(model.people), "step": model.duration})
    system = System(whole, whole_people=True)
    if model.start @ system.whole.infected and not system.first_cases.any():
        raise InputError("it starts with less than one case")
    return system


def _work_of_a_run(system: System, course: np.ndarray, unknowns: int) -> float:
    rates = system.rates_by_regime()[system.timeline.regimes]
    paces = (rates * system.speeds(course[1:, :-1])).sum(axis=1)
    # An epidemic may come and go between two rows, and still moves people.
    events = max(paces @ np.diff(system.timeline.reported), system.people)
    solving = WORK_OF_A_SOLVED_VALUE * course.size * (unknowns + 1)
    return float(events * (WORK_OF_AN_EVENT + rates.shape[1]) + solving)


def refitted(problem: Problem, optimum: Optimum, counts: np.ndarray) -> np.ndarray:
    """A point for each run, by Gauss–Newton steps. Solving them together is many times faster."""
    errors = copy.copy(optimum.errors)
    points = np.tile(optimum.point, (len(counts), 1))
    size = len(optimum.point)
    moving = np.arange(len(counts))
    for _ in range(MOST_STEPS):
        errors.counts = counts[moving, None]
        means = problem.means(np.vstack([perturbed(point) for point in points[moving]]))
        residuals = errors.residuals(means.reshape(len(moving), size + 1, -1))
        slopes = (residuals[:, :1] - residuals[:, 1:]) / PERTURBATION
        # The identity keeps still whatever the counts have no say in.
        information = slopes @ slopes.swapaxes(1, 2) + np.eye(size)
        pull = -slopes @ residuals[:, 0, :, None]
        steps = np.linalg.solve(information, pull)[..., 0]
        lengths = np.abs(steps).max(axis=1, keepdims=True)
        shortened = steps / np.maximum(lengths / LONGEST_STEP, 1)
        points[moving] = np.clip(points[moving] + shortened, *problem.allowed)
        moving = moving[(steps * pull[..., 0]).sum(axis=1) > SETTLED**2]
        if not len(moving):
            break
    return points
