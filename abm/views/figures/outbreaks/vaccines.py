"""A sweep of both coverage and efficacy."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from abm.core.wording import format_values
from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.offspring import exposures_per_case
from abm.studies.results import Results
from abm.views.figures.outbreaks.overview import all_exact
from abm.views.spacing import evenly
from abm.views.style import (
    EXACT,
    MARKERS,
    PALETTE,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    log_scale,
    new_figure,
    percent,
)

MOST_VALUES = 6
SHARES = np.linspace(0, 1, 121)


def plane_of(results: Results[Outbreak]) -> Results[Outbreak]:
    """The points where any swept key but coverage and efficacy has its last value."""
    swept = results.swept
    others = [key for key in swept if key not in ("coverage", "efficacy")]
    return results.at({key: swept[key][-1] for key in others})


def _saying_where(caption: str, plane: Results[Outbreak]) -> str:
    if not plane.pinned:
        return caption
    return f"{caption} At {', '.join(format_values(plane.pinned))}."


def curves_panel(plane: Results[Outbreak]) -> Panel:
    exact = "and lines are exact" if all_exact(plane) else "and have a line where theory is exact"
    return Panel(
        "vaccines",
        "Coverage against efficacy",
        _saying_where(f"Marks are simulated, {exact}.", plane),
        partial(_draw_curves, plane),
    )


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
    extinctions.set_ylabel("runs extinct")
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
        "The exact chance that the outbreak dies out. Beyond the line R is below 1, and "
        "it always does in the end. Dots are the simulated points, on the same scale."
    )
    return Panel(
        "map", "The map of extinction", _saying_where(caption, plane), partial(_draw_map, plane)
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
    figure.colorbar(image, ax=[left, right], label="chance of extinction", format=percent())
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
    return image
