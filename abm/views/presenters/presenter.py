"""What the report, the terminal and `abm.plot` need from a kind of model."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic

import pandas as pd

from abm.studies.kinds.kind import Model
from abm.studies.results import Results
from abm.trees.tree import Tree
from abm.views.report.tables import sweep_table
from abm.views.style import Panel


class Presenter(ABC, Generic[Model]):
    how_checked: str
    """The template of the report's paragraph on how such runs are checked."""

    def __init__(self, results: Results[Model]) -> None:
        self.results: Results[Model] = results

    @abstractmethod
    def panels(self) -> Iterator[Panel]:
        """The figures, in the report's order. `abm.plot` draws the first by default."""

    def main_table(self, most_rows: int) -> pd.DataFrame:
        """The results in short, as text. A sweep has a row for each of its points that fits."""
        if self.results.swept:
            return sweep_table(self.results, self.sweep_columns(), most_rows)
        return self.point_table()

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
        return False

    @abstractmethod
    def tree_to_explore(self, point: Results[Model]) -> Tree | None:
        """The run of this point that the report has as an interactive page, if any can be."""
