"""Single runs of an outbreak, replayed: on their network, side by side, and over time."""

from functools import partial

import numpy as np
import pandas as pd

from abm.core.clock import Clock
from abm.outbreak.history import MAX_KEPT_CONTACTS
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.studies.results import Results
from abm.trees.tree import NO_TRUE_CURVE
from abm.views.figures.illustration import MOST_CASES, illustrating_run
from abm.views.figures.outbreaks import words
from abm.views.figures.series import Curve, Plot, draw_plot
from abm.views.style import Figure, Panel, legend_below, new_figure, sentences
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
        f"Who infected whom in the first {GALLERY_RUNS} runs, {words.by_the_end(point)}. They have "
        "the same settings, and differ only by chance.",
        partial(_draw_gallery, point),
    )


def _draw_gallery(point: Results[Outbreak]) -> Figure:
    trees = [point.tree(run, contacts=False, max_cases=MOST_CASES) for run in range(GALLERY_RUNS)]
    return draw_gallery(trees)


# New cases in each unit of time


def days_panel(point: Results[Outbreak]) -> Panel:
    runs = _runs(point)
    is_true = point.model.has_true_curve
    caption = sentences(
        "" if is_true else NO_TRUE_CURVE,
        f"New cases {Clock(point.model.time_unit).per_step}.",
        "If a run was still going when the simulation stopped, its line ends where cases begin to "
        "be missing.",
    )
    if runs > 1:
        caption += (
            f" The mean is of the first {runs} runs, with any that died out, and ends with the "
            "first such line."
        )
    heading = "The epidemic curve" if is_true else "Cases over time"
    return Panel("days", heading, caption, partial(_draw_days, point))


def _runs(point: Results[Outbreak]) -> int:
    return min(TIMED_RUNS, int(point.summary["runs"].iloc[0]))


def _draw_days(point: Results[Outbreak]) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    table = _daily_cases(point)
    mean = table.mean(axis=1, skipna=False).to_frame("mean")
    runs = _runs(point)
    curve = (
        Curve(mean, f"mean of {runs} runs", runs=table) if runs > 1 else Curve(mean, "simulated")
    )
    clock = Clock(point.model.time_unit)
    draw_plot(axes, Plot([curve], end=max(len(table) - 1, 1), clock=clock))
    axes.set(ylabel=f"new cases {clock.per_step}", ylim=(0, None))
    if not point.model.has_true_curve:
        axes.set_title("No true epidemic curve: in a limited population, that needs a duration")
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
