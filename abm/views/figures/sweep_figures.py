"""The figures of a sweep of outbreaks. None grows with the number of points."""

import textwrap
from collections.abc import Iterator
from functools import partial

import numpy as np

from abm.core.wording import format_values
from abm.outbreak.parameters import MAX_GENERATIONS
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.offspring import exposures_per_case
from abm.studies.results import Results
from abm.views.figures import outbreak_axes as on
from abm.views.figures.outbreak_figures import histograms
from abm.views.figures.sweep_axes import (
    MARKERS,
    MOST_LINES,
    against,
    evenly,
    main_key,
    title_of,
    wrapped,
)
from abm.views.style import (
    EXACT,
    FAINT,
    PALETTE,
    SIMULATED,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    literal,
    log_scale,
    new_figure,
    percent,
)


def panels(results: Results) -> Iterator[Panel]:
    swept = results.swept
    finite = any(point.model.people for point in results.points)
    exact = results.summary["extinct_exact"].notna().all()
    if list(swept) == ["strategy"]:
        yield Panel(
            "strategies",
            "Strategies compared",
            "Each strategy is set against the first run for run, so the differences "
            "are paired. Bars are 95% intervals. Contained means died out under the cap, and "
            "with at most a tenth of a finite population infected.",
            partial(_strategies, results),
        )
    else:
        lines = "Marks are simulated, and lines are exact. " * bool(exact)
        yield Panel(
            "sweep",
            "The whole sweep",
            f"{lines}A mean of 0 cannot show on a logarithmic axis.",
            partial(_overview, results, finite),
        )
    chosen = _regimes(results)
    titles = [_title(results, point) for point in chosen]
    if finite:
        yield Panel(
            "population",
            "Running out of people",
            "Above: cases per generation. Below: the size of outbreaks, which are minor or major.",
            partial(_populations, chosen, titles),
        )
        return
    yield Panel(
        "regimes",
        "Side by side",
        "Below R = 1 every outbreak dies out. At 1 the mean holds while the variance grows. "
        "Above 1 the mean explodes, yet some still die out unless every case infects somebody.",
        partial(_side_by_side, chosen, titles),
    )
    yield Panel(
        "histograms",
        "The whole distribution",
        "The same points, generation by generation.",
        partial(histograms, chosen, titles),
    )
    if {"coverage", "efficacy"} <= set(swept):
        plane = results.at(
            {
                key: values[-1]
                for key, values in swept.items()
                if key not in ("coverage", "efficacy")
            }
        )
        where = f" At {', '.join(format_values(plane.pinned))}." * bool(format_values(plane.pinned))
        yield Panel(
            "vaccines",
            "Coverage against efficacy",
            f"Marks are simulated, and lines are exact.{where}",
            partial(_vaccines, plane),
        )
        if exact:
            yield Panel(
                "map",
                "The map of extinction",
                "The exact chance that the outbreak dies out. Beyond the line R is below 1, and "
                "it always does in the end. Dots are the simulated points, on the same "
                f"scale.{where}",
                partial(_map, plane),
            )


