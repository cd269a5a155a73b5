"""Each strategy against the first."""

import textwrap
from functools import partial

import numpy as np
import pandas as pd

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures.outbreaks import words
from abm.views.report.tables import only_postponed
from abm.views.style import (
    EXACT,
    FAINT,
    SIMULATED,
    Figure,
    Panel,
    literal,
    new_figure,
    percent,
    sentences,
)

MOST_STRATEGIES = 30
MEASURES = {
    "contained": "runs contained",
    "contained_gain": "extra runs contained",
    "cases_averted": "cases averted per run",
    "deaths_averted": "deaths averted per run",
}
SHARES = ("contained", "contained_gain")


def are_the_question(results: Results[Outbreak]) -> bool:
    return list(results.swept) == ["strategy"]


def panel(results: Results[Outbreak]) -> Panel:
    table = results.compare()[:MOST_STRATEGIES]
    measures = _telling_measures(table)
    parts = [f"Each strategy is compared with the first, “{table['strategy'].iloc[0]}”."]
    if set(measures) & set(SHARES):
        parts.append(words.what_contained_means(results))
    if averted := [measure for measure in measures if measure not in SHARES]:
        parts.append("Averted means how many fewer there were than with the first, on average.")
        if (table[averted] < 0).any(axis=None):
            parts.append("Below 0, there were more.")
    if results.summary["runs"].max() > 1:
        parts.append(
            "Blue bars, which may hide behind their dots, are 95% intervals: where the value would "
            "probably lie with endless runs."
        )
    if words.share_their_luck(results):
        parts.append("Every strategy met the same luck, run for run.")
    parts.append(only_postponed(results))
    if len(results.summary) > MOST_STRATEGIES:
        parts.append(f"These are the first {MOST_STRATEGIES}: comparison.csv has them all.")
    draw = partial(_draw, table, measures)
    return Panel("strategies", "Strategies compared", sentences(*parts), draw)


def _telling_measures(table: pd.DataFrame) -> list[str]:
    """Those in which the strategies differ or, if they differ in none, all that are known."""
    known = [measure for measure in MEASURES if measure in table and table[measure].notna().any()]
    return [measure for measure in known if table[measure].nunique() > 1] or known


def _draw(table: pd.DataFrame, measures: list[str]) -> Figure:
    figure = new_figure(11, 1.4 + 0.5 * len(table))
    (grid,) = figure.subplots(1, len(measures), sharey=True, squeeze=False)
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
