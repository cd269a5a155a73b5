"""What a reader should know before trusting a calibration.

Before the fit, data that cannot be what the model takes them for are refused or warned of. After
it, each diagnostic gives its sentences, if any.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from abm.compartments.parameters import Compartments
from abm.core.errors import InputError, some, warn
from abm.core.wording import counted, format_number
from abm.inference.calibration.chance import Chance
from abm.inference.calibration.observation_models import NormalModel, PoissonModel
from abm.inference.calibration.optimisation import End, Optimum, Profiled
from abm.inference.calibration.problem import Observable, Problem
from abm.inference.calibration.timing import Observed
from abm.inference.calibration.unknowns import Unknown

FEWEST_TO_JUDGE = 6
DAYS_IN = {"week": 7, "month": 30.4}

LOOSE = 10
"""An interval whose ends are further apart than this factor says little."""
MOVED = math.log(1.2)
FALSE_ALARMS = 0.01
LEAST_EXPLAINED = 0.5
NEGLIGIBLE = 0.1
"""As a share of the variance that counting alone would give."""
STRAYING = "the counts stay above the curve, or below it, for longer than noise in them explains"


# Before the fit


def check_enough(observed: Observed, unknowns: int) -> None:
    rows = len(observed.counts)
    if rows <= unknowns:
        raise InputError(
            f"estimating {counted(unknowns, 'value')} needs at least {unknowns + 1} counts from "
            f"time 0 on, and {observed.column} has {rows}"
        )
    if not observed.counts.any():
        raise InputError(f"every count under {observed.column} is 0, so there is nothing to fit")


def check_scale(model: Compartments, observed: Observed, errors: str) -> None:
    largest = observed.counts.max()
    are_whole = (observed.counts % 1 == 0).all()
    in_shares = model.is_in_shares
    reach = f"the counts under {observed.column} reach {format_number(largest)}"
    if in_shares and (largest > model.people or are_whole):
        raise InputError(
            f"the scenario is in shares of the population, but {reach}. Give the number of people, "
            "as --set population=1000, or give initial in people"
        )
    if largest > model.people and all(flow.source for flow in model.entry.flows):
        raise InputError(
            f"{reach}, but the scenario has only {format_number(model.people)} people. "
            "Set its population or initial"
        )
    if largest < 1 and not in_shares:
        raise InputError(
            f"the values under {observed.column} are all below 1, like shares, but the scenario "
            "is in people. Give both in people, or both in shares"
        )
    if errors == NormalModel.name or are_whole:
        return
    if in_shares:
        raise InputError(f"{errors} errors are for counts: for shares give --errors least-squares")
    warn(
        f"{observed.column} has fractions, and {errors} errors are for whole counts, so the "
        "intervals may be wrong. For rates or averages, give --errors least-squares"
    )


def warn_of_units(model: Compartments, unknowns: list[Unknown], observed: Observed) -> None:
    """A scenario with no `time_unit` is most likely written in days."""
    if model.time_unit and model.time_unit != observed.unit:
        warn(
            f"the scenario's time_unit is {model.time_unit}, but the data go by {observed.unit}. "
            f"Nothing is converted: its rates are taken to be per {observed.unit}, and its times "
            f"to be {observed.unit}s"
        )
    if model.time_unit or observed.unit not in DAYS_IN:
        return
    estimated = {each.key for each in unknowns}
    rates = {flow.rate for flow in model.entry.flows} - estimated
    fixed = [name for name, value in model.parameters.items() if name in rates and value]
    if fixed:
        warn(
            f"the rows are numbered by {observed.unit}, so what the scenario gives for "
            f"{some(fixed)} is taken to be per {observed.unit}. If it is per day, multiply it "
            f"by {DAYS_IN[observed.unit]}"
        )


def warn_of_running_totals(model: Compartments, observable: Observable, observed: Observed) -> None:
    if observable.compartment is not None:
        leaving = [model.place(flow.source) for flow in model.entry.flows if flow.source]
        if observable.compartment not in leaving:
            warn(
                f"nobody leaves {observable.name}, so it is a running total. Its errors carry over "
                "from row to row, and the intervals are likely to be too narrow"
            )
        return
    rises = np.diff(observed.counts)
    if len(observed.counts) >= FEWEST_TO_JUDGE and (rises >= 0).all() and rises.any():
        warn(
            f"the counts under {observed.column} never fall. If they are cumulative, give the "
            "differences between rows instead: incidence is the new cases of each row alone"
        )


# After the fit


def is_loose(low: End, high: End) -> bool:
    return low.is_open or high.is_open or high.value > LOOSE * low.value


def on_what_is_unsettled(problem: Problem, fitted: Profiled) -> Iterator[str]:
    names = [each.name for each in problem.unknowns]
    idle = [place for place in range(len(names)) if _has_no_effect(problem, fitted.optimum, place)]
    entangled: set[int] = set()
    alone = []
    for place, name in enumerate(names):
        low, high = fitted.ends[name]
        if place in idle:
            yield f"{name} has no effect on the fitted curve, so the data say nothing of it."
        elif is_loose(low, high):
            partners = {
                other
                for end in (low, high)
                for other in _partners(problem, fitted.optimum, place, end)
            }.difference(idle)
            if partners:
                entangled |= {place, *partners}
            else:
                alone.append(place)
    if entangled:
        *others, last = [names[place] for place in sorted(entangled)]
        yield (
            f"The data cannot tell {', '.join(others)} and {last} apart: a change in one is made "
            "up for by another, so the estimates are one choice of many that fit about as well. "
            "Go by the intervals, or fix one from other knowledge and estimate the rest."
        )
    for place in alone:
        if place not in entangled:
            yield f"The data do not pin {names[place]} down: go by its interval, not its estimate."


def _with(point: np.ndarray, place: int, value: float) -> np.ndarray:
    changed = point.copy()
    changed[place] = value
    return changed


def _has_no_effect(problem: Problem, optimum: Optimum, place: int) -> bool:
    points = np.array([_with(optimum.point, place, value) for value in problem.usual[:, place]])
    return np.allclose(
        problem.means(points), optimum.means, rtol=1e-6, atol=1e-7 * optimum.means.max()
    )


def _partners(problem: Problem, optimum: Optimum, place: int, end: End) -> list[int]:
    """The other unknowns that had to move, for this one to get to the `end` of its interval."""
    means = problem.means(_with(optimum.point, place, end.point[place])[None])[0]
    drop = optimum.log_likelihood - optimum.errors.suited_to(means).log_likelihood(means)
    if drop < 3 * optimum.errors.allowed_drop(len(optimum.point)):
        return []
    moves = np.abs(end.point - optimum.point)
    moves[place] = 0
    return np.flatnonzero((moves > 0) & (moves >= min(MOVED, moves.max()))).tolist()


def on_the_fit(problem: Problem, optimum: Optimum, chance: Chance | None) -> Iterator[str]:
    counts = problem.observed.counts
    # Where next to nothing is expected and nothing is seen, there is no scatter to judge.
    least = 0.01 * counts.max() if isinstance(optimum.errors, NormalModel) else 1
    telling = np.maximum(counts, optimum.means) >= least
    spare = int(telling.sum()) - len(problem.unknowns)
    if spare < 1:
        return
    if optimum.errors.name == PoissonModel.name:
        pearson = ((counts - optimum.means) ** 2 / np.maximum(optimum.means, 1))[telling].sum()
        if scipy.stats.chi2.sf(pearson, spare) < FALSE_ALARMS:
            yield (
                f"The counts vary about the curve {pearson / spare:,.1f} times as much as Poisson "
                "errors allow, so the intervals and the band may be too narrow. "
                "Try --errors negative-binomial."
            )
    fault = _fault(optimum, telling)
    if fault == STRAYING and chance and chance.explains_straying:
        yield (
            "The counts stay above or below the curve for long stretches, but so do runs of the "
            "fitted model, by chance alone. That is no sign of a wrong model."
        )
    elif fault:
        is_beyond_chance = chance and not chance.explains_straying
        doubt = "" if is_beyond_chance else " Chance in the epidemic itself can also do this."
        yield (
            f"The fit is poor: {fault}. The model, a value that was not estimated, or time 0 may "
            f"be wrong, and the intervals do not allow for that.{doubt}"
        )


def _fault(optimum: Optimum, telling: np.ndarray) -> str:
    counts = optimum.errors.counts
    misses = np.mean((counts - optimum.means) ** 2)
    if misses < (1e-3 * counts.max()) ** 2:
        return ""
    is_beyond_chance = isinstance(optimum.errors, NormalModel) or misses > 3 * counts.mean()
    if is_beyond_chance and misses > (1 - LEAST_EXPLAINED) * counts.var():
        return "the curve accounts for less than half of the variation in the counts"
    residuals = optimum.errors.residuals(optimum.means)[telling]
    if not isinstance(optimum.errors, NormalModel) and np.mean(residuals**2) < NEGLIGIBLE:
        return ""
    likeness = residuals[1:] @ residuals[:-1] * math.sqrt(len(residuals))
    if likeness > scipy.stats.norm.isf(FALSE_ALARMS) * (residuals @ residuals):
        return STRAYING
    return ""
