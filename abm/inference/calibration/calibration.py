"""`abm.calibrate`: from what the user asked for to a fitted model."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.compartments.engines import ode
from abm.compartments.parameters import Compartments
from abm.compartments.theory import CompartmentTheory
from abm.core.display import Displayable
from abm.core.errors import InputError
from abm.core.numbers import probability
from abm.core.parameters import checked, choice
from abm.core.wording import format_number, with_interval
from abm.inference.calibration import diagnostics
from abm.inference.calibration.chance import Chance, chance_in
from abm.inference.calibration.diagnostics import (
    check_enough,
    check_scale,
    warn_of_running_totals,
    warn_of_units,
)
from abm.inference.calibration.observation_models import (
    OBSERVATION_MODELS,
    NormalModel,
    ObservationModel,
)
from abm.inference.calibration.optimisation import fit_with_intervals, interval_of_k, quantities_of
from abm.inference.calibration.problem import Problem, observable_of
from abm.inference.calibration.timing import DAY, Start, in_model_time, in_words
from abm.inference.calibration.unknowns import (
    REPORTING,
    find_unknowns,
    largest_compartment,
    read_names,
    restated,
)
from abm.reading.series import Layout, read_series

WORTH_SAYING = 1.05
"""Below this, an interval would be called 1.0 times too narrow."""


class Request(NamedTuple):
    estimate: str | Iterable[str]
    observed: str
    errors: str
    start: Start
    interval: float | str | None
    reporting: float | str | None


class Calibration(Displayable):
    """A compartment model fitted to a series of counts.

    - `parameters`: the values that make the data likeliest, by name.
    - `intervals`: their 95% confidence intervals, and that of "R0", as (low, high), by profile
      likelihood. An end that the data do not bound is 0, or infinite, or for a share 1.
    - `unsettled`: the names whose intervals are open, or span more than a factor of ten. Their
      estimates, R0 among them, mean little, and are not printed.
    - `too_narrow`: how many times wider each settled interval would be, on a logarithmic scale, if
      it allowed for chance in the epidemic itself. It is empty if that cannot be measured.
    - `R0`: the fitted model's basic reproduction number, or None if it has none.
    - `log_likelihood`: the logarithm of the chance of the data, given these values.
    - `errors`: how the counts were taken to scatter about the model's curve.
    - `k`, `k_interval`: for negative binomial errors. The smaller k is, the wider the scatter.
    - `sum_of_squares`: of the differences between the counts and the curve.
    - `observed`, `column`: what was counted, and the column of the data that had it.
    - `start`: the date or day number that is the model's time 0.
    - `interval`: for incidence, the time that a row covers, or else "month" or "since-last".
    - `time_unit`: what the rates are per, such as "day".
    - `reporting`: the share of cases that were counted, whether it was given or estimated.
    - `model`: the `Compartments` with the fitted values, lengthened if the data last longer.
    - `notes`: how the data were read and what might mislead, a sentence or two each.

    `curve` has the data beside the fit, and `abm.plot` draws them.

    >>> import abm
    >>> start = {"S": 4990, "I": 10}
    >>> town = abm.Compartments(model="sir", beta=1, gamma=0.25, initial=start, duration=30)
    >>> counts = abm.simulate(town, beta=0.5).trajectories.round()
    >>> fitted = abm.calibrate(town, counts, estimate="beta", observed="I")
    >>> round(fitted.R0, 2)
    2.0
    """

    def __init__(self, problem: Problem, errors: ObservationModel, duration: float) -> None:
        """For internal use: `abm.calibrate` sets the `problem`, its `errors` and `duration`."""
        fitted = fit_with_intervals(problem, errors)
        self._problem = problem
        self._fitted = fitted
        self._optimum = fitted.optimum
        names = [each.name for each in problem.unknowns]
        self.parameters = dict(zip(names, np.exp(fitted.optimum.point).tolist(), strict=True))
        self.intervals = {
            name: (low.value, high.value) for name, (low, high) in fitted.ends.items()
        }
        self.unsettled = [name for name, ends in fitted.ends.items() if diagnostics.is_loose(*ends)]
        self.model: Compartments = problem.model_at(fitted.optimum.point).replace(duration=duration)
        self.R0 = CompartmentTheory(self.model).R0
        self.log_likelihood = fitted.optimum.log_likelihood
        self.errors = errors.name
        self.k = fitted.optimum.errors.k
        self.k_interval = interval_of_k(problem, fitted.optimum)
        self.sum_of_squares = float(((errors.counts - fitted.optimum.means) ** 2).sum())
        self.observed = problem.observable.name
        self.column = problem.observed.column
        self.start = problem.observed.start
        self.interval = problem.observed.interval
        self.time_unit = problem.observed.unit
        self.reporting = problem.reporting_at(fitted.optimum.point)

    @cached_property
    def notes(self) -> list[str]:  # type: ignore[override]
        """How the data were read and what might mislead, a sentence or two each."""
        chance = self._chance if isinstance(self._chance, Chance) else None
        return [
            *self._problem.observed.notes,
            self._note_on_chance(),
            *self._notes_on_the_model(),
            *diagnostics.on_what_is_unsettled(self._problem, self._fitted),
            *diagnostics.on_the_fit(self._problem, self._optimum, chance),
        ]

    @cached_property
    def too_narrow(self) -> dict[str, float]:
        """By name, how many times wider chance in the epidemic itself would make each interval."""
        if not isinstance(self._chance, Chance):
            return {}
        return {
            name: self._chance.widening(name, low, high)
            for name, (low, high) in self.intervals.items()
            if name not in self.unsettled and low < high
        }

    @cached_property
    def _chance(self) -> Chance | str:
        """Or why it is not known. It waits to be asked for, since it needs the compiled engine."""
        if set(self.intervals) <= set(self.unsettled):
            return "the data settle none of its estimates"
        try:
            return chance_in(self._problem, self._optimum)
        except InputError as error:
            return str(error)

    @property
    def curve(self) -> pd.DataFrame:
        """A row for each count: its `time`, any `date`, `observed`, and the columns of `at`."""
        observed = self._problem.observed
        table = self.at(observed.times)
        table.insert(table.columns.get_loc("fitted"), "observed", observed.counts)
        return table

    def at(self, times: np.ndarray) -> pd.DataFrame:
        """The `fitted` count at these `times`, from 0 to the last of the data.

        At the fitted values, 95% of counts would lie from `low` to `high`. That leaves out the
        uncertainty of the values themselves.
        """
        times = np.asarray(times, float)
        last = self._problem.model.duration
        if not (times.size and 0 <= times.min() <= times.max() <= last):
            raise InputError(f"times must be from 0 to {last:g}")
        means = self._problem.curves(self._optimum.point[None], times)[0]
        low, high = self._optimum.errors.band(self._optimum.means, means)
        table = pd.DataFrame({"time": times, "fitted": means, "low": low, "high": high})
        if isinstance(self.start, pd.Timestamp):
            table.insert(1, "date", self.start + table["time"] * DAY)
        return table

    def headline(self) -> dict[str, str]:
        """The main values by name, as they are printed."""
        headline = {"fitted": f"{self.observed} to {self.column}, with {self.errors} errors"}
        for name, value in _estimates(self).items():
            if name in self.unsettled:
                interval = format_number(self.intervals[name], 4)
                headline[name] = f"not settled by the data (95% interval {interval})"
            else:
                headline[name] = with_interval(value, self.intervals.get(name))
            if self.too_narrow.get(name, 1) >= WORTH_SAYING:
                headline[name] += f", {self.too_narrow[name]:,.1f} times too narrow"
        if self.k is not None:
            headline["k of the errors"] = with_interval(self.k, self.k_interval)
        if self.errors == NormalModel.name:
            headline["sum of squares"] = format_number(self.sum_of_squares)
        return headline | {"log-likelihood": f"{self.log_likelihood:,.3f}"}

    def table(self) -> None:
        """No table is printed below the main values: see `curve`."""

    def as_dict(self) -> dict[str, object]:
        """The whole result as plain values: what `abm calibrate --json` prints."""
        is_dated = isinstance(self.start, pd.Timestamp)
        return {
            "parameters": self.parameters,
            "intervals": self.intervals,
            "unsettled": self.unsettled,
            "too_narrow": self.too_narrow,
            "R0": self.R0,
            "log_likelihood": self.log_likelihood,
            "errors": self.errors,
            "k": self.k,
            "k_interval": self.k_interval,
            "sum_of_squares": self.sum_of_squares,
            "observed": self.observed,
            "column": self.column,
            "start": in_words(self.start) if is_dated else self.start,
            "interval": self.interval,
            "time_unit": self.time_unit,
            "reporting": self.reporting,
            "notes": self.notes,
        }

    def _note_on_chance(self) -> str:
        note = "The intervals allow for noise in the counts, but not for chance in the epidemic."
        if not isinstance(self._chance, Chance):
            return (
                f"{note} That can make them several times too narrow, above all for prevalence. "
                f"The fitted model was not run as agents to measure it: {self._chance}."
            )
        widened = [f"{name} {format_number(self._widened(name), 4)}" for name in self.too_narrow]
        return (
            f"{note} With that, they are about: {'; '.join(widened)}. This comes of refitting "
            f"{self._chance.runs} runs of the fitted model, as agents, that took off."
        )

    def _widened(self, name: str) -> list[float]:
        estimate = _estimates(self)[name]
        ends = estimate * (np.array(self.intervals[name]) / estimate) ** self.too_narrow[name]
        _, ranges = quantities_of(self._problem, self._optimum.point)[name]
        return np.minimum(ends, ranges.ceiling).tolist()

    def _notes_on_the_model(self) -> list[str]:
        problem = self._problem
        notes = []
        if self.R0 is None:
            notes.append("The flows leave R0 unclear: `abm theory` says what to declare.")
        elif math.isfinite(self.R0) and "R0" not in self.intervals:
            notes.append("R0 depends on nothing that was estimated, so it has no interval.")
        if self.R0 is not None and self.model.schedule:
            notes.append("R0 is for the values outside the schedule.")
        if any(each.table == "initial" for each in problem.unknowns):
            notes.append(
                f"The population stays {format_number(self.model.people)}: "
                f"{largest_compartment(problem.model)} starts with whoever is left."
            )
        if self.reporting < 1:
            notes.append(note_on_reporting(self))
        if self.model.uncertainty:
            notes.append("The scenario's uncertainty plays no part in the fit.")
        return notes


def _estimates(calibration: Calibration) -> dict[str, float]:
    r0 = {} if calibration.R0 is None else {"R0": calibration.R0}
    return calibration.parameters | r0


def estimates_in_words(calibration: Calibration) -> list[str]:
    """Each as `name = value`, for where there is no room for intervals."""
    return [
        f"{name} not settled"
        if name in calibration.unsettled
        else f"{name} = {format_number(value, 4)}"
        for name, value in _estimates(calibration).items()
    ]


def note_on_reporting(calibration: Calibration) -> str:
    share = f"{100 * calibration.reporting:.3g}%"
    if REPORTING in calibration.unsettled:
        share = "an unsettled share"
    return f"The counts are taken to be {share} of the model's {calibration.observed}."


def calibrate(
    model: Compartments,
    data: Path | pd.DataFrame,
    request: Request,
    layout: Layout,
    report: Callable[[str], None],
) -> Calibration:
    if keys := ode.SCOPE.beyond(model):
        raise InputError(f"the equations that are fitted take no account of {keys}")
    errors = checked("errors", request.errors, choice("errors", OBSERVATION_MODELS))
    names = read_names(request.estimate)
    observable = observable_of(model, request.observed)
    reporting = _reporting(request.reporting)

    series = read_series(data, layout, observable.name)
    observed = in_model_time(
        series, observable.compartment is None, request.start, request.interval, model.time_unit
    )
    check_enough(observed, len(names))
    last_time = float(observed.times[-1])
    duration = max(model.duration, last_time)
    model = restated(model, names).replace(duration=last_time)
    unknowns = find_unknowns(model, names, observed, reporting)
    check_scale(model, observed, errors)
    warn_of_units(model, unknowns, observed)
    warn_of_running_totals(model, observable, observed)
    if model.time_unit:
        model = model.replace(time_unit=observed.unit)

    problem = Problem(model, unknowns, observable, observed, reporting, report)
    return Calibration(problem, OBSERVATION_MODELS[errors](observed.counts), duration)


def _reporting(given: float | str | None) -> float:
    share = 1.0 if given is None else checked("reporting", given, probability)
    if share == 0:
        raise InputError("reporting must be above 0, or nothing would have been counted")
    return share
