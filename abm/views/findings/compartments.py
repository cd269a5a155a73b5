"""What was found of a compartment model."""

import math
from functools import partial

import pandas as pd

from abm.compartments.parameters import Compartments
from abm.core.wording import format_number
from abm.studies.results import Results
from abm.views.figures.compartments import vaccines
from abm.views.findings.phrases import (
    Quantity,
    amount,
    on_a_sweep,
    on_r,
    percentage,
    reproduction_number,
    share_of,
)


def of_compartments(results: Results[Compartments]) -> list[str]:
    if results.swept:
        return _of_a_sweep(results)
    summary = results.summary.iloc[0]
    model = results.model
    return [_course(summary, model), _toll(summary, model), *_boosters(results), *_r(results)]


def _people(models: list[Compartments], count: float) -> str:
    in_shares = all(model.is_in_shares for model in models)
    return f"{amount(100 * count)} per 100 people" if in_shares else amount(count)


def _deaths_column(summary: pd.DataFrame | pd.Series, model: Compartments) -> str:
    """A custom model's D may be anything."""
    return "final_D" if "deaths" not in summary and model.model == "seirsd" else "deaths"


def _course(summary: pd.Series, model: Compartments) -> str:
    start = f"On average over {summary['runs']:,} runs, the" if summary["runs"] > 1 else "The"
    peak = _people([model], summary["peak_infected"])
    time = summary["peak_time"]
    if time == 0:
        return f"{start} number infected never rises above the {peak} at the start."
    if time >= model.duration:
        return f"{start} number infected is highest at the end, with {peak}."
    return f"{start} number infected peaks at {peak}, at time {amount(time)}."


def _toll(summary: pd.Series, model: Compartments) -> str:
    people = partial(_people, [model])
    sentence = f"By time {format_number(model.duration)}, new infections come to "
    sentence += people(summary["infections"])
    deaths = summary.get(_deaths_column(summary, model))
    if pd.notna(deaths):
        sentence += f", and deaths to {people(deaths)}"
    if summary["runs"] > 1 and summary.get("extinct", 0) > 0:
        sentence += f"; {share_of(summary['extinct'], 'the runs').lower()} have no case left"
    return f"{sentence}."


def _boosters(results: Results[Compartments]) -> list[str]:
    is_one_solution = results.engine == "ode" and results.summary["runs"].iloc[0] == 1
    if not (is_one_solution and vaccines.can_go_without_boosters(results)):
        return []
    model = results.model
    infections = _people([model], vaccines.infections_without_boosters(model))
    return [f"Without boosters, new infections would come to {infections}."]


def _r(results: Results[Compartments]) -> list[str]:
    r0, r = results.summary[["R0", "R"]].iloc[0]
    if not math.isfinite(r0) or results.own_code:
        return []
    start = "Outside the schedule, the" if results.model.schedule else "The"
    sentence = (
        f"{start} basic reproduction number R0, the factor by which cases multiply each generation "
        f"while nobody is immune, is {reproduction_number(r0)}"
    )
    if math.isfinite(r) and reproduction_number(r) != reproduction_number(r0):
        sentence += f"; R, which also allows for any vaccine, is {reproduction_number(r)}"
    return [f"{sentence}."]


def _all_peak_in_time(results: Results[Compartments]) -> bool:
    times = results.summary["peak_time"]
    return bool(((times > 0) & (times < [each.model.duration for each in results.points])).all())


def _of_a_sweep(results: Results[Compartments]) -> list[str]:
    models = [point.model for point in results.points]
    people = partial(_people, models)
    mean = "mean " if (results.summary["runs"] > 1).any() else ""
    quantities = [
        Quantity(_deaths_column(results.summary, models[0]), f"The {mean}number of deaths", people),
        Quantity("infections", f"The {mean}number of new infections", people),
        Quantity("peak_infected", f"The {mean}peak number infected", people),
    ]
    extinct = Quantity(
        "extinct", "The share of runs with no case left at the end", percentage, True
    )
    distance = Quantity(
        "distance_from_ode",
        "A run's typical distance from the differential equations, as a share of the people,",
        lambda share: f"{amount(100 * share)}%",
    )
    if set(results.swept) <= {"population", "step"} and distance.column in results.summary:
        return on_a_sweep(results, [distance])
    if list(results.swept) == ["strategy"] and _all_peak_in_time(results):
        quantities.append(Quantity("peak_time", f"The {mean}time of the peak", amount, True))
    if mean:
        quantities.insert(0 if "population" in results.swept else 1, extinct)
    if results.own_code or any(model.schedule for model in models):
        return on_a_sweep(results, quantities)
    meaning = "the factor by which a few cases would multiply each generation"
    return on_a_sweep(results, quantities) + on_r(results, meaning)
