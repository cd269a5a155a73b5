"""The bars under a tree: its cases by generation or time, be they drawn or not."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from abm.trees.tree import Tree, clock_of, complete_until
from abm.views.style import FAINT, GREY, VERMILION, label_dates
from abm.views.trees.colouring import Colouring
from abm.views.trees.placement import day_zero

MOST_BARS = 200
MOST_NUMBERED = 26


def count_by_generation(
    axes: Axes, tree: Tree, drawn: pd.Series, colouring: Colouring | None = None
) -> None:
    """The axis also reaches the generations of the `drawn` nodes, some of which are no cases."""
    generations = tree.cases["generation"].to_numpy(float)
    last = max(drawn.max(), generations.max())
    bins = np.arange(last + 2) - 0.5
    real, averted = _draw_bars(axes, tree, generations, bins, min(0.6, len(bins) / 25), colouring)
    numbered = len(real) <= MOST_NUMBERED
    if numbered:
        _number_bars(axes, real, averted)
    most_ticks = MOST_NUMBERED if numbered else 12
    ticks = MaxNLocator(most_ticks, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    axes.xaxis.set_major_locator(ticks)
    axes.set_xlabel("generation")


def count_by_time(
    axes: Axes, tree: Tree, drawn: pd.Series, colouring: Colouring | None = None
) -> None:
    """The axis also reaches the times of the `drawn` nodes, which may be contacts."""
    times = tree.cases["time"].to_numpy(float) + day_zero(tree)
    dated = "date" in tree.cases
    first = np.fmin(drawn.min(), np.nanmin(times))
    last = np.fmax(drawn.max(), np.nanmax(times))
    span = (last - first) or 1.0
    whole_units = dated or span >= 10
    width = np.ceil(span / 150) if whole_units else float(f"{span / 40:.1g}")
    offset = 0.5 if dated else 0  # A date stands in the middle of its bar.
    bins = np.arange(np.floor(first / width) - offset, np.floor(last / width) + 1.5) * width
    _draw_bars(axes, tree, _while_complete(tree, times, bins), bins, 0.85, colouring)
    _hatch_incomplete(axes, tree, bins)
    clock = clock_of(tree, width)
    what = axes.get_ylabel().replace("\n", " ")
    axes.set_ylabel(f"{what}\n{clock.per_step}", size=10)
    if dated:
        label_dates(axes)
    else:
        axes.set_xlabel(clock.axis)


def _while_complete(tree: Tree, times: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """The times that are in complete bins. Averted cases may run out sooner than real ones."""
    real_end = _last_edge(bins, tree.complete_until + day_zero(tree))
    averted_end = _last_edge(bins, complete_until(tree.cases) + day_zero(tree))
    return np.where(times < np.where(tree.flag("averted"), averted_end, real_end), times, np.nan)


def _last_edge(bins: np.ndarray, until: float) -> float:
    return bins[bins <= until].max(initial=bins[0])


def _hatch_incomplete(axes: Axes, tree: Tree, bins: np.ndarray) -> None:
    start = _last_edge(bins, tree.complete_until + day_zero(tree))
    end = bins[-1]
    if start < end:
        axes.axvspan(start, end, facecolor="none", edgecolor=FAINT, hatch="///", lw=0)
    if end - start > 0.15 * np.ptp(bins):
        axes.text(
            (start + end) / 2,
            0.5,
            "not complete",
            transform=axes.get_xaxis_transform(),
            ha="center",
            va="center",
            color=GREY,
            backgroundcolor="white",
        )


def _draw_bars(
    axes: Axes,
    tree: Tree,
    values: np.ndarray,
    bins: np.ndarray,
    filled: float,
    colouring: Colouring | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Bars that fill this share of their bins. Returns the real and averted cases in each."""
    ghost = tree.flag("averted")
    known = ~np.isnan(values)
    real, _ = np.histogram(values[known & ~ghost], bins)
    total, _ = np.histogram(values[known], bins)
    middles = (bins[1:] + bins[:-1]) / 2
    layers = [(total, FAINT), *_layers(np.where(ghost, np.nan, values), bins, colouring)]
    for counts, colour in layers:
        if len(counts) > MOST_BARS:
            axes.fill_between(bins, np.append(counts, 0), step="post", color=colour, lw=0)
        else:
            axes.bar(middles, counts, np.diff(bins) * filled, color=colour)

    margin = 0.015 * (bins[-1] - bins[0])
    axes.set(xlim=(bins[0] - margin, bins[-1] + margin), ylim=(0, max(total.max(), 1) * 1.6))
    axes.set_ylabel("cases\n+ averted" if ghost.any() else "cases")
    axes.yaxis.set_major_locator(MaxNLocator(2, integer=True))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    return real, total - real


def _layers(
    values: np.ndarray, bins: np.ndarray, colouring: Colouring | None
) -> list[tuple[np.ndarray, str]]:
    """Bars that, drawn one over another, stack the cases in the colours that they have above."""
    known = ~np.isnan(values)
    left, _ = np.histogram(values[known], bins)
    if not colouring:
        return [(left, VERMILION)]
    colours = list(dict.fromkeys(colouring.legend.values()))
    if colouring.scale or not np.isin(colouring.colours[known], colours).all():
        return [(left, GREY)]
    layers = []
    for colour in colours:
        layers.append((left, colour))
        left = left - np.histogram(values[known & (colouring.colours == colour)], bins)[0]
    return layers


def _number_bars(axes: Axes, real: np.ndarray, averted: np.ndarray) -> None:
    total = real + averted
    for generation in np.flatnonzero(total):
        text = f"{real[generation]:,}"
        if averted[generation]:
            text += f"\n+{averted[generation]:,}"
        top = (generation, total[generation])
        axes.annotate(text, top, (0, 2), textcoords="offset points", ha="center", size=8)
