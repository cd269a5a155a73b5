"""Which figures a compartment model's results have, and which of them answer its question."""

from collections.abc import Iterator

from abm.compartments.parameters import Compartments
from abm.studies.results import Results
from abm.views.figures import illustration
from abm.views.figures.compartments import groups, overview, uncertainty, vaccines
from abm.views.figures.compartments.series import (
    CompartmentSeries,
    scheduled,
    trajectories_panel,
)
from abm.views.figures.series import (
    figures_of,
)
from abm.views.style import Panel

MOST_CASES_REPLAYED = 5 * illustration.MOST_CASES

BESIDE_THE_QUESTION = {
    "without_boosters": {"incidence"},
    "extinction": {"convergence", "incidence", "sweep", "trajectories"},
    "convergence": {"incidence", "sweep", "threshold"},
}
"""What a report leaves out when it leads with each of these."""


def panels_of(results: Results[Compartments]) -> Iterator[Panel]:
    """First the one that answers the scenario's question, which a report always has."""
    panels = {panel.name: panel for panel in _all_panels(results)}
    shown = {name for name, panel in panels.items() if panel.in_report}
    leading = next((name for name in _answers(results) if name in shown), "trajectories")
    yield panels.pop(leading)._replace(in_report=True)
    for name, panel in panels.items():
        yield panel.reported_if(name not in BESIDE_THE_QUESTION.get(leading, ()))


def _answers(results: Results[Compartments]) -> Iterator[str]:
    """The figures that could lead, by what is swept or compared. The most particular is first."""
    yield "without_boosters"
    if set(results.swept) <= {"coverage", "population"}:
        yield "extinction"
    if len(results.swept) == 1:
        yield "convergence"
    yield "uncertainty"
    if len(results.swept) <= 1 and any(map(scheduled, results.points)):
        yield "incidence"
    yield "sweep"
    yield "groups"


def _all_panels(results: Results[Compartments]) -> Iterator[Panel]:
    first_model = results.points[0].model
    if vaccines.can_go_without_boosters(results):
        yield vaccines.without_boosters_panel(results)
    if results.swept:
        yield overview.panel(results)
    if vaccines.gives_boosters(first_model):
        yield vaccines.boosters_panel(first_model, results)
    if vaccines.vaccinates_newborns(first_model):
        yield vaccines.coverage_panel(first_model, results)
    yield trajectories_panel(results)
    yield from figures_of(results, CompartmentSeries)
    yield from groups.panels_of(results)
    if uncertainty.can_be_shown(results):
        yield uncertainty.panel(results)
    if key := overview.convergence_key(results):
        yield overview.convergence_panel(results, key)
    if vaccines.has_extinction_times(results):
        yield vaccines.extinction_panel(results)
    if not results.swept and can_draw_trees(results):
        yield illustration.tree_panel(results)


def can_draw_trees(point: Results[Compartments]) -> bool:
    if not point.has_trees:
        return False
    sizes = point.first_sizes()
    return sizes.min() > 0 and sizes.max() <= MOST_CASES_REPLAYED
