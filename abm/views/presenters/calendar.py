"""What is shown of the results of an outbreak that has a duration."""

import math
from collections.abc import Iterator

import pandas as pd

from abm.core.wording import format_number
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.calendar import GENERATIONS_NOT_USED, CalendarTheory
from abm.views.figures.outbreaks.choice import panels_by_calendar
from abm.views.presenters.outbreaks import OutbreakPresenter
from abm.views.report.tables import as_text
from abm.views.spacing import evenly
from abm.views.style import Panel

ROWS = 9


class CalendarPresenter(OutbreakPresenter):
    how_checked = "checks_by_calendar.html"

    def panels(self) -> Iterator[Panel]:
        return panels_by_calendar(self.results)

    def point_table(self) -> pd.DataFrame:
        """Simulated beside exact incidence, at a few times."""
        table = self.results.trajectories
        eventful = table.index[table["incidence"] > 0]
        table = table.loc[: max(eventful, default=table.index[0])]
        rows = table.iloc[evenly(range(len(table)), ROWS)]
        optional = rows[["incidence_low", "incidence_high", "incidence_exact"]]
        known = optional.dropna(axis=1, how="all")
        return as_text(rows[["time", "incidence"]].join(known))

    def _usual_columns(self) -> list[str]:
        if self.results.summary["capped"].any():
            return ["R", "contained", "ongoing", "capped", "verdict"]
        return ["R", "contained", "mean_size", "peak_incidence", "peak_incidence_time", "verdict"]

    def remarks(self) -> list[str]:
        results = self.results
        remarks = super().remarks()
        if not results.swept:
            whose = "In the plain model: " if results.own_code else ""
            remarks += [whose + remark for remark in _growth(CalendarTheory(results.model))]
            remarks += _peak(results.summary.iloc[0])
            remarks += _short_last_step(results.model)
        elif any(point.model.dated_controls for point in results.points):
            remarks.append("R leaves out the controls that start or stop.")
        usual = Outbreak.model_fields["generations"].default
        if any(point.model.generations != usual for point in results.points):
            remarks.append(GENERATIONS_NOT_USED)
        return remarks


def _growth(theory: CalendarTheory) -> list[str]:
    dated = " or ".join(theory.outbreak.dated_controls)
    sentences = []
    if theory.doubling_time is not None and not theory.outbreak.network:
        sentences.append(f"At first, cases double in a time of {theory.doubling_time:.3g}.")
    if dated and theory.R is not None:
        sentences.append(
            f"That, like R, is without {dated}." if sentences else f"R is without {dated}."
        )
    return [" ".join(sentences)] if sentences else []


def _peak(summary: pd.Series) -> list[str]:
    if not summary["peak_incidence"] > 0:
        return []
    runs = "the runs that were not contained"
    if summary["contained"] == 1:
        runs = "the runs in which anybody was infected"
    height = format_number(summary["peak_incidence"], 4)
    time = format_number(summary["peak_incidence_time"], 4)
    text = (
        f"In {runs}, the highest step had {height} new infections on average, and in at least "
        f"half of them it came by time {time}."
    )
    if summary["ongoing"]:
        text += " Those still going may peak later."
    return [text]


def _short_last_step(outbreak: Outbreak) -> list[str]:
    length = outbreak.times[-1] - outbreak.times[-2]
    if math.isclose(length, outbreak.step, rel_tol=1e-6):
        return []
    return [f"The last step is only {length:.4g} long, not {outbreak.step:g}, and so counts less."]
