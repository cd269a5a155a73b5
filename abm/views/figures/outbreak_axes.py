"""One statistic of one outbreak on one pair of axes, with theory beside it."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy import special

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import OutbreakTheory, large_population
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.choice import exact_theory, major_size
from abm.outbreak.theory.reed_frost import ReedFrost
from abm.studies.results import Results
from abm.views.style import EXACT, FAINT, GREY, SIMULATED, log_scale, note, percent

LABELS = {"mean": "mean cases", "variance": "variance of cases", "extinct": "runs extinct"}
TAILS = np.array([[0.025], [0.975]])
BARS = 40
MOST_TERMS = 2**16


def eventful(point: Results) -> pd.DataFrame:
    """The generations, without the empty ones long after a finite population's last case."""
    table = point.generations
    return table[: max(int((table["mean"] != 0).sum()) + 2, 6)] if point.model.people else table


def by_generation(axes: Axes, point: Results, statistic: str) -> None:
    table = eventful(point)
    x = table["generation"]
    simulated = table[statistic]
    exact = table[f"{statistic}_exact"]
    if exact.notna().any():
        exact = exact.where(exact < 1e250)
        axes.fill_between(
            x, *_band(point, statistic)[:, : len(x)], color=FAINT, lw=0, label="95% sampling band"
        )
        axes.plot(x, exact, color=EXACT, lw=1.3, label="exact")
    axes.plot(x, simulated, "o", color=SIMULATED, ms=4 if len(x) < 60 else 1.5, label="simulated")
    axes.set(
        xlabel="generation",
        ylabel=LABELS[statistic],
        xlim=(-0.03 * x.max() - 0.1, 1.03 * x.max() + 0.1),
    )
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    if statistic == "extinct":
        axes.set_ylim(-0.02, 1.04)
        axes.yaxis.set_major_formatter(percent())
    elif exact.max() > 300 * exact[1:].min() > 0 and exact.max() > 300 and not point.model.people:
        log_scale(axes)
    if simulated.isna().any() and point.summary["capped"].iloc[0]:
        note(axes, "later values are left out:\ncapped runs would bias them")


def _band(point: Results, statistic: str) -> np.ndarray:
    """Where 95% of such estimates fall. A gamma shape keeps the skew of a rare count's."""
    table = point.generations
    runs = int(point.summary["runs"].iloc[0])
    centre = table[f"{statistic}_exact"].to_numpy()
    variance = table["variance_exact"].to_numpy()
    if statistic == "extinct":
        return special.betaincinv(runs * centre + 1e-9, runs * (1 - centre) + 1e-9, TAILS)
    with np.errstate(all="ignore"):
        spread = variance / runs
        if statistic == "variance":
            spread = _fourth_cumulants(point) / runs + 2 * variance**2 / max(runs - 1, 1)
        band = special.gammaincinv(centre**2 / spread, TAILS) * spread / centre
        return np.where(spread > 0, np.where(band < 1e250, band, np.nan), centre)


def _fourth_cumulants(point: Results) -> np.ndarray:
    exact = exact_theory(point.model)
    return exact.fourth_cumulants() if exact else np.full(len(point.generations), np.nan)


