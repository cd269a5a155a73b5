"""Each strategy against the first."""

import textwrap
from functools import partial

import numpy as np

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.report.tables import only_postponed
from abm.views.style import EXACT, FAINT, SIMULATED, Figure, Panel, literal, new_figure, percent

MOST_STRATEGIES = 30
MEASURES = {
    "contained": "chance of containment",
    "contained_gain": "gain over the first",
    "cases_averted": "cases averted per run",
    "deaths_averted": "deaths averted per run",
}
SHARES = ("contained", "contained_gain")


def panel(results: Results[Outbreak]) -> Panel:
    bars = ", and bars are 95% intervals" if results.summary["runs"].max() > 1 else ""
    sentences = [f"Each strategy is set against the first{bars}."]
    if (results.summary["engine"] != "counts").all():
        sentences.append("Their runs have the same luck, so the differences are paired.")
    sentences.append("Contained means died out under the cap.")
    if any(point.model.host_population.finite for point in results.points):
        sentences.append("It must also have infected at most a tenth of those it could have.")
    if warning := only_postponed(results):
        sentences.append(warning)
    if len(results.summary) > MOST_STRATEGIES:
        sentences.append(f"These are the first {MOST_STRATEGIES}: comparison.csv has them all.")
    return Panel("strategies", "Strategies compared", " ".join(sentences), partial(_draw, results))


def _draw(results: Results[Outbreak]) -> Figure:
    table = results.compare()[:MOST_STRATEGIES]
    measures = [
        measure for measure in MEASURES if measure in table and table[measure].notna().any()
    ]
    figure = new_figure(11, 1.4 + 0.5 * len(table))
    grid = figure.subplots(1, len(measures), sharey=True)
    y = -np.arange(len(table))
    for axes, measure in zip(grid, measures, strict=True):
        axes.axvline(0, color=FAINT)
        axes.hlines(y, table[f"{measure}_low"], table[f"{measure}_high"], color=SIMULATED, lw=2.5)
        axes.plot(table[measure], y, "o", color=EXACT, ms=5)
        axes.set(xlabel=MEASURES[measure], ylim=(y[-1] - 0.6, 0.6))
        axes.grid(axis="y", color=FAINT, lw=0.6)
        if measure in SHARES:
            axes.xaxis.set_major_formatter(percent())
    grid[0].set_yticks(y, [textwrap.fill(literal(name)[:60], 30) for name in table["strategy"]])
    return figure
