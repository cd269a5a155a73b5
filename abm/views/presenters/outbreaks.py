"""What is shown of an outbreak's results."""

import math
from collections.abc import Iterator

import pandas as pd

from abm.core.errors import InputError, some
from abm.core.wording import format_number, format_values
from abm.outbreak.diseases import CAVEATS
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import presets
from abm.outbreak.theory.wording import remarks_on_mixing
from abm.studies.results import Results
from abm.trees.tree import Tree
from abm.views.figures.illustration import telling_tree
from abm.views.figures.outbreaks import single_runs
from abm.views.figures.outbreaks.choice import ANSWERS, panels_of_point, panels_of_sweep
from abm.views.figures.outbreaks.generations import STATISTICS, eventful
from abm.views.findings.outbreaks import of_outbreaks
from abm.views.findings.sizes import on_sizes
from abm.views.presenters.presenter import Presenter
from abm.views.presenters.remarks import remarks_of_points
from abm.views.report.tables import as_text
from abm.views.style import Panel

EARLY_GENERATIONS = (1, 2, 4, 6, 10)
MOST_GROUPS_LISTED = 16


class OutbreakPresenter(Presenter[Outbreak]):
    how_checked = "checks_of_outbreaks.html"

    def panels(self) -> Iterator[Panel]:
        if self.results.swept:
            return panels_of_sweep(self.results)
        return panels_of_point(self.results)

    def findings(self) -> list[str]:
        return of_outbreaks(self.results)

    def leads(self, panel: Panel) -> bool:
        if self.results.swept:
            return panel.name in ANSWERS
        return panel.name == "extinction" and not self.results.model.people

    def point_table(self) -> pd.DataFrame:
        """Simulated beside exact values, in a few generations."""
        table = eventful(self.results)
        last = len(table) - 1
        early = [generation for generation in EARLY_GENERATIONS if generation < last]
        rows = table.iloc[sorted({*early, last // 2, last})]
        shown = {"generation": rows["generation"]}
        for statistic in STATISTICS:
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
        if self.results.summary["mean_exact"].notna().all():
            return ["R", "extinct", "extinct_exact", "mean", "mean_exact", "verdict"]
        return ["R", "contained", "ongoing", "capped", "mean_size", "verdict"]

    def remarks(self) -> list[str]:
        results = self.results
        remarks = []
        if not results.swept:
            row = results.summary.iloc[0]
            if pd.notna(row["R"]):
                whose = "In the plain model: " if results.own_code else ""
                remarks.append(whose + _what_theory_says(row, results.model))
            remarks.append(_how_runs_ended(row))
            remarks += on_sizes(results)
            remarks += _by_group_and_household(row, results.model)
            means = row.reindex(results.reporters).dropna()
            if len(means):
                remarks.append(f"Your reporters' means: {', '.join(format_values(dict(means)))}.")
        elif any(point.model.network for point in results.points):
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
        return remarks

    def tree_to_explore(self, point: Results[Outbreak]) -> Tree | None:
        if not single_runs.can_be_drawn(point):
            return None
        can_avert = bool(point.model.coverages.any() or point.model.controlled or point.own_code)
        try:
            return telling_tree(point, averted=can_avert)
        except InputError:  # It has too many contacts to say what each one spared.
            return telling_tree(point)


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
    return [
        f"Isolation prevents nothing: it comes {onset + delay:g} after a case's infection, and all "
        f"its contacts come at {contact:g}. Give a generation_time in the delay's unit."
    ]


def _on_network_file(outbreak: Outbreak) -> list[str]:
    network = outbreak.network
    return [f"The network has {network.built.description}."] if network and network.file else []


def _how_runs_ended(summary: pd.Series) -> str:
    ongoing = summary["ongoing"]
    capped = summary["capped"]
    extinct = abs(1 - ongoing - capped)  # Rounding could make it -0.0%.
    text = f"Runs: {extinct:.1%} extinct, {ongoing:.1%} ongoing, {capped:.1%} capped."
    if pd.notna(summary["mean_size"]):
        text += f" Mean size: {format_number(summary['mean_size'], 4)}."
    return text


def _by_group_and_household(summary: pd.Series, outbreak: Outbreak) -> list[str]:
    if summary["capped"] or not outbreak.structured:
        return []
    sizes = [f"{name} {format_number(summary[f'size.{name}'], 4)}" for name in outbreak.group_names]
    sentences = [f"Mean cases by group: {some(sizes, MOST_GROUPS_LISTED)}."] if sizes else []
    if pd.notna(summary.get("deaths")):
        sentences.append(f"Mean deaths: {format_number(summary['deaths'], 4)}.")
    infections = summary["mean_size"] - outbreak.seeds
    if outbreak.households and infections > 0:
        sentences.append(f"Of all infections, {summary['at_home'] / infections:.0%} were at home.")
    return [" ".join(sentences)] if sentences else []


def _what_presets_leave_out(results: Results[Outbreak]) -> list[str]:
    diseases = [point.model.disease for point in results.points]
    named = list(dict.fromkeys(filter(None, diseases)))
    if len(named) <= 1:
        return [caveat for disease in named for caveat in presets.caveats(disease)]
    return [
        "The presets have Poisson contacts, and so no superspreading, with which many more "
        "outbreaks would die out.",
        *(caveat for disease in named for caveat in CAVEATS.get(disease, [])),
    ]


def _auto_took_counts(results: Results[Outbreak]) -> bool:
    points = zip(results.points, results.summary["engine"], strict=True)
    return any(point.requested_engine == "auto" and engine == "counts" for point, engine in points)
