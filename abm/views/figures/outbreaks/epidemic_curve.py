"""New cases per day, from the first runs replayed."""

from functools import partial

import numpy as np
import pandas as pd

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.trees.tree import Tree
from abm.views.figures.illustration import MOST_CASES
from abm.views.style import EXACT, SIMULATED, Figure, Panel, legend_below, new_figure

TIMED_RUNS = 30


def panel(point: Results[Outbreak]) -> Panel:
    return Panel(
        "days",
        "The epidemic curve",
        f"New cases per day in the first {TIMED_RUNS} runs. A run that was stopped, by the "
        "last generation or by a cap on cases, is drawn only for as long as its count is "
        "complete.",
        partial(_days, point),
    )


def _days(point: Results[Outbreak]) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    table = _daily_cases(point)
    mean = table.mean(axis=1, skipna=False)
    axes.plot(table.to_numpy(), color=SIMULATED, lw=0.7, alpha=0.35)
    axes.plot([], [], color=SIMULATED, lw=0.7, label="single runs")
    axes.plot(mean, color=EXACT, label="their mean, while all are complete")
    axes.set(xlabel="day", ylabel="new cases", ylim=(0, None))
    legend_below(figure)
    return figure


def _daily_cases(point: Results[Outbreak]) -> pd.DataFrame:
    """A row for each day and a column for each run, which is empty once its count is incomplete."""
    runs = min(TIMED_RUNS, int(point.summary["runs"].iloc[0]))
    curves = []
    last_day = 0
    for run in range(runs):
        tree = point.tree(run, contacts=False, max_cases=MOST_CASES)
        curve = tree.cases_per_day()
        end = _complete_until(tree, point.model)
        curves.append((curve, end))
        last_day = max(last_day, int(min(len(curve), end)))

    days = pd.RangeIndex(last_day + 1)
    table = {}
    for run, (curve, end) in enumerate(curves):
        complete = days + 1 <= end
        table[run] = curve.reindex(days, fill_value=0).where(complete)
    return pd.DataFrame(table)


def _complete_until(tree: Tree, outbreak: Outbreak) -> float:
    """A stopped run lacks whomever its newest generation would have infected."""
    generation = tree.cases["generation"]
    newest = generation.max()
    if tree.capped or newest == outbreak.generations:
        return tree.cases["time"][generation == newest].min()
    return np.inf
