"""What was found of an outbreak."""

import math
import warnings

import numpy as np
import pandas as pd

from abm.core.errors import InputWarning
from abm.core.wording import counted
from abm.outbreak.history import OUTCOMES
from abm.outbreak.parameters import Outbreak
from abm.outbreak.tally import contained, most_if_contained
from abm.studies.results import Results
from abm.views.figures.outbreaks.words import end_of, theory_of
from abm.views.figures.series import per_step
from abm.views.findings.phrases import (
    Quantity,
    amount,
    on_a_sweep,
    on_r,
    percentage,
    point_name,
    reproduction_number,
    share_of,
)

DEATHS = Quantity("deaths", "The mean number of deaths")
SIZE = Quantity("mean_size", "The mean number of cases")
PEAK = Quantity("peak_incidence", "On average, the most new cases that a run has in one step")
DIED_OUT = Quantity("contained", "The share of outbreaks that died out", percentage, is_good=True)
STAYED_SMALL = DIED_OUT._replace(words="The share of outbreaks that stayed small")
THRESHOLDS = (5, 10, 20, 50, 100, 1000, 10_000, 100_000, 1_000_000)
MOST_THRESHOLDS = 6


def of_outbreaks(results: Results[Outbreak]) -> list[str]:
    if results.swept:
        return _of_a_sweep(results)
    summary = results.summary.iloc[0]
    fate = [_of_one_run(results)] if summary["runs"] == 1 else _of_many_runs(results)
    return [*fate, *_peak(results), *_r(results)]


def _of_many_runs(results: Results[Outbreak]) -> list[str]:
    outbreak = results.model
    summary = results.summary.iloc[0]
    if not outbreak.imports:
        return [_fate(results)]
    if summary["capped"]:
        return [f"{share_of(summary['capped'], 'the runs')} reached max_cases, and were stopped."]
    cases = (
        f"By {end_of(outbreak)}, the {summary['runs']:,} runs had {amount(summary['mean_size'])} "
        f"cases on average, of which {amount(summary['imported'])} were imported."
    )
    if summary["ongoing"] == 1:
        return [cases]
    return [cases, f"{share_of(1 - summary['ongoing'], 'them')} had ended by then."]


def _of_one_run(results: Results[Outbreak]) -> str:
    run = results.first_runs().iloc[0]
    cases = counted(int(run["size"]), "case")
    return {
        "extinct": f"The one outbreak died out, with {cases}.",
        "ongoing": f"The one outbreak had {cases} by {end_of(results.model)}, and was not over.",
        "capped": f"The one outbreak reached max_cases, and was stopped with {cases}.",
    }[run["outcome"]]


def _fate(results: Results[Outbreak]) -> str:
    outbreak = results.model
    summary = results.summary.iloc[0]
    outbreaks = f"the {summary['runs']:,} outbreaks"
    start = share_of(summary["contained"], outbreaks)
    capped = f"; {percentage(summary['capped'])} reached max_cases" if summary["capped"] else ""
    if not outbreak.people:
        return f"{start} died out by {end_of(outbreak)}{capped}."
    runs = results.first_runs()
    sizes = runs["size"].to_numpy()
    outcomes = pd.Index(OUTCOMES).get_indexer(runs["outcome"])
    large = sizes[~contained(outcomes, sizes, most_if_contained(outbreak))]
    small = f"stayed small (at most {counted(int(most_if_contained(outbreak)), 'case')})"
    if capped or not len(large):
        return f"{start} {small}{capped}."
    when = f" by {end_of(outbreak)}" if summary["ongoing"] else ""
    reach = f"infected {amount(large.mean())} of the {outbreak.people:,} people on average{when}"
    if summary["contained"] == 0:
        return f"{outbreaks.capitalize()} {reach}."
    return f"{start} {small}, and the others {reach}."


def _peak(results: Results[Outbreak]) -> list[str]:
    """Only if epidemics took off and turned down, since a curve that still rises has no peak."""
    outbreak = results.model
    summary = results.summary.iloc[0]
    time = summary.get("peak_incidence_time", math.nan)
    if not (
        outbreak.people
        and summary["contained"] < 1
        and not summary["capped"]
        and time < outbreak.times[-1]
    ):
        return []
    if outbreak.imports and (summary["contained"] or not _rose_and_fell(results)):
        return []
    start = "Among those, new cases" if summary["contained"] else "New cases"
    step = per_step(outbreak.step)
    height = amount(summary["peak_incidence"])
    return [f"{start} peaked at about {height} {step}, typically at time {amount(time)}."]


def _rose_and_fell(results: Results[Outbreak]) -> bool:
    """Imports alone give a level curve, whose highest step is an accident."""
    curve = results.trajectories["incidence"]
    return results.summary["R"].iloc[0] > 1 and curve.iloc[-2:].max() < curve.max() / 2


