"""What is shown of a compartment model's results."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from abm.compartments.expansion import remarks_on_groups
from abm.compartments.parameters import Compartments
from abm.studies.kinds.reported import count_column
from abm.studies.results import Results
from abm.trees.tree import Tree
from abm.views.figures import illustration
from abm.views.figures.compartments import groups, overview, uncertainty, vaccines
from abm.views.figures.compartments.series import CompartmentSeries, scheduled, trajectories_panel
from abm.views.figures.series import figures_of
from abm.views.findings.compartments import of_compartments
from abm.views.findings.statistics import on_the_table, with_conditions
from abm.views.presenters.presenter import Presenter, remarks_of_points
from abm.views.report.tables import as_text
from abm.views.style import Panel

SWEEP_COLUMNS = {
    "R",
    "R_start",
    "took_off",
    "peak_infected",
    "peak_time",
    "peak_incidence",
    "peak_incidence_time",
    "infections",
    "final_D",
    "deaths",
    "extinct",
    "distance_from_ode",
    "most_influential",
    "verdict",
}
SETTLED = ("peak_infected_settled", "peak_incidence_settled")
MOST_CASES_REPLAYED = 5 * illustration.MOST_CASES

BESIDE_THE_QUESTION = {
    "without_boosters": {"incidence"},
    "extinction": {"convergence", "incidence", "sweep", "trajectories"},
    "convergence": {"incidence", "sweep", "threshold"},
}
"""What a report leaves out when it leads with each of these."""


class CompartmentPresenter(Presenter[Compartments]):
    how_checked = "checks_of_compartments.html"
    usual_figure = "trajectories"

    def panels(self) -> Iterator[Panel]:
        """First the one that answers the scenario's question, which a report always has."""
        panels = {panel.name: panel for panel in _all_panels(self.results)}
        shown = {name for name, panel in panels.items() if panel.in_report}
        leading = next((name for name in _answers(self.results) if name in shown), "trajectories")
        yield panels.pop(leading)._replace(in_report=True)
        for name, panel in panels.items():
            yield panel.reported_if(name not in BESIDE_THE_QUESTION.get(leading, ()))

    def findings(self) -> list[str]:
        return of_compartments(self.results)

    def point_table(self) -> pd.DataFrame:
        """The summary's one row, stood on end."""
        in_other_cells = [*SETTLED, *map(count_column, self.results.reporters)]
        left_out = ["engine", "runs", "against", "verdict", *in_other_cells, *self._needless()]
        row = with_conditions(self.results, 6).drop(columns=left_out, errors="ignore").iloc[0]
        row = row[row.notna() & (row != "")]
        quantities = list(map(_in_words, row.index))
        return as_text(pd.DataFrame({"quantity": quantities, "value": row.to_numpy()}), 6)

    def sweep_columns(self) -> list[str]:
        shown = SWEEP_COLUMNS.difference(self._needless())
        return [column for column in self.results.summary if column in shown]

    def _needless(self) -> list[str]:
        """R is for the long run, so R at the start goes beside it, unless they are the same."""
        r, at_first = self.results.summary.reindex(columns=["R", "R_start"]).to_numpy(float).T
        return ["R_start"] if np.allclose(r, at_first, equal_nan=True) else []

    def remarks(self) -> list[str]:
        remarks = remarks_of_points(self.results, remarks_on_groups)
        if any(point.model.schedule for point in self.results.points):
            remarks.append(
                "Reproduction numbers are for the parameters outside the schedule. "
                "abm theory gives them for each period."
            )
        return remarks + on_the_table(self.results)

    def tree_to_explore(self, point: Results[Compartments]) -> Tree | None:
        return illustration.telling_tree(point) if _can_draw_trees(point) else None


def _in_words(column: str) -> str:
    """A group's name, after the dot, stays as it is."""
    quantity, dot, group = column.partition(".")
    return quantity.replace("_", " ") + dot + group


# Which figures it has, and which of them answers its question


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
    if not results.swept and _can_draw_trees(results):
        yield illustration.tree_panel(results)


def _can_draw_trees(point: Results[Compartments]) -> bool:
    if not point.has_trees:
        return False
    sizes = point.first_sizes()
    return sizes.min() > 0 and sizes.max() <= MOST_CASES_REPLAYED
