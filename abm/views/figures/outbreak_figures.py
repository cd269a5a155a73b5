"""The figures of one outbreak's runs."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from abm.outbreak.theory import OutbreakTheory
from abm.studies.kinds.convergence import FEWEST_BATCHES
from abm.studies.results import Results
from abm.views.figures import outbreak_axes as on
from abm.views.figures.illustration import MOST_CASES, has_individuals
from abm.views.style import (
    EXACT,
    GREY,
    SIMULATED,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    log_scale,
    new_figure,
    percent,
)

PRECISIONS = (0.1, 0.05, 0.02, 0.01)
TIMED_RUNS = 30


def panels(point: Results) -> Iterator[Panel]:
    outbreak = point.model
    last = point.generations.iloc[-1]
    if outbreak.people:
        yield Panel(
            "population",
            "Running out of people",
            "Left: cases per generation. An outbreak starts like a branching process and falls "
            "behind it as contacts are wasted on people already infected. The SIR recursion "
            "leaves out chance, so single runs come before or after it, or die out. Right: "
            "outbreaks are minor or major, with few in between.",
            partial(_population, point),
        )
    yield Panel(
        "generations",
        "Cases per generation",
        "The mean and variance over all runs. Where theory has the exact value, a right model's "
        "estimate falls in the grey band about 19 times in 20.",
        partial(_generations, point),
    )
    yield Panel(
        "extinction",
        "Dying out",
        "Left: the share of runs with no cases left. Right: the generation in which they ran out.",
        partial(_extinction, point),
    )
    if outbreak.generations:
        yield Panel(
            "histograms",
            "The whole distribution",
            "How many cases a generation has, among all runs. Runs with none are given as a "
            "number, and the largest 0.5% of the rest are off the scale.",
            partial(histograms, [point]),
        )
    if outbreak.generation_time != 1 and has_individuals(point):
        yield Panel(
            "days",
            "The epidemic curve",
            f"New cases per day in the first {TIMED_RUNS} runs. A run that was stopped, by the "
            "last generation or by a cap on cases, is drawn only for as long as its count is "
            "complete.",
            partial(_days, point),
        )
    if (
        last["mean_exact"] > 0
        and last["variance"] > 0
        and point.summary["runs"].iloc[0] >= 10 * FEWEST_BATCHES
    ):
        needs = [OutbreakTheory(outbreak).runs_needed(precision) for precision in PRECISIONS]
        means = ", ".join(
            f"{n['mean']:,} for {p:.0%}" for n, p in zip(needs, PRECISIONS, strict=True)
        )
        yield Panel(
            "convergence",
            "How many runs are enough",
            "The error of the last generation's estimates over separate batches of runs. It "
            "halves when the runs are quadrupled. Runs needed to be within so much of the mean, "
            f"95% of the time: {means}. To be within one percentage point of the share extinct: "
            f"{needs[-1]['extinct']:,}.",
            partial(_convergence, point),
        )


def _generations(point: Results) -> Figure:
    figure = new_figure()
    for axes, statistic in zip(figure.subplots(1, 2), ["mean", "variance"], strict=True):
        on.by_generation(axes, point, statistic)
    legend_below(figure)
    return figure


def _extinction(point: Results) -> Figure:
    figure = new_figure()
    table = on.eventful(point)
    left, right = figure.subplots(1, 2)
    on.by_generation(left, point, "extinct")
    ultimately = point.summary["extinction_probability"].iloc[0]
    if pd.notna(ultimately) and not point.model.people:
        left.axhline(
            ultimately, color=VERMILION, ls="--", lw=1.2, label=f"in the end: {ultimately:.1%}"
        )
    right.bar(table["generation"], table["extinct"].diff(), color=SIMULATED, alpha=0.75)
    right.plot(table["generation"], table["extinct_exact"].diff(), ".-", color=EXACT, lw=1)
    right.set(xlabel="generations with cases", ylabel="share of runs", ylim=(0, None))
    right.yaxis.set_major_formatter(percent())
    right.locator_params("x", integer=True)
    legend_below(figure)
    return figure


def histograms(points: list[Results], titles: list[str] | None = None) -> Figure:
    """A row for each point."""
    figure = new_figure(11, 0.8 + 2.4 * len(points))
    for i, (row, point) in enumerate(
        zip(figure.subplots(len(points), 4, squeeze=False), points, strict=True)
    ):
        last = point.model.generations
        cases = point.to_array()
        if point.model.people:  # The last generation is empty, so the peak takes its place.
            last = min(last, max(int(cases.mean(axis=0).argmax()), 8))
        chosen = [2, 4, 6, last] if last > 6 else list(range(max(last - 3, 0), last + 1))
        for axes, generation in zip(row, chosen, strict=False):
            on.histogram(axes, point, cases, generation)
        for axes in row[len(chosen) :]:
            axes.set_axis_off()
        row[0].set_ylabel("share of runs")
        if titles:
            row[0].set_title(
                titles[i].replace(",\n", ", ").replace("\n", ", "), size=11
            ).set_in_layout(len(titles[i]) < 30)
    legend_below(figure)
    return figure


def _population(point: Results) -> Figure:
    figure = new_figure(10, 4.6)
    cases = point.to_array()
    left, right = figure.subplots(1, 2)
    on.depleting(left, point, cases)
    on.sizes(right, point, cases)
    legend_below(figure)
    return figure


def _days(point: Results) -> Figure:
    figure = new_figure()
    outbreak = point.model
    curves = {}
    for run in range(min(TIMED_RUNS, int(point.summary["runs"].iloc[0]))):
        tree = point.tree(run, contacts=False, max_cases=MOST_CASES)
        newest = tree.cases[tree.cases["generation"] == tree.cases["generation"].max()]
        stopped = tree.capped or newest["generation"].iloc[0] == outbreak.generations
        curves[run] = tree.cases_per_day(), newest["time"].min() if stopped else np.inf
    days = pd.RangeIndex(
        max(min(len(curve) + 1, int(min(end, 1e9)) + 1) for curve, end in curves.values())
    )
    table = pd.DataFrame(
        {
            run: curve.reindex(days, fill_value=0).where(days + 1 <= end)
            for run, (curve, end) in curves.items()
        }
    )
    axes = figure.subplots()
    axes.plot(table.to_numpy(), color=SIMULATED, lw=0.7, alpha=0.35)
    axes.plot([], [], color=SIMULATED, lw=0.7, label="single runs")
    axes.plot(
        table.mean(axis=1, skipna=False), color=EXACT, label="their mean, while all are complete"
    )
    axes.set(xlabel="day", ylabel="new cases", ylim=(0, None))
    legend_below(figure)
    return figure


def _convergence(point: Results) -> Figure:
    figure = new_figure()
    errors = point.convergence()
    labels = {"mean": "relative error of the mean", "extinct": "error of the share extinct"}
    for axes, (name, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        axes.plot(
            errors["runs"],
            errors[f"{name}_error_exact"],
            color=EXACT,
            lw=1.3,
            label="exact: 1/√runs",
        )
        axes.plot(
            errors["runs"], errors[f"{name}_error"], "o", color=SIMULATED, ms=5, label="measured"
        )
        log_scale(axes, "x")
        if errors[f"{name}_error_exact"].min() > 0:
            log_scale(axes)
        axes.set(xlabel="runs", ylabel=label)
        axes.grid(color=GREY, alpha=0.15)
    legend_below(figure)
    return figure
