"""Data that cannot be what the model, or the kind of errors, takes them for."""

import numpy as np

from abm.compartments.parameters import Compartments
from abm.core.errors import InputError, some, warn
from abm.core.wording import counted, format_number
from abm.inference.calibration.curves import Observable
from abm.inference.calibration.observation_models import NormalModel
from abm.inference.calibration.timing import Observed
from abm.inference.calibration.unknowns import Unknown

FEWEST_TO_JUDGE = 6
DAYS_IN = {"week": 7, "month": 30.4}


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


def warn_of_fixed_rates(model: Compartments, unknowns: list[Unknown], observed: Observed) -> None:
    """Most scenarios are written in days, and do not say so."""
    if observed.unit not in DAYS_IN:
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
