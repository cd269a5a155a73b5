"""The figure of a fit: the data under each model, and which R and k they allow."""

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from abm.inference.fit import Fit
from abm.inference.likelihood import Chains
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
    "negative binomial": (VERMILION, "o-"),
    "geometric": (GREEN, "^:"),
    "poisson": (GREY, "s--"),
}
LAST_BAR = 25


@styled
def draw_fit(fit: Fit) -> Figure:
    figure = new_figure(11, 4.9)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    _counts(left, fit)
    _region(right, fit)
    headline = fit.headline()
    figure.suptitle(f"R = {headline['R']},  k = {headline['k']}", x=0.01, ha="left", size=13)
    left.set_title(
        f"{fit.share_behind_80:.0%} of cases cause 80% of transmission", color=GREY, size=11
    )
    legend_below(figure)
    return figure


def _counts(axes: Axes, fit: Fit) -> None:
    data = fit.data
    chains = isinstance(fit.data, Chains)
    last = min(
        data.values.max() + 1, LAST_BAR, (getattr(data, "censor_above", None) or LAST_BAR) + 1
    )
    x = np.arange(int(chains), last + 1)
    observed = np.bincount(np.minimum(data.values, last), data.times, last + 1)[x]
    axes.bar(
        x, np.maximum(observed - 0.1, 0), bottom=0.1, color=SIMULATED, alpha=0.6, label="observed"
    )
    for model in fit.models.itertuples():
        chances = np.exp(data.log_chances(x[:-1], model.R, model.k))
        expected = np.append(chances, max(1 - chances.sum(), 0)) * data.times.sum()
        colour, line = LOOKS[model.model]
        name = model.model.replace("poisson", "Poisson") + (
            f", AIC +{model.delta_AIC:,.1f}" if model.delta_AIC else ", best"
        )
        axes.plot(x, expected, line, color=colour, ms=4, lw=1.2, label=name)
    ticks = x[:: -(-len(x) // 13)]
    axes.set_xticks(
        [*ticks[ticks < last - len(x) // 14], last],
        [*map(str, ticks[ticks < last - len(x) // 14]), f"{last}+"],
    )
    log_scale(axes)
    axes.set(
        xlabel="cases in the chain" if chains else "people infected by one case",
        ylabel="chains" if chains else "cases",
        ylim=(0.2, observed.max() * 2),
    )


def _region(axes: Axes, fit: Fit) -> None:
    (r_low, r_high) = np.clip(fit.R_interval, fit.R / 20, fit.R * 20)
    (k_low, k_high) = np.clip(fit.k_interval, 1e-4, 1e3)
    rs = np.linspace(
        max(r_low - (r_high - r_low) / 3, r_low / 10), r_high + (r_high - r_low) / 2, 45
    )
    reach = max(np.sqrt(k_high / k_low), 1.01) if k_high < 1e3 else 3
    ks = np.geomspace(k_low / reach, k_high * reach, 45)
    drop = fit.log_likelihood - np.array([[fit.data.log_likelihood(r, k) for r in rs] for k in ks])
    axes.contourf(
        rs, ks, drop, [-1, *stats.chi2.ppf([0.5, 0.95], 2) / 2], colors=[VERMILION] * 2, alpha=0.2
    )
    axes.contourf(rs, ks, drop, [-1, stats.chi2.ppf(0.5, 2) / 2], colors=[VERMILION], alpha=0.3)
    axes.plot(fit.R, min(fit.k, ks[-1]), "o" if fit.k < ks[-1] else "^", color=EXACT, clip_on=False)
    log_scale(axes)
    if ks[-1] / ks[0] < 30:
        axes.set_yticks([float(f"{k:.3g}") for k in np.geomspace(ks[3], ks[-4], 5)])
        axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="R", ylabel="k (lower is more superspreading)")
    axes.set_title("50% and 95% confidence regions", color=GREY, size=11)