def _regimes(results: Results) -> list[Results]:
    """The least R, the nearest to 1 and the greatest, along the main key if that spans them."""
    points = results.points
    summary = results.summary
    key = main_key(results)
    if len(points) <= 4 or summary["R"].isna().any():
        return evenly(points, 4 if len(points) <= 4 else 3)
    others = [other for other in results.swept if other != key]
    line = summary[(summary[others] == summary[others].iloc[0]).all(axis=1)]
    r = (line if len(line) >= 3 else summary)["R"].sort_values()
    inner = r.iloc[1:-1]
    middle = (
        (inner - 1).abs().idxmin() if r.iloc[0] < 1 < r.iloc[-1] else inner.index[len(inner) // 2]
    )
    return [points[i] for i in (r.index[0], middle, r.index[-1])]


def _title(results: Results, point: Results) -> str:
    r = point.summary["R"].iloc[0]
    return f"R = {r:.3g}\n" * bool(r == r) + wrapped(title_of(results, point), 30)


def _overview(results: Results, finite: bool) -> Figure:
    figure = new_figure(10, 4.8)
    summary = results.summary
    left, right = figure.subplots(1, 2)
    crowded = len(summary) > MOST_LINES * len(results.swept[main_key(results)])
    if crowded and summary[["R", "extinct_exact"]].notna().all(axis=None):
        for axes, column in [(left, "extinct"), (right, "mean")]:
            axes.plot(
                summary["R"],
                summary[column],
                "o",
                color=SIMULATED,
                ms=4,
                alpha=0.6,
                mew=0,
                label="simulated",
            )
            axes.plot(
                summary["R"], summary[f"{column}_exact"], ".", color=EXACT, ms=2, label="exact"
            )
            axes.axvline(1, color=VERMILION, ls="--", lw=1, label="R = 1")
            axes.set_xlabel("R")
    elif finite or summary["extinct_exact"].isna().any():
        against(left, results, summary, "contained")
        against(
            right, results, summary, "mean_size" if summary["mean_size"].notna().all() else "capped"
        )
    else:
        against(left, results, summary, "extinct", exact="extinct_exact")
        against(right, results, summary, "mean", exact="mean_exact")
    left.set(ylabel="runs contained" if finite else "runs that died out", ylim=(-0.02, 1.04))
    left.yaxis.set_major_formatter(percent())
    if not finite and summary["extinct_exact"].notna().all():
        right.set_ylabel("mean cases in the last generation")
        if summary["mean_exact"].max() <= 30 * summary["mean_exact"].min():
            right.set_ylim(0, 1.2 * right.get_ylim()[1])
        else:
            log_scale(right)
            right.set_ylim(
                bottom=max(
                    right.get_ylim()[0],
                    min(0.1 / summary["runs"].max(), summary["mean_exact"].max() / 10),
                )
            )
    else:
        right.set_ylabel(
            "mean cases in all" if summary["mean_size"].notna().all() else "share of runs capped"
        )
    legend_below(figure)
    return figure


def _side_by_side(points: list[Results], titles: list[str]) -> Figure:
    figure = new_figure(11, 8.4)
    grid = figure.subplots(3, len(points), squeeze=False)
    for column, point, title in zip(grid.T, points, titles, strict=True):
        for axes, statistic in zip(column, on.LABELS, strict=True):
            on.by_generation(axes, point, statistic)
        column[0].set_title(title, size=11)
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
    for axes in grid[:-1].flat:
        axes.set_xlabel("")
    legend_below(figure)
    return figure


def _populations(points: list[Results], titles: list[str]) -> Figure:
    figure = new_figure(11, 7)
    for column, point, title in zip(
        figure.subplots(2, len(points), squeeze=False).T, points, titles, strict=True
    ):
        cases = point.to_array()
        on.depleting(column[0], point, cases)
        if point.model.people:
            on.sizes(column[1], point, cases)
        else:
            column[1].set_axis_off()
        column[0].set_title(title, size=11)
    legend_below(figure)
    return figure


def _vaccines(plane: Results) -> Figure:
    coverages, efficacies = (evenly(plane.swept[key], 6) for key in ("coverage", "efficacy"))
    figure = new_figure(11, 5.8)
    table = plane.generations
    grid = figure.subplots(2, len(coverages), sharex=True, sharey="row", squeeze=False)
    for column, coverage in zip(grid.T, coverages, strict=True):
        column[0].set_title(f"coverage {coverage:.0%}", size=11)
        column[1].set_xlabel("generation")
        for efficacy, colour, marker in zip(efficacies, PALETTE, MARKERS, strict=False):
            rows = table[(table["coverage"] == coverage) & (table["efficacy"] == efficacy)]
            for axes, statistic in zip(column, ["mean", "extinct"], strict=True):
                axes.plot(rows["generation"], rows[f"{statistic}_exact"], color=colour, lw=1)
                axes.plot(
                    rows["generation"],
                    rows[statistic],
                    marker,
                    color=colour,
                    ms=2.8,
                    label=f"efficacy {efficacy:.1%}",
                )
    log_scale(grid[0, 0])
    grid[0, 0].set(
        ylabel="mean cases",
        ylim=(0.5 / plane.summary["runs"].max(), 3 * max(table["mean"].max(), 1)),
    )
    grid[1, 0].set_ylabel("runs extinct")
    grid[1, 0].yaxis.set_major_formatter(percent())
    legend_below(figure)
    return figure


def _map(plane: Results) -> Figure:
    figure = new_figure(10, 4.6)
    outbreak = plane.points[0].model
    summary = plane.summary
    # Only the product of coverage and efficacy matters, so one line of values fills the plane.
    shares = np.linspace(0, 1, 121)
    line = [
        Branching(outbreak.model_copy(update={"coverage": float(share), "efficacy": 1.0}))
        for share in shares
    ]
    maps = {
        "In the end": [each.extinction_probability for each in line],
        f"By generation {outbreak.generations}": [each.extinct[-1] for each in line],
    }
    scale = {"cmap": "viridis", "vmin": 0, "vmax": 1}
    r0 = exposures_per_case(outbreak, MAX_GENERATIONS)
    grid = figure.subplots(1, 2, sharey=True)
    for axes, (title, chances) in zip(grid, maps.items(), strict=True):
        values = np.interp(np.outer(shares, shares), shares, chances)
        picture = axes.imshow(
            values,
            origin="lower",
            extent=(0, 1, 0, 1),
            aspect="auto",
            interpolation="bilinear",
            **scale,
        )
        if r0 > 1:
            coverage = np.linspace(1 - 1 / r0, 1)
            axes.plot(coverage, (1 - 1 / r0) / coverage, color=VERMILION, lw=2, label="R = 1")
        axes.set(title=title, xlabel="coverage", xlim=(0, 1), ylim=(0, 1))
    grid[1].scatter(
        summary["coverage"],
        summary["efficacy"],
        70,
        summary["extinct"],
        edgecolors=EXACT,
        clip_on=False,
        zorder=3,
        label="simulated",
        **scale,
    )
    grid[0].set_ylabel("efficacy")
    figure.colorbar(picture, ax=grid, label="chance of extinction", format=percent())
    legend_below(figure)
    return figure


def _strategies(results: Results) -> Figure:
    table = results.compare()[:30]
    columns = {
        "contained": "chance of containment",
        "contained_gain": "gain over the first",
        "cases_averted": "cases averted per run",
    }
    columns = {name: label for name, label in columns.items() if table[name].notna().any()}
    figure = new_figure(11, 1.4 + 0.5 * len(table))
    y = -np.arange(len(table))
    grid = figure.subplots(1, len(columns), sharey=True)
    for axes, (name, label) in zip(grid, columns.items(), strict=True):
        axes.axvline(0, color=FAINT)
        axes.hlines(y, table[f"{name}_low"], table[f"{name}_high"], color=SIMULATED, lw=2.5)
        axes.plot(table[name], y, "o", color=EXACT, ms=5)
        axes.set(xlabel=label, ylim=(y[-1] - 0.6, 0.6))
        axes.grid(axis="y", color=FAINT, lw=0.6)
        if name.startswith("contained"):
            axes.xaxis.set_major_formatter(percent())
    grid[0].set_yticks(y, [textwrap.fill(literal(name)[:60], 30) for name in table["strategy"]])
    return figure
