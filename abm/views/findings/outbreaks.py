"""What was found of an outbreak."""

import warnings

import numpy as np
import pandas as pd

from abm.core.errors import InputWarning
from abm.core.peaks import SMALL_SHARE
from abm.core.wording import counted
from abm.outbreak.parameters import Outbreak
from abm.outbreak.tally import most_if_contained
from abm.studies.results import Results
from abm.views.figures.outbreaks.words import theory_of
from abm.views.findings.phrases import percentage, point_name, share_of
from abm.views.findings.statistics import (
    NEW_CASES,
    Extent,
    Fates,
    Highest,
    Reproduction,
    Total,
    share_contained,
)
from abm.views.findings.sweeps import on_a_sweep, where_below_one

THRESHOLDS = (5, 10, 20, 50, 100, 1000, 10_000, 100_000, 1_000_000)
MOST_THRESHOLDS = 6


def of_outbreaks(results: Results[Outbreak]) -> list[str]:
    if results.swept:
        return _of_a_sweep(results)
    summary = results.summary.iloc[0]
    fate = [_of_one_run(results)] if summary["runs"] == 1 else _of_many_runs(results)
    highest = Highest(NEW_CASES, results)
    peak = [highest.sentence()] if highest.is_of_epidemics else []
    return [*fate, *peak, *_r(results)]


def _of_many_runs(results: Results[Outbreak]) -> list[str]:
    outbreak = results.model
    summary = results.summary.iloc[0]
    if not outbreak.imports:
        return [Fates.of(results).sentence("outbreaks"), *_in_one_group(results)]
    if summary["capped"]:
        return [f"{share_of(summary['capped'], 'the runs')} reached max_cases, and were stopped."]
    size, imported = (Total(each, "cases", results).number for each in ("mean_size", "imported"))
    cases = (
        f"By {Extent.of(results).end}, the {summary['runs']:,} runs had {size} cases on average, "
        f"of which {imported} were imported."
    )
    if summary["ongoing"] == 1:
        return [cases]
    return [cases, f"{share_of(1 - summary['ongoing'], 'them')} had ended by then."]


def _in_one_group(results: Results[Outbreak]) -> list[str]:
    """What is small for everybody may be an epidemic for a few."""
    outbreak = results.model
    summary = results.summary.iloc[0]
    if not outbreak.groups or summary.get("took_off") != 0:
        return []
    cases = pd.Series({name: summary[f"size.{name}"] for name in outbreak.group_names})
    shares = cases / (outbreak.people * outbreak.host_population.shares)
    if not shares.max() > SMALL_SHARE:
        return []
    whom = f'{percentage(shares.max())} of the group "{shares.idxmax()}"'
    return [f"Yet they infected {whom} on average{Extent.of(results).by}."]


def _of_one_run(results: Results[Outbreak]) -> str:
    run = results.first_runs().iloc[0]
    cases = counted(int(run["size"]), "case")
    return {
        "extinct": f"The one outbreak died out, with {cases}.",
        "ongoing": f"The one outbreak had {cases} by {Extent.of(results).end}, and was not over.",
        "capped": f"The one outbreak reached max_cases, and was stopped with {cases}.",
    }[run["outcome"]]


def _r(results: Results[Outbreak]) -> list[str]:
    outbreak = results.model
    if results.summary["R"].hasnans:
        return []
    r = _reproduction(results)
    coverages = set(outbreak.coverages.tolist())
    if len(coverages) == 1 and coverages != {0}:
        r.conditions.append(f"at {percentage(max(coverages))} coverage")
    critical = theory_of(outbreak).critical_coverage
    if coverages == {0} or not critical:
        return [r.sentence()]
    if critical > 1:
        return [r.sentence("; no coverage with this vaccine would bring it down to 1")]
    needs = f"{percentage(critical)}{_of_whom([outbreak])}"
    return [r.sentence(f"; herd immunity, where R is 1, needs {needs}")]


def _of_whom(outbreaks: list[Outbreak]) -> str:
    return " of every group" if any(each.groups for each in outbreaks) else ""


def _reproduction(results: Results[Outbreak]) -> Reproduction:
    meaning = _meaning([point.model for point in results.points])
    return Reproduction(
        "reproduction number R", meaning, results.summary["R"], _conditions(results)
    )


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
    deaths = Total("deaths", "deaths", results).quantity
    size = Total("mean_size", "cases", results).quantity
    small = share_contained(results, set(map(most_if_contained, outbreaks)))
    quantities = [deaths, *small, size]
    caveat = []
    if any(each.people for each in outbreaks):
        quantities = [deaths, size, *Highest(NEW_CASES, results).quantities()[:1], *small]
        caveat = list(filter(None, [Extent.of(results).caveat]))
    if any(each.imports for each in outbreaks):
        quantities = [deaths, size]
    if herd_immunity := _herd_immunity(results):
        return herd_immunity + on_a_sweep(results, quantities, most=1) + caveat
    if _conditions(results):
        return on_a_sweep(results, quantities) + caveat
    found = on_a_sweep(results, quantities, most=1) + caveat
    if not np.isfinite(results.summary["R"]).all():
        return found
    return [*found, _reproduction(results).sentence(where_below_one(results))]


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
    whom = _of_whom(list(of_each.values()))
    if len(needed) == 1:
        return [f"{start} of {percentage(needed.iloc[0])}{whom}."]
    least, most = (
        f"{percentage(needed[disease])} ({point_name({'disease': disease})})"
        for disease in (needed.idxmin(), needed.idxmax())
    )
    return [f"{start} of from {least} to {most}{whom}."]


# How large outbreaks became


def on_sizes(point: Results[Outbreak]) -> list[str]:
    """A folder of format 1 has no such columns, and a cap may hide some."""
    summary = point.summary.iloc[0]
    if summary["runs"] == 1:
        return []
    median, low, high = summary.reindex(["size_median", "size_low", "size_high"])
    by = Extent.of(point).by
    sentences = []
    if pd.notna(median):
        sentence = f"The median outbreak had {counted(int(median), 'case')}{by}"
        if pd.notna(high) and low < high:
            sentence += f", and at least 95% had from {low:,.0f} to {high:,.0f}"
        sentences.append(f"{sentence}.")
    chances = [f"{cases:,} cases: {percentage(share)}" for cases, share in _chances(point).items()]
    if chances:
        sentences.append(f"The share that{by} had more than {'; '.join(chances)}.")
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