def _r(results: Results[Outbreak]) -> list[str]:
    outbreak = results.model
    r = results.summary["R"].iloc[0]
    if pd.isna(r):
        return []
    conditions = _conditions(results)
    coverages = set(outbreak.coverages.tolist())
    if len(coverages) == 1 and coverages != {0}:
        conditions.append(f"at {percentage(max(coverages))} coverage")
    start = ", ".join([*conditions, "the reproduction number R"])
    sentence = f"{start[0].upper()}{start[1:]}, {_meaning([outbreak])}, is {reproduction_number(r)}"
    critical = theory_of(outbreak).critical_coverage
    if coverages == {0} or not critical:
        return [f"{sentence}."]
    if critical > 1:
        return [f"{sentence}; no coverage with this vaccine would bring it down to 1."]
    return [f"{sentence}; herd immunity, where R is 1, needs {percentage(critical)}."]


def _conditions(results: Results[Outbreak]) -> list[str]:
    """Under which theory's R holds."""
    outbreaks = [point.model for point in results.points]
    conditions = {
        "without your own code": bool(results.own_code),
        "on a large random network with these numbers of links": any(
            each.network for each in outbreaks
        ),
        "without the controls that start or stop": any(each.dated_controls for each in outbreaks),
        "once distancing has begun": any(map(_distances_later, outbreaks)),
    }
    return [words for words, applies in conditions.items() if applies]


def _distances_later(outbreak: Outbreak) -> bool:
    distancing = outbreak.distancing
    return bool(distancing and distancing.from_generation and not distancing.dated)


def _meaning(outbreaks: list[Outbreak]) -> str:
    at_first = " at first" if any(each.people for each in outbreaks) else ""
    if any(each.structured or each.network for each in outbreaks):
        return f"the factor by which cases multiply each generation{at_first}"
    return f"how many people a case infects on average{at_first}"


def _of_a_sweep(results: Results[Outbreak]) -> list[str]:
    outbreaks = [point.model for point in results.points]
    quantities = [DEATHS, DIED_OUT, SIZE]
    if any(each.people for each in outbreaks):
        quantities = [DEATHS, SIZE, PEAK, STAYED_SMALL]
    if any(each.imports for each in outbreaks):
        quantities = [DEATHS, SIZE]
    if herd_immunity := _herd_immunity(results):
        return herd_immunity + on_a_sweep(results, quantities, most=1)
    if _conditions(results):
        return on_a_sweep(results, quantities)
    return on_a_sweep(results, quantities, most=1) + on_r(results, _meaning(outbreaks))


def _herd_immunity(results: Results[Outbreak]) -> list[str]:
    """If the question is how much coverage it takes, perhaps for several diseases."""
    if not set(results.swept) <= {"coverage", "disease"} or _conditions(results):
        return []
    of_each = {point.pinned.get("disease"): point.model for point in results.points}
    needed = pd.Series(
        [theory_of(each).critical_coverage for each in of_each.values()], of_each, float
    )
    if needed.isna().any() or not np.all(needed <= 1) or not needed.any():
        return []
    start = "Herd immunity, where a case infects only one other on average, needs a coverage"
    if len(needed) == 1:
        return [f"{start} of {percentage(needed.iloc[0])}."]
    least, most = (
        f"{percentage(needed[disease])} ({point_name({'disease': disease})})"
        for disease in (needed.idxmin(), needed.idxmax())
    )
    return [f"{start} of from {least} to {most}."]


# How large outbreaks became


def on_sizes(point: Results[Outbreak]) -> list[str]:
    """A folder of format 1 has no such columns, and a cap may hide some."""
    summary = point.summary.iloc[0]
    if summary["runs"] == 1:
        return []
    median, low, high = summary.reindex(["size_median", "size_low", "size_high"])
    sentences = []
    if pd.notna(median):
        sentence = f"The median outbreak had {counted(int(median), 'case')}"
        if pd.notna(high) and low < high:
            sentence += f", and at least 95% had from {low:,.0f} to {high:,.0f}"
        sentences.append(f"{sentence}.")
    chances = [f"{cases:,} cases: {percentage(share)}" for cases, share in _chances(point).items()]
    if chances:
        sentences.append(f"The share that had more than {'; '.join(chances)}.")
    return sentences


def _chances(point: Results[Outbreak]) -> dict[int, float]:
    chances: dict[int, float] = {}
    for cases in THRESHOLDS:
        if cases < point.model.seeds:
            continue
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            share = float(point.chance_of_exceeding(cases))
        if not share > 0 or len(chances) == MOST_THRESHOLDS:
            break
        if share < 1:
            chances[cases] = share
    return chances
