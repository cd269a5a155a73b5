"""Single runs of an outbreak as trees: on their network, and side by side."""

from functools import partial

from abm.outbreak.history import MAX_KEPT_CONTACTS
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.studies.results import Results
from abm.views.figures.illustration import MOST_CASES, illustrating_run
from abm.views.style import Figure, Panel
from abm.views.trees.drawing import draw_tree
from abm.views.trees.gallery import draw_gallery

MOST_PEOPLE_ON_NETWORK = 500
GALLERY_RUNS = 12


def can_be_drawn(point: Results[Outbreak]) -> bool:
    return point.has_trees and point.model.seeds <= MOST_CASES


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