def histogram(axes: Axes, point: Results, cases: np.ndarray, generation: int) -> None:
    """The runs with cases in this generation. The share with none is written out."""
    row = point.generations.iloc[generation]
    counts = cases[:, generation]
    outbreak = point.model
    axes.set_xlabel(f"cases in generation {generation}")
    if np.isnan(row["mean"]):
        axes.set(xticks=[], yticks=[])
        note(axes, "left out: some runs\nwere capped by then")
        return
    alive = counts[counts > 0] if counts.any() else np.array([1])
    low = int(alive.min())
    high = int(max(np.quantile(alive, 0.995), 4))
    low, high = (1, high) if low < high / 3 else (max(low - 2, 1), high + 2)
    cuts = np.arange(low, high + 1 + (width := -(-(high - low + 1) // BARS)), width)
    middles = cuts[:-1] + (width - 1) / 2
    shares = np.diff(np.searchsorted(np.sort(counts), cuts)) / len(counts)
    axes.bar(middles, shares, 0.85 * width, color=SIMULATED, alpha=0.75, label="simulated")
    text = f"none: {row['extinct']:.1%}"
    if not np.isnan(row["mean_exact"]):
        text += f"\nexact: {row['extinct_exact']:.1%}"
        if (exact := _exact_shares(outbreak, generation, row, cuts)) is not None:
            axes.plot(
                middles, exact, "o-", color=EXACT, lw=1, ms=3.5 * (len(cuts) < 20), label="exact"
            )
    axes.text(0.98, 0.98, text, transform=axes.transAxes, ha="right", va="top", size=9, color=GREY)
    axes.set_ylim(0, axes.get_ylim()[1] * 1.2)
    axes.yaxis.set_major_formatter(percent())
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_locator(MaxNLocator(4 if high < 10_000 else 2, integer=True))
    axes.xaxis.set_major_formatter(
        lambda value, _: f"{value:,.0f}" if value < 1e7 else f"{value:.4g}"
    )


def _exact_shares(
    outbreak: Outbreak, generation: int, row: pd.Series, cuts: np.ndarray
) -> np.ndarray | None:
    kept = 1.0
    mean = row["mean_exact"]
    variance = row["variance_exact"]
    if cuts[-1] > MOST_TERMS:
        # Thinned this little, the distribution keeps its shape to within the width of the line.
        kept = MOST_TERMS / cuts[-1]
        if mean / kept > variance / 100:
            return None
    terms = int(cuts[-1] * kept) + 1
    if outbreak.people:
        pmf = OutbreakTheory(outbreak).pmf(generation, terms)
    else:
        (pmf,) = Branching(outbreak).pmfs([generation], [terms], kept, reach=3)
    return np.diff(np.interp((cuts - 0.5) * kept, np.arange(len(pmf)) + 0.5, pmf.cumsum()))


def sizes(axes: Axes, point: Results, cases: np.ndarray) -> None:
    """Total size in a finite population: one hump of minor outbreaks, and one of major ones."""
    outbreak = point.model
    totals = cases.sum(axis=1)
    theory = OutbreakTheory(outbreak)
    width = -(-outbreak.people // 70)
    cuts = np.arange(1, outbreak.people + width + 1, width)
    middles = cuts[:-1] + (width - 1) / 2
    shares = np.histogram(totals, cuts - 0.5)[0] / len(totals)
    axes.bar(middles, shares, 0.9 * width, color=SIMULATED, alpha=0.75, label="simulated")
    if theory.exact:
        exact = np.add.reduceat(ReedFrost(outbreak).chain.total, cuts[:-1])
        axes.plot(middles, exact, "o-", color=EXACT, lw=1, ms=2.5, label="exact (Reed–Frost)")
    elif theory.final_share:
        name = "random graph, same degrees" if outbreak.network else "SIR final size"
        axes.axvline(major_size(outbreak), color=EXACT, ls="--", lw=1.2, label=name)
    axes.set(xlabel="cases in all", ylabel="share of runs")
    axes.yaxis.set_major_formatter(percent())
    if unfinished := point.summary[["ongoing", "capped"]].iloc[0].sum():
        note(axes, f"{unfinished:.1%} of runs had not ended")


def depleting(axes: Axes, point: Results, cases: np.ndarray) -> None:
    """Cases per generation in a finite population, beside the two approximations to them."""
    outbreak = point.model
    mean = point.generations["mean"].to_numpy()
    last = min(int(np.flatnonzero(cases.any(axis=0))[-1]) + 1, outbreak.generations)
    x = np.arange(last + 1)
    top = cases.max() * 1.15
    axes.plot(x, cases[:40, : last + 1].T, color=SIMULATED, lw=0.6, alpha=0.2)
    axes.plot([], [], color=SIMULATED, lw=0.6, alpha=0.4, label="single runs")
    axes.plot(x, mean[: last + 1], "o", color=SIMULATED, ms=4, label="mean of all runs")
    if outbreak.population and OutbreakTheory(outbreak).R is not None:
        branching = np.minimum(Branching(outbreak).moments(last)[0], 1e12)
        axes.plot(
            x,
            large_population.mean_field(outbreak, last),
            color=EXACT,
            lw=1.3,
            label="SIR recursion",
        )
        axes.plot(x, branching, ":", color=EXACT, lw=1.3, label="branching process")
        parted = np.flatnonzero((mean[: last + 1] < 0.9 * branching) & (branching > 5))
        if len(parted):
            axes.axvspan(
                -1, parted[0] - 0.5, color=FAINT, alpha=0.5, lw=0, label="branching holds, to 10%"
            )
    axes.set(xlabel="generation", ylabel="cases", ylim=(0, top), xlim=(-0.5, last + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
