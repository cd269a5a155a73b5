"""Single runs of an outbreak, replayed: on their network, side by side, and by day."""

from functools import partial

import numpy as np
import pandas as pd

from abm.core.wording import counted
from abm.outbreak.history import MAX_KEPT_CONTACTS
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.studies.results import Results
from abm.trees.tree import NO_TRUE_CURVE
from abm.views.figures.illustration import MOST_CASES, illustrating_run
from abm.views.figures.series import Curve, Plot, draw_plot
from abm.views.style import Figure, Panel, legend_below, new_figure
from abm.views.trees.drawing import draw_tree
from abm.views.trees.gallery import draw_gallery

MOST_PEOPLE_ON_NETWORK = 500
GALLERY_RUNS = 12
TIMED_RUNS = 30


# As trees


def can_be_drawn(point: Results[Outbreak]) -> bool:
    has_cases = point.model.seeds or point.first_outlines()["size"].any()
    return point.has_trees and bool(has_cases) and point.model.seeds <= MOST_CASES


def on_a_small_network(outbreak: Outbreak) -> bool:
    population = outbreak.host_population
    return isinstance(population, OnNetwork) and population.size <= MOST_PEOPLE_ON_NETWORK


def network_panel(point: Results[Outbreak]) -> Panel:
    return Panel(
        "network",
        "On the network",
        "The same run as in the tree, among all the people. A grey line joins two who can meet.",
        partial(_draw_on_network, point),
    )


def _draw_on_network(point: Results[Outbreak]) -> Figure:
    population = point.model.host_population
    few_contacts = population.size * population.mean_contacts < MAX_KEPT_CONTACTS / 10
    return draw_tree(point.tree(illustrating_run(point), contacts=few_contacts), "network")


def fill_a_gallery(point: Results[Outbreak]) -> bool:
    summary = point.summary.iloc[0]
    return summary["runs"] >= GALLERY_RUNS and summary["mean_size"] < MOST_CASES


def gallery_panel(point: Results[Outbreak]) -> Panel:
    return Panel(
        "gallery",
        "What chance alone does",
        f"Who infected whom in the first {GALLERY_RUNS} runs. They have the same settings, and "
        "differ only by chance.",
        partial(_draw_gallery, point),
    )


def _draw_gallery(point: Results[Outbreak]) -> Figure:
    trees = [point.tree(run, contacts=False, max_cases=MOST_CASES) for run in range(GALLERY_RUNS)]
    return draw_gallery(trees)


# New cases per day


def days_panel(point: Results[Outbreak]) -> Panel:
    caption = (
        f"New cases per day in the first {counted(_runs(point), 'run')}. If the simulation of a "
        "run stopped while it was still going, its line ends on the last day for which all of its "
        "cases are known. The mean ends with the first such line."
    )
    if not point.model.has_true_curve:
        return Panel(
            "days", "Cases by day", f"{NO_TRUE_CURVE} {caption}", partial(_draw_days, point)
        )
    return Panel("days", "The epidemic curve", caption, partial(_draw_days, point))


def _runs(point: Results[Outbreak]) -> int:
    return min(TIMED_RUNS, int(point.summary["runs"].iloc[0]))


def _draw_days(point: Results[Outbreak]) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    table = _daily_cases(point)
    mean = table.mean(axis=1, skipna=False).to_frame("mean")
    draw_plot(axes, Plot([Curve(mean, "their mean", runs=table)], end=max(len(table) - 1, 1)))
    axes.set(xlabel="day", ylabel="new cases", ylim=(0, None))
    if not point.model.has_true_curve:
        axes.set_title("No true curve by day: in a limited population, that needs a duration")
    legend_below(figure)
    return figure


def _daily_cases(point: Results[Outbreak]) -> pd.DataFrame:
    """A row for each day and a column for each run, which is empty once its count is incomplete."""
    curves = []
    last_day = 0
    for run in range(_runs(point)):
        tree = point.tree(run, contacts=False, max_cases=MOST_CASES)
        curve = np.bincount(tree.cases["time"].astype(int))
        curves.append((curve, tree.complete_until))
        last_day = max(last_day, int(min(len(curve), tree.complete_until)))

    days = pd.RangeIndex(last_day + 1)
    table = {}
    for run, (curve, end) in enumerate(curves):
        complete = days + 1 <= end
        table[run] = pd.Series(curve).reindex(days, fill_value=0).where(complete)
    return pd.DataFrame(table)
