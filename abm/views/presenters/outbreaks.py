"""What is shown of an outbreak's results."""

import math
from collections.abc import Iterator

import pandas as pd

from abm.core.clock import Clock
from abm.core.errors import InputError, some
from abm.core.wording import format_number
from abm.outbreak.diseases import CAVEATS
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.calendar import GENERATIONS_NOT_USED, CalendarTheory
from abm.outbreak.theory.remarks import caveats, remarks_on_mixing
from abm.studies.results import Results
from abm.trees.tree import Tree
from abm.views.figures import illustration
from abm.views.figures.outbreaks import (
    finite,
    generations,
    overview,
    single_runs,
    structure,
    vaccines,
    variation,
    words,
)
from abm.views.figures.outbreaks.series import OutbreakSeries
from abm.views.figures.series import figures_of
from abm.views.findings.outbreaks import of_outbreaks, on_sizes
from abm.views.findings.statistics import (
    NEW_CASES,
    Extent,
    Highest,
    Total,
    on_the_table,
    reporters_means,
)
from abm.views.presenters.presenter import Presenter, remarks_of_points
from abm.views.report.tables import as_text
from abm.views.spacing import evenly
from abm.views.style import Panel

EARLY_GENERATIONS = (1, 2, 4, 6, 10)
MOST_GROUPS_LISTED = 16
TIMES_IN_THE_TABLE = 9
ANSWERS = ("deaths", "herd_immunity")
"""A sweep that has one of these figures leads its report with it."""


