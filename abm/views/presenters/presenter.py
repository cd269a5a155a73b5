"""What the report, the terminal and `abm.plot` need from a kind of model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Generic

import pandas as pd

from abm.core.errors import some
from abm.core.wording import format_values
from abm.studies.kinds.kind import Model
from abm.studies.results import Results
from abm.trees.tree import Tree
from abm.views.figures import plain
from abm.views.findings.statistics import reporters_means, with_conditions
from abm.views.report.tables import sweep_table
from abm.views.spacing import evenly
from abm.views.style import Panel

MOST_POINTS_REMARKED_ON = 4


class Presenter(ABC, Generic[Model]):
    how_checked: str
    """The template of the report's paragraph on how such runs are checked."""
    usual_figure: str | None = None
    """What `abm.plot` draws by default, if not the first."""

    def __init__(self, results: Results[Model]) -> None:
        self.results: Results[Model] = results

    def all_panels(self) -> Iterator[Panel]:
        """The figures, also those that a report leaves out."""
        if not self.results.own_code:
            yield from self.panels()
            return
        panels = (plain.with_caveat(panel, self.results) for panel in self.panels())
        yield next(panels)
        if plain.can_be_shown(self._changed_points):
            yield plain.panel(self.results, self._changed_points)
        yield from panels

    @abstractmethod
    def panels(self) -> Iterator[Panel]:
        """Those that this kind of model has."""

    @abstractmethod
    def findings(self) -> list[str]:
        """What was found, in two or three sentences."""

    def report_panels(self) -> list[Panel]:
        """The figure that shows the findings comes first, and then any tree."""
        panels = [panel for panel in self.all_panels() if panel.in_report]
        first, *others = sorted(panels, key=lambda panel: not self.leads(panel))
        return [first, *sorted(others, key=lambda panel: panel.name != "tree")]

    def leads(self, panel: Panel) -> bool:
        """Whether it shows the findings better than the first panel does."""
        return False

    def all_remarks(self) -> list[str]:
        if not self.results.own_code:
            return self.remarks()
        return [
            f"These runs used your own code: {some(self.results.own_code)}. The plain model is "
            "the same without it. R, and whatever is called exact or theory, is the plain model's.",
            *plain.differences(self._changed_points),
            *self.remarks(),
        ]

    @cached_property
    def _changed_points(self) -> list[Results]:
        return plain.changed_points(self.results)

    def main_table(self, most_rows: int) -> pd.DataFrame:
        """The results in short, as text. A sweep has a row for each of its points that fits."""
        results = self.results
        if not results.swept:
            return self.point_table()
        *measures, verdict = self.sweep_columns()
        columns = dict.fromkeys([*results.swept, *measures, *reporters_means(results, 4), verdict])
        shown = [column for column in columns if column in results.summary]  # It may be older.
        return sweep_table(with_conditions(results, 4), shown, most_rows)

    @abstractmethod
    def point_table(self) -> pd.DataFrame:
        """The main table when there is one point."""

    @abstractmethod
    def sweep_columns(self) -> list[str]:
        """The columns of the summary that a sweep's main table has."""

    def remarks(self) -> list[str]:
        """What a reader should know beside the table."""
        return []

    @property
    def compares_strategies(self) -> bool:
        """Runs are compared in pairs, so every point must have as many."""
        return "strategy" in self.results.swept and self.results.summary["runs"].nunique() == 1

    @abstractmethod
    def tree_to_explore(self, point: Results[Model]) -> Tree | None:
        """The run of this point that the report has as an interactive page, if any can be."""


def remarks_of_points(
    results: Results[Model], remarks_on: Callable[[Model], list[str]]
) -> list[str]:
    """What is true of every point, and then what is true of only some, for a few of them."""
    points = results.points
    remarks = [remarks_on(point.model) for point in points]
    common = set.intersection(*map(set, remarks))
    first_with: dict[str, Results[Model]] = {}
    for point, own in zip(points, remarks, strict=True):
        if rest := " ".join(remark for remark in own if remark not in common):
            first_with.setdefault(rest, point)
    return [remark for remark in remarks[0] if remark in common] + [
        f"At {', '.join(format_values(point.pinned))}: {rest}"
        for rest, point in evenly(list(first_with.items()), MOST_POINTS_REMARKED_ON)
    ]
