"""What is shown of a compartment model's results."""

from collections.abc import Iterator

import pandas as pd

from abm.compartments.expansion import remarks_on_groups
from abm.compartments.parameters import Compartments
from abm.studies.results import Results
from abm.trees.tree import Tree
from abm.views.figures.compartments.choice import can_draw_trees, panels_of
from abm.views.figures.illustration import telling_tree
from abm.views.findings.compartments import of_compartments
from abm.views.presenters.presenter import Presenter
from abm.views.presenters.remarks import remarks_of_points
from abm.views.report.tables import as_text
from abm.views.style import Panel

SWEEP_COLUMNS = {
    "R",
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


class CompartmentPresenter(Presenter[Compartments]):
    how_checked = "checks_of_compartments.html"
    usual_figure = "trajectories"

    def panels(self) -> Iterator[Panel]:
        return panels_of(self.results)

    def findings(self) -> list[str]:
        return of_compartments(self.results)

    def point_table(self) -> pd.DataFrame:
        """The summary's one row, stood on end."""
        summary = self.results.summary.drop(columns=["engine", "runs", "verdict"])
        row = summary.dropna(axis=1).iloc[0]
        quantities = list(map(_in_words, row.index))
        return as_text(pd.DataFrame({"quantity": quantities, "value": row.to_numpy()}), 6)

    def sweep_columns(self) -> list[str]:
        return [column for column in self.results.summary if column in SWEEP_COLUMNS]

    def remarks(self) -> list[str]:
        remarks = remarks_of_points(self.results, remarks_on_groups)
        if any(point.model.schedule for point in self.results.points):
            remarks.append(
                "Reproduction numbers are for the parameters outside the schedule. "
                "abm theory gives them for each period."
            )
        return remarks

    def tree_to_explore(self, point: Results[Compartments]) -> Tree | None:
        return telling_tree(point) if can_draw_trees(point) else None


def _in_words(column: str) -> str:
    """A group's name, after the dot, stays as it is."""
    quantity, dot, group = column.partition(".")
    return quantity.replace("_", " ") + dot + group
