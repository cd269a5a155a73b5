"""What was found of a compartment model."""

import numpy as np
import pandas as pd

from abm.compartments.parameters import Compartments
from abm.compartments.system import System
from abm.compartments.theory.reproduction import separate_infections
from abm.studies.kinds.kind import WITH_INDIVIDUALS
from abm.studies.results import Results
from abm.views.figures.compartments import vaccines
from abm.views.findings.phrases import amount, percentage, reproduction_number, share_of
from abm.views.findings.statistics import (
    INFECTED,
    Extent,
    Fates,
    Highest,
    Quantity,
    Reproduction,
    Total,
    span_of,
)
from abm.views.findings.sweeps import on_a_sweep, where_below_one

DISTANCE = Quantity(
    "distance_from_ode",
    "A run's typical distance from the differential equations, as a share of the people,",
    lambda share: f"{amount(100 * share)}%",
)


def of_compartments(results: Results[Compartments]) -> list[str]:
    if results.swept:
        return _of_a_sweep(results)
    highest = Highest(INFECTED, results)
    peak = [highest.sentence()] if highest.is_of_epidemics else []
    return [*_fates(results), *peak, _toll(results), *_boosters(results), *_r0(results)]


def _fates(results: Results[Compartments]) -> list[str]:
    if results.engine not in WITH_INDIVIDUALS or results.summary["runs"].iloc[0] == 1:
        return []
    if System(results.model).whole.imports:  # No run is ever over.
        return []
    fates = Fates.of(results)
    return [fates.sentence("runs")] if fates.took_off < 1 else []


def _infections(results: Results[Compartments]) -> Total:
    return Total("infections", "new infections", results)


def _deaths(results: Results[Compartments]) -> Total:
    """A custom model's D may be anything."""
    in_d = "deaths" not in results.summary and results.points[0].model.model == "seirsd"
    return Total("final_D" if in_d else "deaths", "deaths", results)


def _toll(results: Results[Compartments]) -> str:
    summary = results.summary.iloc[0]
    sentence = f"By {Extent.of(results).end}, new infections come to {_infections(results).number}"
    if _deaths(results).is_known:
        sentence += f", and deaths to {_deaths(results).number}"
    if summary["runs"] > 1:
        sentence += ", on average over all the runs"
        if summary.get("extinct", 0) > 0:
            sentence += f"; {share_of(summary['extinct'], 'them').lower()} have no case left"
    return f"{sentence}."


def _boosters(results: Results[Compartments]) -> list[str]:
    is_one_solution = results.engine == "ode" and results.summary["runs"].iloc[0] == 1
    if not (is_one_solution and vaccines.can_go_without_boosters(results)):
        return []
    without = vaccines.infections_without_boosters(results.model)
    infections = _infections(results).quantity.format(without)
    return [f"Without boosters, new infections would come to {infections}."]


def _conditions(results: Results[Compartments]) -> list[str]:
    models = [point.model for point in results.points]
    conditions = {
        "outside the schedule": any(model.schedule for model in models),
        "for whichever of the infections spreads best": any(map(_has_strains, models)),
        "at the given values of the uncertain parameters": any(each.uncertainty for each in models),
    }
    return [words for words, applies in conditions.items() if applies]


def _has_strains(model: Compartments) -> bool:
    return bool(model.flows) and len(separate_infections(System(model).whole)) > 1


def _r0(results: Results[Compartments]) -> list[str]:
    r0 = results.summary["R0"]
    if not np.isfinite(r0).all() or results.own_code:
        return []
    meaning = "the factor by which cases multiply each generation while nobody is immune"
    basic = Reproduction("basic reproduction number R0", meaning, r0, _conditions(results))
    return [basic.sentence(), *([] if _agree(r0, results.summary["R"]) else _r(results))]


def _r(results: Results[Compartments]) -> list[str]:
    """A vaccine or births may take long to bring it to this, and an epidemic may come first."""
    r, at_first = (results.summary.reindex(columns=[each])[each] for each in ("R", "R_start"))
    if not np.isfinite(r).all():
        return []
    conditions = _conditions(results)
    more = where_below_one(results)
    if not _agree(r, at_first):
        if np.isfinite(at_first).all() and not any(each.model.schedule for each in results.points):
            more += f"; but at the start it {span_of(at_first)}"
        conditions.append("in the long run and without an epidemic")
    meaning = "the factor by which a few cases would multiply each generation"
    return [Reproduction("reproduction number R", meaning, r, conditions).sentence(more)]


def _agree(some: pd.Series, others: pd.Series) -> bool:
    return some.map(reproduction_number).equals(others.map(reproduction_number))


def _of_a_sweep(results: Results[Compartments]) -> list[str]:
    if set(results.swept) <= {"population", "step"} and DISTANCE.column in results.summary:
        return on_a_sweep(results, [DISTANCE])
    peak = Highest(INFECTED, results).quantities()
    quantities = [_deaths(results).quantity, _infections(results).quantity]
    quantities += peak if list(results.swept) == ["strategy"] else peak[:1]
    if (results.summary["runs"] > 1).any():
        words = f"The share of runs with no case left by {Extent.of(results).end}"
        extinct = Quantity(
            "extinct", words, percentage, True, lambda runs: runs["outcome"] == "extinct"
        )
        quantities.insert(0 if "population" in results.swept else 1, extinct)
    if results.own_code or any(point.model.schedule for point in results.points):
        return on_a_sweep(results, quantities)
    return on_a_sweep(results, quantities) + _r(results)