class OutbreakPresenter(Presenter[Outbreak]):
    how_checked = "checks_of_outbreaks.html"

    def panels(self) -> Iterator[Panel]:
        if self.results.swept:
            return _panels_of_sweep(self.results)
        return _panels_of_point(self.results)

    def findings(self) -> list[str]:
        return of_outbreaks(self.results)

    def leads(self, panel: Panel) -> bool:
        if self.results.swept:
            return panel.name in ANSWERS
        return panel.name == "extinction" and not self.results.model.people

    def point_table(self) -> pd.DataFrame:
        """Simulated beside exact values, in a few generations."""
        table = generations.eventful(self.results)
        last = len(table) - 1
        early = [generation for generation in EARLY_GENERATIONS if generation < last]
        rows = table.iloc[sorted({*early, last // 2, last})]
        shown = {"generation": rows["generation"]}
        for statistic in generations.STATISTICS:
            shown[statistic] = rows[statistic]
            exact = rows[f"{statistic}_exact"]
            if exact.notna().any():
                shown[f"exact {statistic}"] = exact
        return as_text(pd.DataFrame(shown))

    def sweep_columns(self) -> list[str]:
        *measures, verdict = self._usual_columns()
        of_structure = self.results.summary.columns.intersection(["R_household", "deaths"])
        return [*measures, *of_structure, verdict]

    def _usual_columns(self) -> list[str]:
        if self.results.summary[["mean_exact", "extinct"]].notna().all(axis=None):
            return ["R", "extinct", "extinct_exact", "mean", "mean_exact", "verdict"]
        return ["R", "contained", "took_off", "ongoing", "capped", "mean_size", "verdict"]

    def remarks(self) -> list[str]:
        results = self.results
        remarks = []
        if not results.swept:
            row = results.summary.iloc[0]
            if pd.notna(row["R"]):
                whose = "In the plain model: " if results.own_code else ""
                remarks.append(whose + _what_theory_says(row, results.model))
            remarks.append(_how_runs_ended(results))
            remarks += on_sizes(results)
            remarks += _by_group_and_household(results)
            remarks += _on_reporters(results)
        elif any(each.model.network and each.summary["R"].notna().all() for each in results.points):
            remarks.append("On a network, R is that of a large random graph with the same degrees.")
        remarks += remarks_of_points(results, _on_late_isolation)
        remarks += remarks_of_points(results, _on_network_file)
        remarks += remarks_of_points(results, remarks_on_mixing)
        remarks += _what_presets_leave_out(results)
        if results.summary["capped"].any():
            remarks.append(
                "Some runs were capped: stopped on reaching max_cases. They count as not "
                "contained, and any average that stopping them would distort is left empty."
            )
        if _auto_took_counts(results):
            remarks.append(
                "Where there would be too many cases to hold in memory, only their numbers were "
                "simulated, by the counts engine."
            )
        if self.compares_strategies and (results.summary["engine"] == "counts").any():
            remarks.append(
                "With the counts engine, runs at different points are independent, so comparing "
                "them in pairs does not narrow the intervals."
            )
        if results.swept and "mean_size" in self._usual_columns():
            remarks += on_the_table(results)
        return remarks

    def tree_to_explore(self, point: Results[Outbreak]) -> Tree | None:
        if not single_runs.can_be_drawn(point):
            return None
        can_avert = bool(point.model.coverages.any() or point.model.controlled or point.own_code)
        try:
            return illustration.telling_tree(point, averted=can_avert)
        except InputError:  # It has too many contacts to say what each one spared.
            return illustration.telling_tree(point)


def _what_theory_says(summary: pd.Series, outbreak: Outbreak) -> str:
    text = f"R = {format_number(summary['R'])}."
    if outbreak.households:
        text += f" A household infects {format_number(summary['R_household'])} others (R*)."
    if outbreak.network:
        text = f"On a large random graph with the same degrees, {text}"
    chance = summary["extinction_probability"]
    if pd.notna(chance):
        finite = outbreak.host_population.finite
        when = "early, were the population large," if finite else "in the end"
        probability = format_number(chance) if chance > 1e-12 else "0, or next to it"
        text += f" By theory, the outbreak dies out {when} with probability {probability}."
    return text


def _on_late_isolation(outbreak: Outbreak) -> list[str]:
    """A delay in days is easily given beside the default generation time of 1."""
    if not outbreak.isolation or outbreak.tracing or outbreak.times_vary:
        return []
    onset = outbreak.incubation or 0.0
    delay = outbreak.isolation.delay
    contact = outbreak.generation_time
    if not (isinstance(onset, float) and isinstance(delay, float) and isinstance(contact, float)):
        return []
    if onset + delay <= contact or math.isclose(onset + delay, contact):
        return []
    clock = Clock.of(outbreak)
    return [
        f"Isolation prevents nothing: it comes {clock.length(onset + delay)} after a case's "
        f"infection, and all its contacts come after {clock.length(contact)}. Give a "
        "generation_time in the delay's unit."
    ]


def _on_network_file(outbreak: Outbreak) -> list[str]:
    network = outbreak.network
    return [f"The network has {network.built.description}."] if network and network.file else []


def _how_runs_ended(point: Results[Outbreak]) -> str:
    summary = point.summary.iloc[0]
    ongoing = summary["ongoing"]
    capped = summary["capped"]
    extinct = abs(1 - ongoing - capped)  # Rounding could make it -0.0%.
    text = f"Runs: {extinct:.1%} extinct, {ongoing:.1%} ongoing, {capped:.1%} capped."
    if pd.notna(summary["mean_size"]):
        text += f" Mean size of all runs: {Total('mean_size', 'cases', point)}."
    return text


def _on_reporters(point: Results[Outbreak]) -> list[str]:
    cells = reporters_means(point, 4)
    means = [f"{name} = {text.iloc[0]}" for name, text in cells.items() if text.iloc[0]]
    return [f"Your reporters' means: {', '.join(means)}."] if means else []


def _by_group_and_household(point: Results[Outbreak]) -> list[str]:
    summary = point.summary.iloc[0]
    outbreak = point.model
    if summary["capped"] or not outbreak.structured:
        return []
    sizes = [f"{name} {format_number(summary[f'size.{name}'], 4)}" for name in outbreak.group_names]
    by = Extent.of(point).by
    sentences = [f"Mean cases{by}, by group: {some(sizes, MOST_GROUPS_LISTED)}."] if sizes else []
    if pd.notna(summary.get("deaths")):
        sentences.append(f"Mean deaths: {Total('deaths', 'deaths', point)}.")
    infections = summary["mean_size"] - outbreak.seeds
    if outbreak.households and infections > 0:
        sentences.append(f"Of all infections, {summary['at_home'] / infections:.0%} were at home.")
    return [" ".join(sentences)] if sentences else []


def _what_presets_leave_out(results: Results[Outbreak]) -> list[str]:
    diseases = [point.model.disease for point in results.points]
    named = list(dict.fromkeys(filter(None, diseases)))
    if len(named) <= 1:
        return [caveat for disease in named for caveat in caveats(disease)]
    return [
        "The presets have Poisson contacts, and so no superspreading, with which many more "
        "outbreaks would die out.",
        *(caveat for disease in named for caveat in CAVEATS.get(disease, [])),
    ]


def _auto_took_counts(results: Results[Outbreak]) -> bool:
    points = zip(results.points, results.summary["engine"], strict=True)
    return any(point.requested_engine == "auto" and engine == "counts" for point, engine in points)


# With a duration


class CalendarPresenter(OutbreakPresenter):
    how_checked = "checks_by_calendar.html"

    def panels(self) -> Iterator[Panel]:
        return _panels_by_calendar(self.results)

    def point_table(self) -> pd.DataFrame:
        """Simulated beside exact incidence, at a few times."""
        table = self.results.trajectories
        eventful = table.index[table["incidence"] > 0]
        table = table.loc[: max(eventful, default=table.index[0])]
        rows = table.iloc[evenly(range(len(table)), TIMES_IN_THE_TABLE)]
        optional = rows[["incidence_low", "incidence_high", "incidence_exact"]]
        known = optional.dropna(axis=1, how="all")
        shown = rows[["time", "incidence"]].join(known)
        return as_text(shown.rename(columns={"time": Clock.of(self.results.model).axis}))

    def _usual_columns(self) -> list[str]:
        if self.results.summary["capped"].any():
            return ["R", "contained", "ongoing", "capped", "verdict"]
        peak = [NEW_CASES.height, NEW_CASES.time]
        return ["R", "contained", "took_off", "mean_size", "size_median", *peak, "verdict"]

    def remarks(self) -> list[str]:
        results = self.results
        remarks = super().remarks()
        if not results.swept:
            whose = "In the plain model: " if results.own_code else ""
            remarks += [whose + remark for remark in _growth(CalendarTheory(results.model))]
            summary = results.summary.iloc[0]
            remarks += _on_imports(summary) if results.model.imports else _highest(results)
            remarks += _short_last_step(results.model)
        elif any(point.model.dated_controls for point in results.points):
            remarks.append("R leaves out the controls that start or stop.")
        usual = Outbreak.model_fields["generations"].default
        if any(point.model.generations != usual for point in results.points):
            remarks.append(GENERATIONS_NOT_USED)
        return remarks


def _growth(theory: CalendarTheory) -> list[str]:
    dated = " or ".join(theory.outbreak.dated_controls)
    sentences = []
    if theory.doubling_time is not None and not theory.outbreak.network:
        start = "At first, and leaving imports aside" if theory.outbreak.imports else "At first"
        doubling = Clock.of(theory.outbreak).length(theory.doubling_time, 3)
        sentences.append(f"{start}, cases double in {doubling}.")
    if dated and theory.R is not None:
        sentences.append(
            f"That, like R, is without {dated}." if sentences else f"R is without {dated}."
        )
    return [" ".join(sentences)] if sentences else []


def _on_imports(summary: pd.Series) -> list[str]:
    mean = f"Mean imported cases: {format_number(summary['imported'], 4)}. "
    known = mean if pd.notna(summary["imported"]) else ""
    return [f"{known}A run counts as ongoing while any import is still to come."]


def _highest(point: Results[Outbreak]) -> list[str]:
    """Of epidemics, it is among the findings."""
    highest = Highest(NEW_CASES, point)
    had_cases = highest.is_known and point.summary[NEW_CASES.height].iloc[0] > 0
    return [highest.sentence()] if had_cases and not highest.is_of_epidemics else []


def _short_last_step(outbreak: Outbreak) -> list[str]:
    length = outbreak.times[-1] - outbreak.times[-2]
    if math.isclose(length, outbreak.step, rel_tol=1e-6):
        return []
    short = Clock.of(outbreak).length(length, 4)
    return [f"The last step is only {short} long, not {outbreak.step:g}, and so counts less."]


# Which figures it has, and in what order


def _panels_of_point(point: Results[Outbreak]) -> Iterator[Panel]:
    outbreak = point.model
    unlimited = not outbreak.host_population.finite
    # Where people run out, the first figure has the course. More of it is only a check on theory.
    in_detail = unlimited or overview.all_exact(point)
    if unlimited:
        yield generations.cases_panel(point)
        yield from _panels_of_structure(point)
    else:
        yield finite.point_panel(point)
        yield from _panels_of_structure(point)
        yield generations.cases_panel(point).reported_if(in_detail)
    yield generations.extinction_panel(point)
    if outbreak.generations > 0:
        yield variation.histograms_panel(point).reported_if(in_detail)
    if single_runs.can_be_drawn(point) and outbreak.timed:
        yield single_runs.days_panel(point)
    if variation.has_convergence(point) and not point.own_code:
        yield variation.convergence_panel(point)
    yield from _panels_of_runs(point)


def _panels_of_structure(results: Results[Outbreak]) -> Iterator[Panel]:
    yield from structure.group_panels(results)
    yield from structure.household_panels(results)


def _panels_of_runs(point: Results[Outbreak]) -> Iterator[Panel]:
    if single_runs.can_be_drawn(point):
        yield illustration.tree_panel(point)
        if single_runs.on_a_small_network(point.model):
            yield single_runs.network_panel(point)
        if single_runs.fill_a_gallery(point):
            yield single_runs.gallery_panel(point)


def _panels_of_sweep(results: Results[Outbreak]) -> Iterator[Panel]:
    """None of them grows with the number of points."""
    swept = results.swept
    any_finite = any(point.model.host_population.finite for point in results.points)
    if overview.asks_which_strategy(results):
        yield overview.strategies_panel(results)
    else:
        yield overview.panel(results, any_finite)
    answers = list(_answers(results))
    yield from answers
    yield from _panels_of_structure(results)

    points = words.telling_points(results)
    if any_finite:
        yield finite.sweep_panel(results, points).reported_if(not answers)
        return
    # Runs that were stopped leave the later generations unknown, but not how far each one got.
    complete = all(point.generations["mean"].notna().all() for point in points)
    in_detail = complete and not answers
    yield overview.sizes_panel(results).reported_if(not complete)
    yield generations.regimes_panel(results, points).reported_if(in_detail)
    histograms = variation.sweep_histograms_panel(results, points)
    yield histograms.reported_if(in_detail and len(swept) == 1)

    in_groups = any(point.model.groups for point in results.points)
    if "coverage" in swept and "efficacy" in swept and not in_groups:
        plane = vaccines.plane_of(results)
        yield vaccines.curves_panel(plane)
        if overview.all_exact(results):
            yield vaccines.map_panel(plane)


def _panels_by_calendar(results: Results[Outbreak]) -> Iterator[Panel]:
    incidence, *other_series = figures_of(results, OutbreakSeries)
    if not results.swept:
        yield incidence
        yield from other_series
        yield from _panels_of_structure(results)
        yield from _panels_of_runs(results)
        return
    if overview.asks_which_strategy(results):
        yield incidence
        yield overview.strategies_panel(results)
    else:
        yield overview.panel_by_calendar(results)
        yield incidence
    yield from other_series
    yield from _answers(results)
    yield overview.sizes_panel(results).reported_if(results.summary["capped"].any())
    yield from _panels_of_structure(results)


def _answers(results: Results[Outbreak]) -> Iterator[Panel]:
    """Some sweeps ask a question that a figure of its own answers."""
    if overview.sweeps_deaths(results):
        yield overview.deaths_panel(results)
    if vaccines.critical_coverages_differ(results):
        yield vaccines.herd_immunity_panel(results)
