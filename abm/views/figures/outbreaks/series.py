"""What goes with any series of an outbreak that has a duration: theory, and controls' periods."""

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba

from abm.core.series import Series
from abm.outbreak import series
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.calendar import CalendarTheory
from abm.studies.results import Results
from abm.views.figures.outbreaks import words
from abm.views.figures.series import SeriesFigure, Shading, has_many_runs
from abm.views.figures.sweeps import comparable_points
from abm.views.spacing import evenly
from abm.views.style import GREEN, LARGEST_DRAWN, ORANGE, PURPLE, VERMILION

MOST_POINTS = 6
PERIOD_COLOURS = {"distancing": ORANGE, "isolation": GREEN, "tracing": PURPLE, "ring": VERMILION}

Point = Results[Outbreak]


class OutbreakSeries(SeriesFigure[Outbreak]):
    @staticmethod
    def series_of(model: Outbreak) -> list[Series]:
        return series.series_of(model)

    def a_few(self, points: list[Point]) -> list[Point]:
        if len(points) == len(self.results.summary):
            return comparable_points(self.results, MOST_POINTS)
        return evenly(points, MOST_POINTS)

    def theory(self, point: Point, column: str) -> tuple[str, pd.Series] | None:
        """It is drawn even where it is not the mean of the runs, and so not in the trajectories."""
        table = CalendarTheory(point.model).table()
        if table is None or column not in table:
            return None
        expected = table[column].set_axis(point.trajectories["time"])
        return _name_of_theory(point.model), expected.where(expected < LARGEST_DRAWN)

    def shadings(self, point: Point) -> list[Shading]:
        summary = point.summary.iloc[0]
        shadings = []
        for key in _came_into_force(point):
            goes_by_cases = point.model.dated_controls[key].goes_by_cases
            varies = goes_by_cases and has_many_runs([point])
            label = f"{key} (typical dates, if it began)" if varies else key
            span = (summary[f"{key}_start"], min(summary[f"{key}_stop"], point.model.times[-1]))
            shadings.append(Shading(label, to_rgba(PERIOD_COLOURS[key], 0.16), [span]))
        return shadings

    def remarks(self) -> list[str]:
        remarks = []
        if any(point.summary["capped"].any() for point in self.points):
            remarks.append(words.runs_were_stopped(self.results))
            remarks.append(
                "The line of such a run ends there, and any mean ends with the earliest."
            )
        with_theory = [point for point in self.points if self.theory(point, self.series.column)]
        if any(not point.model.host_population.finite for point in with_theory):
            remarks.append("In an unlimited population the dashed line is theory's exact mean.")
        if any(point.model.host_population.finite for point in with_theory):
            remarks.append(
                "In a limited population the dashed line leaves out chance: in theory's equations "
                "a fraction of a case can keep an outbreak going, whereas a run can die out."
            )
        controls = [
            point.model.dated_controls[key]
            for point in self.points
            for key in _came_into_force(point)
        ]
        if controls:
            remarks.append(
                "A control that starts or stops on the way is shaded while it is in force."
            )
        if has_many_runs(self.points) and any(control.goes_by_cases for control in controls):
            remarks.append(
                "One that waits for a number of cases has other dates in each run, and is shaded "
                "at the middle (median) ones of the runs in which it began."
            )
            remarks += self._on_how_many_began()
        return remarks

    def _on_how_many_began(self) -> list[str]:
        shares = {
            point.summary[f"{key}_started"].iloc[0]
            for point in self.points
            for key in _came_into_force(point)
        }
        if min(shares) == 1:
            return []
        some = "as few as " if len(shares) > 1 else ""
        return [f"That is {some}{100 * min(shares):.3g}% of the runs."]

    def is_telling(self) -> bool:
        """In a sweep of values, stopped runs must leave the mean for half of what is shown."""
        known = [point.trajectories[self.series.column].notna().mean() for point in self.points]
        return set(self.results.swept) <= {"strategy"} or bool(np.mean(known) >= 0.5)


def _came_into_force(point: Point) -> list[str]:
    return [key for key in point.model.dated_controls if point.summary[f"{key}_started"].any()]


def _name_of_theory(outbreak: Outbreak) -> str:
    if not outbreak.host_population.finite:
        return "exact mean, by theory"
    exponential = getattr(outbreak.generation_time, "distribution", None) == "exponential"
    if exponential and not outbreak.controlled and not outbreak.leaky:
        return "SIR equations"
    return "theory without chance"
