"""The figure of a fit: the data under each model, and which R and k they allow."""

import math

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from abm.inference.decline import Decline
from abm.inference.fit import Fit
from abm.inference.likelihood import Chains, PartlySeenChains
from abm.views.style import (
    EXACT,
    GREEN,
    GREY,
    SIMULATED,
    VERMILION,
    Figure,
    legend_below,
    log_scale,
    new_figure,
    styled,
)

LOOKS = {
    "negative binomial": ("negative binomial", VERMILION, "o-"),
    "geometric": ("geometric", GREEN, "^:"),
    "poisson": ("Poisson", GREY, "s--"),
}
"""Each model's name in the legend, its colour and its line."""
WHAT_AIC_IS = "AIC measures how badly a model fits, with a penalty for each parameter"
LAST_BAR = 25
FOOT_OF_BARS = 0.1
"""A logarithmic axis has no 0 for them to stand on."""
GRID_POINTS = 45
COARSE_GRID_POINTS = 25
"""For when each point takes a search of its own, for the generation time."""
SMALLEST_K = 1e-4
LARGEST_K = 1e3


@styled
def draw_fit(fit: Fit) -> Figure:
    figure = new_figure(11, 4.9)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    _counts(left, fit)
    if fit.decline:
        _by_generation(right, fit.decline, fit)
        heading = "R and k are artefacts here: later cases infected fewer than early ones"
        title = "Early and late cases mixed: no measure of superspreading"
    else:
        _confidence_regions(right, fit)
        headline = fit.headline()
        heading = f"R = {headline['R']},  k = {headline['k']}"
        title = f"At these values, {fit.share_behind_80:.0%} of cases cause 80% of transmission"
        if fit.as_of is not None:
            title += " in the end"
    figure.suptitle(heading, x=0.01, ha="left", size=13)
    left.set_title(title, color=GREY, size=11)
    legend_below(figure, title=WHAT_AIC_IS)
    return figure


def _counts(axes: Axes, fit: Fit) -> None:
    """How often each value was seen and is expected. The last bar takes in all larger values."""
    data = fit.data
    last = min(data.values.max() + 1, LAST_BAR)
    if isinstance(data, Chains):
        found = " found" if isinstance(data, PartlySeenChains) else ""
        axes.set(xlabel=f"cases{found} in the chain", ylabel="chains")
        first = 1
        if data.censor_above:
            last = min(last, data.censor_above + 1)
    else:
        so_far = "" if fit.as_of is None else f" so far, as of {fit.as_of}"
        axes.set(xlabel=f"people infected by one case{so_far}", ylabel="cases")
        first = 0

    x = np.arange(first, last + 1)
    observed = np.bincount(np.minimum(data.values, last), data.times, last + 1)[x]
    heights = np.maximum(observed - FOOT_OF_BARS, 0)
    axes.bar(x, heights, bottom=FOOT_OF_BARS, color=SIMULATED, alpha=0.6, label="observed")
    for model in fit.models.itertuples():
        chances = np.exp(data.log_chances(x[:-1], model.R, model.k))
        chance_of_more = max(1 - chances.sum(), 0)
        expected = np.append(chances, chance_of_more) * data.times.sum()
        name, colour, line = LOOKS[model.model]
        rank = f"worse by {model.delta_AIC:,.1f} in AIC" if model.delta_AIC else "fits best"
        axes.plot(x, expected, line, color=colour, ms=4, lw=1.2, label=f"{name}, {rank}")

    ticks = x[:: math.ceil(len(x) / 13)]
    ticks = ticks[ticks < last - len(x) // 14]  # The last label is wider than the rest.
    axes.set_xticks([*ticks, last], [*map(str, ticks), f"{last}+"])
    log_scale(axes)
    axes.set_ylim(0.2, observed.max() * 2)


def _by_generation(axes: Axes, decline: Decline, fit: Fit) -> None:
    axes.plot(decline.by_generation, "o-", color=SIMULATED, clip_on=False)
    axes.axhline(fit.R, color=GREY, ls=":", label=f"R = {fit.R:.3g}, the average of all cases")
    to_come = "" if fit.as_of is None else ",\nallowing for those yet to come"
    axes.set(xlabel="generation", ylabel=f"mean people infected by one case{to_come}")
    axes.set_ylim(bottom=0)
    axes.locator_params(axis="x", integer=True)
    axes.set_title("Population used up, control, or cases missing?", color=GREY, size=11)


def _confidence_regions(axes: Axes, fit: Fit) -> None:
    points = COARSE_GRID_POINTS if fit.data.others else GRID_POINTS
    rs = _values_of_r(fit, points)
    ks = _values_of_k(fit, points)
    log_likelihoods = np.array([[fit.data.log_likelihood(r, k) for r in rs] for k in ks])
    drop = fit.log_likelihood - log_likelihoods
    drop_50, drop_95 = stats.chi2.ppf([0.5, 0.95], 2) / 2
    axes.contourf(rs, ks, drop, [-1, drop_50, drop_95], colors=[VERMILION, VERMILION], alpha=0.2)
    axes.contourf(rs, ks, drop, [-1, drop_50], colors=[VERMILION], alpha=0.3)

    marker = "o" if fit.k < ks[-1] else "^"
    axes.plot(fit.R, min(fit.k, ks[-1]), marker, color=EXACT, clip_on=False)
    log_scale(axes)
    if ks[-1] / ks[0] < 30:  # So short an axis may have no round number on it.
        axes.set_yticks([float(f"{k:.3g}") for k in np.geomspace(ks[3], ks[-4], 5)])
        axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="R", ylabel="k (lower is more superspreading)")
    axes.set_title("50% and 95% confidence regions", color=GREY, size=11)


def _values_of_r(fit: Fit, points: int) -> np.ndarray:
    """R's interval, with room on both sides for the joint region, which is wider."""
    low, high = np.clip(fit.R_interval, fit.R / 20, fit.R * 20)
    width = high - low
    if fit.data.others:  # A long generation time can stretch the interval far to the right.
        room = np.sqrt(high / low)
        return np.geomspace(low / room**0.6, min(high * room, high + width), points)
    return np.linspace(max(low - width / 3, low / 10), high + width / 2, points)


def _values_of_k(fit: Fit, points: int) -> np.ndarray:
    low, high = np.clip(fit.k_interval, SMALLEST_K, LARGEST_K)
    room = max(np.sqrt(high / low), 1.01) if high < LARGEST_K else 3
    return np.geomspace(low / room, high * room, points)
