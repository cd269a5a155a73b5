"""Sweeps of a vaccine: the coverage that herd immunity needs, and coverage against efficacy."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.typing import ColorType

from abm.core.wording import format_values
from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.offspring import exposures_per_case
from abm.studies.results import Results
from abm.views.figures.outbreaks.words import R, runs_were_stopped, theory_of
from abm.views.figures.sweeps import is_categorical, lines_of, main_key, remark_on_lines, wrapped
from abm.views.spacing import evenly
from abm.views.style import (
    EXACT,
    FAINT,
    GREY,
    MARKERS,
    PALETTE,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    log_scale,
    new_figure,
    percent,
    sentences,
)

MEANING = (
    "The critical coverage is the share of people who must be vaccinated, at random, to bring R "
    "down to 1. With more than that there is herd immunity: outbreaks shrink instead of growing."
)
MOST_VALUES = 6
SHARES = np.linspace(0, 1, 121)


# The critical coverage, in a sweep of coverage


class CriticalCoverage(NamedTuple):
    """What theory says of one line of a sweep."""

    name: str
    colour: ColorType
    r0: float
    coverage: float

    @property
    def plain_name(self) -> str:
        """For a caption, which is not typeset as a figure is."""
        return self.name.replace(r"\$", "$")

    @property
    def in_words(self) -> str:
        if self.coverage > 1:
            return "no coverage is enough"
        return f"{100 * self.coverage:.3g}%" if self.coverage else "none is needed"


def _thresholds(results: Results[Outbreak]) -> list[CriticalCoverage]:
    """One for each line, or none unless coverage is along the x axis and theory has them all."""
    if main_key(results) != "coverage" or is_categorical(results.swept["coverage"]):
        return []
    points = results.points
    found = []
    for line in lines_of(results, results.summary, "coverage"):
        outbreak = points[line.rows.index[-1]].model
        if outbreak.network or outbreak.dated_controls:  # Theory's value is for another outbreak.
            return []
        theory = theory_of(outbreak)
        if theory.R0 is None or theory.critical_coverage is None:
            return []
        found.append(
            CriticalCoverage(line.name or "", line.colour, theory.R0, theory.critical_coverage)
        )
    return found


def _in_range(results: Results[Outbreak]) -> list[CriticalCoverage]:
    needed = [each for each in _thresholds(results) if each.coverage > 0]
    swept = results.swept.get("coverage", [])
    return [each for each in needed if min(swept) <= each.coverage <= max(swept)]


def mark_critical(axes: Axes, results: Results[Outbreak]) -> None:
    """On axes that have coverage along the bottom."""
    marked = _in_range(results)
    for each in marked:
        axes.axvline(each.coverage, color=each.colour, ls=":", lw=1.2)
    if marked:
        axes.plot([], [], ":", color=GREY, lw=1.2, label="critical coverage")


def remark_on_marks(results: Results[Outbreak]) -> str:
    marked = _in_range(results)
    if not marked:
        return ""
    if len(marked) > 1:
        return "Each dotted line is the critical coverage for the marks of its colour."
    (only,) = marked
    whose = f" for {only.plain_name}" if only.name else ""
    return sentences(
        f"The dotted line is the critical coverage{whose}, {only.in_words}.", R, MEANING
    )


def critical_coverages_differ(results: Results[Outbreak]) -> bool:
    return len({each.in_words for each in _thresholds(results)}) > 1


def herd_immunity_panel(results: Results[Outbreak]) -> Panel:
    found = sorted(_thresholds(results), key=lambda each: each.coverage)
    caption = sentences(
        f"{R} R0 is the same with nobody vaccinated. {MEANING}",
        "The bars are from theory.",
        remark_on_lines(results),
    )
    return Panel(
        "herd_immunity", "How many must be vaccinated", caption, partial(_draw_herd_immunity, found)
    )


def _draw_herd_immunity(found: list[CriticalCoverage]) -> Figure:
    figure = new_figure(9, 1.2 + 0.45 * len(found))
    axes = figure.subplots()
    for place, each in enumerate(found):
        possible = each.coverage <= 1
        bar = axes.barh(place, min(each.coverage, 1), 0.7, color=each.colour if possible else FAINT)
        axes.bar_label(bar, [each.in_words], padding=4, label_type="edge" if possible else "center")
    names = [f"{wrapped(each.name, 40)} (R0 = {each.r0:.3g})" for each in found]
    axes.set_yticks(range(len(found)), names)
    axes.set(xlabel="critical coverage", xlim=(0, 1.09), ylim=(len(found) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(percent())
    return figure


# A sweep of both coverage and efficacy


def plane_of(results: Results[Outbreak]) -> Results[Outbreak]:
    """The points where any swept key but coverage and efficacy has its last value."""
    swept = results.swept
    others = [key for key in swept if key not in ("coverage", "efficacy")]
    return results.at({key: swept[key][-1] for key in others})


def _saying_where(caption: str, plane: Results[Outbreak]) -> str:
    if not plane.pinned:
        return caption
    return f"{caption} All of this is for {', '.join(format_values(plane.pinned))}."


def curves_panel(plane: Results[Outbreak]) -> Panel:
    caption = (
        "Each column is one coverage, the share of people who are vaccinated. Each colour is one "
        "efficacy, which is how well the vaccine protects. Above: the mean number of cases in each "
        "generation, over all runs, on a logarithmic axis. Below: the share that had died out."
    )
    if stopped := runs_were_stopped(plane):
        caption += f" {stopped} Marks that this leaves unknown are left out."
    if plane.summary["extinct_exact"].notna().any():
        caption += " Marks are simulated, and lines are exact values from theory."
    if max(len(plane.swept[key]) for key in ("coverage", "efficacy")) > MOST_VALUES:
        caption += f" At most {MOST_VALUES} values of each are shown."
    draw = partial(_draw_curves, plane)
    return Panel("vaccines", "Coverage against efficacy", _saying_where(caption, plane), draw)


def _draw_curves(plane: Results[Outbreak]) -> Figure:
    coverages = evenly(plane.swept["coverage"], MOST_VALUES)
    efficacies = evenly(plane.swept["efficacy"], MOST_VALUES)
    table = plane.generations
    figure = new_figure(11, 5.8)
    grid = figure.subplots(2, len(coverages), sharex=True, sharey="row", squeeze=False)
    for (above, below), coverage in zip(grid.T, coverages, strict=True):
        rows = table[table["coverage"] == coverage]
        _curves(above, rows, "mean", efficacies)
        _curves(below, rows, "extinct", efficacies)
        above.set_title(f"coverage {coverage:.0%}", size=11)
        below.set_xlabel("generation")

    means, extinctions = grid[:, 0]
    log_scale(means)
    least_mean = 0.5 / plane.summary["runs"].max()
    means.set(ylabel="mean cases", ylim=(least_mean, 3 * max(table["mean"].max(), 1)))
    extinctions.set_ylabel("runs that have died out")
    extinctions.yaxis.set_major_formatter(percent())
    legend_below(figure)
    return figure


def _curves(axes: Axes, table: pd.DataFrame, statistic: str, efficacies: list[float]) -> None:
    for efficacy, colour, marker in zip(efficacies, PALETTE, MARKERS, strict=False):
        rows = table[table["efficacy"] == efficacy]
        x = rows["generation"]
        label = f"efficacy {efficacy:.1%}"
        axes.plot(x, rows[f"{statistic}_exact"], color=colour, lw=1)
        axes.plot(x, rows[statistic], marker, color=colour, ms=2.8, label=label)


def map_panel(plane: Results[Outbreak]) -> Panel:
    caption = (
        "The colour is the exact chance that an outbreak dies out, for every coverage (the share "
        "vaccinated) and efficacy (how well the vaccine protects). Circles are the settings that "
        "were simulated: one that matches the colour around it agrees with theory."
    )
    if exposures_per_case(plane.points[0].model, MAX_GENERATIONS) > 1:
        caption += (
            " Above and to the right of the orange line, a case infects fewer than one person on "
            "average (R is below 1), so every outbreak dies out in the end."
        )
    return Panel(
        "map",
        "Which vaccines end an outbreak",
        _saying_where(caption, plane),
        partial(_draw_map, plane),
    )


def _draw_map(plane: Results[Outbreak]) -> Figure:
    outbreak = plane.points[0].model
    r0 = exposures_per_case(outbreak, MAX_GENERATIONS)
    theories = [
        Branching(outbreak.model_copy(update={"coverage": float(protected), "efficacy": 1.0}))
        for protected in SHARES
    ]
    figure = new_figure(10, 4.6)
    left, right = figure.subplots(1, 2, sharey=True)
    _map(left, [theory.extinction_probability for theory in theories], r0)
    image = _map(right, [theory.extinct[-1] for theory in theories], r0)
    left.set(title="In the end", ylabel="efficacy")
    right.set_title(f"By generation {outbreak.generations}")

    summary = plane.summary
    right.scatter(
        summary["coverage"],
        summary["efficacy"],
        s=70,
        c=summary["extinct"],
        cmap=image.cmap,
        norm=image.norm,
        edgecolors=EXACT,
        clip_on=False,
        zorder=3,
        label="simulated",
    )
    figure.colorbar(image, ax=[left, right], label="chance of dying out", format=percent())
    legend_below(figure)
    return figure


def _map(axes: Axes, chances: list[float], r0: float) -> AxesImage:
    """`chances` has one value for each of the SHARES of people protected."""
    # Only the product of coverage and efficacy matters, so one line of values fills the plane.
    protected = np.outer(SHARES, SHARES)
    image = axes.imshow(
        np.interp(protected, SHARES, chances),
        cmap="viridis",
        vmin=0,
        vmax=1,
        origin="lower",
        extent=(0, 1, 0, 1),
        aspect="auto",
        interpolation="bilinear",
    )
    if r0 > 1:
        threshold = 1 - 1 / r0
        coverage = np.linspace(threshold, 1)
        axes.plot(coverage, threshold / coverage, color=VERMILION, lw=2, label="R = 1")
    axes.set(xlabel="coverage", xlim=(0, 1), ylim=(0, 1))
    axes.xaxis.set_major_formatter(percent())
    axes.yaxis.set_major_formatter(percent())
    return image
