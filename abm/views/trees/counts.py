"""The bars under a tree: all of its cases by generation or time, be they drawn or not."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from abm.trees.tree import Tree
from abm.views.style import FAINT, VERMILION
from abm.views.trees.placement import day_zero

MOST_BARS = 200
MOST_NUMBERED = 26


def count_by_generation(axes: Axes, tree: Tree, drawn: pd.Series) -> None:
    """The axis also reaches the generations of the `drawn` nodes, some of which are no cases."""
    generations = tree.cases["generation"].to_numpy(float)
    last = max(drawn.max(), generations.max())
    bins = np.arange(last + 2) - 0.5
    real, averted = _draw_bars(axes, tree, generations, bins, filled=min(0.6, len(bins) / 25))
    numbered = len(real) <= MOST_NUMBERED
    if numbered:
        _number_bars(axes, real, averted)
    most_ticks = MOST_NUMBERED if numbered else 12
    ticks = MaxNLocator(most_ticks, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    axes.xaxis.set_major_locator(ticks)
    axes.set_xlabel("generation")


def count_by_time(axes: Axes, tree: Tree, drawn: pd.Series) -> None:
    """The axis also reaches the times of the `drawn` nodes, some of which are guesses."""
    times = tree.cases["time"].to_numpy(float) + day_zero(tree)
    dated = "date" in tree.cases
    first = min(drawn.min(), np.nanmin(times))
    last = max(drawn.max(), np.nanmax(times))
    span = (last - first) or 1.0
    whole_days = dated or span >= 10
    width = np.ceil(span / 150) if whole_days else span / 40
    bins = np.arange(np.floor(first / width) - 0.5, last / width + 1) * width
    _draw_bars(axes, tree, times, bins, filled=0.85)
    if dated:
        ticks = AutoDateLocator(minticks=3)
        axes.xaxis.set_major_locator(ticks)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(ticks))
    else:
        axes.set_xlabel("time")


def _draw_bars(
    axes: Axes, tree: Tree, values: np.ndarray, bins: np.ndarray, filled: float
) -> tuple[np.ndarray, np.ndarray]:
    """Bars that fill this share of their bins. Returns the real and averted cases in each."""
    ghost = tree.flag("averted")
    known = ~np.isnan(values)
    real, _ = np.histogram(values[known & ~ghost], bins)
    total, _ = np.histogram(values[known], bins)
    middles = (bins[1:] + bins[:-1]) / 2
    for counts, colour in [(total, FAINT), (real, VERMILION)]:
        if len(counts) > MOST_BARS:
            axes.fill_between(bins, np.append(counts, 0), step="post", color=colour, lw=0)
        else:
            axes.bar(middles, counts, np.diff(bins) * filled, color=colour)

    margin = 0.015 * (bins[-1] - bins[0])
    axes.set(xlim=(bins[0] - margin, bins[-1] + margin), ylim=(0, total.max() * 1.6))
    axes.set_ylabel("cases\n+ averted" if ghost.any() else "cases")
    axes.yaxis.set_major_locator(MaxNLocator(2, integer=True))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    return real, total - real


def _number_bars(axes: Axes, real: np.ndarray, averted: np.ndarray) -> None:
    total = real + averted
    for generation in np.flatnonzero(total):
        text = f"{real[generation]:,}"
        if averted[generation]:
            text += f"\n+{averted[generation]:,}"
        top = (generation, total[generation])
        axes.annotate(text, top, (0, 2), textcoords="offset points", ha="center", size=8)
