"""The bars under a tree: all of its cases by generation or time, be they drawn or not."""

import matplotlib.dates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from abm.trees.tree import Tree
from abm.views.style import FAINT, VERMILION
from abm.views.trees.placement import day_zero

MOST_BARS = 200
MOST_NUMBERED = 26


def count_by_generation(axes: Axes, tree: Tree, drawn: pd.Series) -> None:
    values = tree.cases["generation"].to_numpy(float)
    cuts = np.arange(max(drawn.max(), values.max()) + 2) - 0.5
    real, every = _bars(axes, tree, values, cuts, min(0.6, len(cuts) / 25))
    few = len(real) <= MOST_NUMBERED
    for generation in np.flatnonzero(every) if few else []:
        count = real[generation]
        total = every[generation]
        text = f"{count:,}" + f"\n+{total - count:,}" * int(total > count)
        axes.annotate(
            text, (generation, total), (0, 2), textcoords="offset points", ha="center", size=8
        )
    ticks = MaxNLocator(
        MOST_NUMBERED if few else 12, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]
    )
    axes.xaxis.set_major_locator(ticks)
    axes.set_xlabel("generation")


def count_by_time(axes: Axes, tree: Tree, drawn: pd.Series) -> None:
    values = tree.cases["time"].to_numpy(float) + day_zero(tree)
    dated = "date" in tree.cases
    low = min(drawn.min(), np.nanmin(values))
    high = max(drawn.max(), np.nanmax(values))
    span = high - low or 1.0
    width = span / 40 if span < 10 and not dated else np.ceil(span / 150)
    _bars(
        axes, tree, values, np.arange(np.floor(low / width) - 0.5, high / width + 1) * width, 0.85
    )
    if dated:
        axes.xaxis.set_major_locator(dates := matplotlib.dates.AutoDateLocator(minticks=3))
        axes.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(dates))
    else:
        axes.set_xlabel("time")


def _bars(
    axes: Axes, tree: Tree, values: np.ndarray, cuts: np.ndarray, filled: float
) -> tuple[np.ndarray, np.ndarray]:
    ghost = tree.flag("averted")
    real, every = (
        np.histogram(each[~np.isnan(each)], cuts)[0] for each in (values[~ghost], values)
    )
    for counts, colour in [(every, FAINT), (real, VERMILION)]:
        if len(counts) > MOST_BARS:
            axes.fill_between(cuts, np.append(counts, 0), step="post", color=colour, lw=0)
        else:
            axes.bar((cuts[1:] + cuts[:-1]) / 2, counts, np.diff(cuts) * filled, color=colour)
    margin = 0.015 * (cuts[-1] - cuts[0])
    axes.set(xlim=(cuts[0] - margin, cuts[-1] + margin), ylim=(0, every.max() * 1.6))
    axes.set_ylabel("cases\n+ averted" if ghost.any() else "cases")
    axes.yaxis.set_major_locator(MaxNLocator(2, integer=True))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    return real, every
