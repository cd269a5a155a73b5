"""From what the user asked for to a problem that can be fitted."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from abm.compartments.engines import ode
from abm.compartments.parameters import Compartments
from abm.core.errors import InputError
from abm.core.numbers import probability
from abm.core.parameters import checked, choice
from abm.inference.calibration import mismatches
from abm.inference.calibration.calibration import Calibration
from abm.inference.calibration.curves import observable_of
from abm.inference.calibration.observation_models import OBSERVATION_MODELS
from abm.inference.calibration.problem import Problem
from abm.inference.calibration.timing import Start, in_model_time
from abm.inference.calibration.unknowns import find_unknowns, read_names, restated
from abm.reading.series import Layout, read_series


class Request(NamedTuple):
    estimate: str | Iterable[str]
    observed: str
    errors: str
    start: Start
    interval: float | str | None
    reporting: float | str | None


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
        series, observable.compartment is None, request.start, request.interval
    )
    mismatches.check_enough(observed, len(names))
    last_time = float(observed.times[-1])
    duration = max(model.duration, last_time)
    model = restated(model, names).replace(duration=last_time)
    unknowns = find_unknowns(model, names, observed, reporting)
    mismatches.check_scale(model, observed, errors)
    mismatches.warn_of_fixed_rates(model, unknowns, observed)
    mismatches.warn_of_running_totals(model, observable, observed)

    problem = Problem(model, unknowns, observable, observed, reporting, report)
    return Calibration(problem, OBSERVATION_MODELS[errors](observed.counts), duration)


def _reporting(given: float | str | None) -> float:
    share = 1.0 if given is None else checked("reporting", given, probability)
    if share == 0:
        raise InputError("reporting must be above 0, or nothing would have been counted")
    return share
