"""Which figures a compartment model's results have, and in what order."""

from collections.abc import Iterator

from abm.compartments.parameters import Compartments
from abm.studies.results import Results
from abm.views.figures import illustration
from abm.views.figures.compartments import (
    convergence,
    extinction,
    groups,
    incidence,
    overview,
    thresholds,
    trajectories,
    uncertainty,
)
from abm.views.style import Panel

MOST_CASES_REPLAYED = 5 * illustration.MOST_CASES


def panels_of(results: Results[Compartments]) -> Iterator[Panel]:
    first_model = results.points[0].model
    yield trajectories.panel(results)
    if incidence.can_be_shown(results):
        yield incidence.panel(results)
    yield from groups.panels_of(results)
    if results.swept:
        yield overview.panel(results)
    if uncertainty.can_be_shown(results):
        yield uncertainty.panel(results)
    if key := convergence.swept_key(results):
        yield convergence.panel(results, key)
    if extinction.can_be_shown(results):
        yield extinction.panel(results)
    if thresholds.vaccinates_newborns(first_model):
        yield thresholds.coverage_panel(first_model, results)
    if thresholds.gives_boosters(first_model):
        yield thresholds.booster_panel(first_model, results)
    if not results.swept and can_draw_trees(results):
        yield illustration.tree_panel(results)


def can_draw_trees(point: Results[Compartments]) -> bool:
    if not point.has_trees:
        return False
    sizes = point.first_sizes()
    return sizes.min() > 0 and sizes.max() <= MOST_CASES_REPLAYED
