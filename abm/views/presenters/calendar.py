"""What is shown of the results of an outbreak that has a duration."""

from collections.abc import Iterator

import pandas as pd

from abm.core.wording import format_number
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.calendar import CalendarTheory
from abm.views.figures.outbreaks import incidence, strategies
from abm.views.figures.outbreaks.choice import panels_of_runs
from abm.views.presenters.outbreaks import OutbreakPresenter
from abm.views.report.tables import as_text
from abm.views.spacing import evenly
from abm.views.style import Panel

ROWS = 9


class CalendarPresenter(OutbreakPresenter):
    how_checked = "checks_by_calendar.html"

    def panels(self) -> Iterator[Panel]:
        results = self.results
        if not results.swept:
            yield incidence.point_panel(results)
            yield from panels_of_runs(results)
            return
        if list(results.swept) == ["strategy"]:
            yield incidence.sweep_panel(results)
            yield strategies.panel(results)
        else:
            yield incidence.overview_panel(results)
            yield incidence.sweep_panel(results)

    def point_table(self) -> pd.DataFrame:
        """Simulated beside exact incidence, at a few times."""
        table = self.results.trajectories
        eventful = table.index[table["incidence"] > 0]
        table = table.loc[: max(eventful, default=table.index[0])]
        rows = table.iloc[evenly(range(len(table)), ROWS)]
        return as_text(
            rows[["time", "incidence"]].join(rows.iloc[:, -3:].dropna(axis=1, how="all"))
        )

    def sweep_columns(self) -> list[str]:
        if self.results.summary["capped"].any():
            return ["R", "contained", "ongoing", "capped", "verdict"]
        return ["R", "contained", "mean_size", "peak_incidence", "peak_incidence_time", "verdict"]

    def remarks(self) -> list[str]:
        results = self.results
        remarks = super().remarks()
        if not results.swept:
            remarks += _growth(CalendarTheory(results.model)) + _peak(results.summary.iloc[0])
        elif any(point.model.dated_controls for point in results.points):
            remarks.append("R leaves out the controls that start or stop.")
        usual = Outbreak.model_fields["generations"].default
        if any(point.model.generations != usual for point in results.points):
            remarks.append("With a duration, generations is not used.")
        return remarks


def _growth(theory: CalendarTheory) -> list[str]:
    dated = " or ".join(theory.outbreak.dated_controls)
    sentences = []
    if theory.doubling_time is not None:
        sentences.append(f"At first, cases double in a time of {theory.doubling_time:.3g}.")
    if dated and theory.R is not None:
        sentences.append(
            f"That, like R, is without {dated}." if sentences else f"R is without {dated}."
        )
    return [" ".join(sentences)] if sentences else []


def _peak(summary: pd.Series) -> list[str]:
    if not summary["peak_incidence"] > 0:
        return []
    runs = "Runs" if summary["contained"] in (0, 1) else "Runs that were not contained"
    height = format_number(summary["peak_incidence"], 4)
    time = format_number(summary["peak_incidence_time"], 3)
    text = f"{runs} peaked at {height} new infections in a step on average, around time {time}."
    if summary["ongoing"]:
        text += " Those still going may peak later."
    return [text]
