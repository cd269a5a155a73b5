"""Every point of a sweep at once: how often outbreaks end, and how large they grow."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures.sweep_axes import MOST_LINES, against, main_key
from abm.views.style import (
    EXACT,
    SIMULATED,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    log_scale,
    new_figure,
    percent,
)

ZEROS = "A mean of 0 cannot show on a logarithmic axis."


def all_exact(results: Results[Outbreak]) -> bool:
    """Whether theory has the exact values at every point."""
    return results.summary["extinct_exact"].notna().all()


def panel(results: Results[Outbreak], any_finite: bool) -> Panel:
    caption = "Left: the share of runs that were contained. Right: how large they grew."
    if all_exact(results) and not any_finite:
        exact = "small dots" if _is_crowded(results) else "lines"
        caption = f"Marks are simulated, and {exact} are exact. {ZEROS}"
    return Panel("sweep", "The whole sweep", caption, partial(_draw, results, any_finite))


def _is_crowded(results: Results[Outbreak]) -> bool:
    """Whether there would be too many lines, so that the points go against R."""
    return len(results.summary) > MOST_LINES * len(results.swept[main_key(results)])


def _draw(results: Results[Outbreak], any_finite: bool) -> Figure:
    figure = new_figure(10, 4.8)
    left, right = figure.subplots(1, 2)
    summary = results.summary
    branching = all_exact(results) and not any_finite
    sizes_known = summary["mean_size"].notna().all()

    if branching and _is_crowded(results):
        _against_r(left, summary, "extinct")
        _against_r(right, summary, "mean")
    elif branching:
        against(left, results, summary, "extinct", exact="extinct_exact")
        against(right, results, summary, "mean", exact="mean_exact")
    else:
        against(left, results, summary, "contained")
        against(right, results, summary, "mean_size" if sizes_known else "capped")

    left.set(ylabel="runs contained" if any_finite else "runs that died out", ylim=(-0.02, 1.04))
    left.yaxis.set_major_formatter(percent())
    if branching:
        right.set_ylabel("mean cases in the last generation")
        _scale_to_means(right, summary)
    else:
        right.set_ylabel("mean cases in all" if sizes_known else "share of runs capped")
    legend_below(figure)
    return figure


def _against_r(axes: Axes, summary: pd.DataFrame, column: str) -> None:
    r = summary["R"]
    axes.plot(r, summary[column], "o", color=SIMULATED, ms=4, alpha=0.6, mew=0, label="simulated")
    axes.plot(r, summary[f"{column}_exact"], ".", color=EXACT, ms=2, label="exact")
    axes.axvline(1, color=VERMILION, ls="--", lw=1, label="R = 1")
    axes.set_xlabel("R")


def _scale_to_means(axes: Axes, summary: pd.DataFrame) -> None:
    means = summary["mean_exact"]
    if means.max() <= 30 * means.min():
        axes.set_ylim(0, 1.2 * axes.get_ylim()[1])
        return
    log_scale(axes)
    # No simulated mean lies between 0 and one case in all the runs, though an exact one may.
    floor = min(0.1 / summary["runs"].max(), means.max() / 10)
    axes.set_ylim(bottom=max(axes.get_ylim()[0], floor))
