"""Each statistic with its conditions: which runs, how many, by when, and whether they had ended.

Sentences, captions and tables take their words from here, for every kind of model.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from abm.core.clock import Clock
from abm.core.wording import counted, format_number
from abm.studies.kinds.kind import WITH_INDIVIDUALS
from abm.studies.kinds.reported import count_column
from abm.studies.results import Results
from abm.studies.results.comparison import contained
from abm.validation.checks import qualified
from abm.views.findings.phrases import (
    amount,
    as_a_sentence,
    in_a_row,
    percentage,
    reproduction_number,
    share_of,
)

SO_FAR = "so far"


class Quantity(NamedTuple):
    """A statistic at each point of a sweep."""

    column: str
    """Of the summary."""
    words: str
    """As the subject of a sentence, with its conditions."""
    format: Callable[[float], str] = amount
    is_good: bool = False
    of_each_run: Callable[[pd.DataFrame], pd.Series] | None = None
    """From the runs' outlines. Without it, a difference cannot be told from chance."""


def clock_of(results: Results) -> Clock:
    return Clock.of(*(point.model for point in results.points))


def has_chance(results: Results) -> bool:
    summary = results.summary
    return bool(
        (summary["engine"].isin([*WITH_INDIVIDUALS, "counts"]) | (summary["runs"] > 1)).any()
    )


def _people(results: Results) -> Callable[[float], str]:
    if results.kind == "compartments" and all(each.model.is_in_shares for each in results.points):
        return lambda count: f"{amount(100 * count)} per 100 people"
    return amount


# How far the runs were followed, and what they came to


class Extent(NamedTuple):
    end: str
    """Such as "generation 20"."""
    unfinished: float
    """The greatest share of a point's runs that were still going. Of compartments it may be all."""

    @classmethod
    def of(cls, results: Results) -> "Extent":
        clock = clock_of(results)
        ends = {
            clock.name(model.duration) if model.duration else f"generation {model.generations:,}"
            for model in (point.model for point in results.points)
        }
        end = ends.pop() if len(ends) == 1 else "the end of the simulation"
        return cls(end, results.summary["ongoing"].max() if "ongoing" in results.summary else 1.0)

    @property
    def by(self) -> str:
        """To follow a count, unless that is final."""
        return f" by {self.end}" if self.unfinished else ""

    @property
    def caveat(self) -> str:
        if not self.unfinished:
            return ""
        return (
            f"By {self.end}, up to {percentage(self.unfinished)} of the runs at one setting were "
            "still going, with more cases to come."
        )


class Total(NamedTuple):
    """Cases, infections or deaths, as the mean over all the runs."""

    column: str
    noun: str
    results: Results

    def __str__(self) -> str:
        """Of one point."""
        return self.number + Extent.of(self.results).by

    @property
    def number(self) -> str:
        """For a sentence that says by when."""
        return _people(self.results)(self.results.summary[self.column].iloc[0])

    @property
    def is_known(self) -> bool:
        summary = self.results.summary
        return self.column in summary and bool(summary[self.column].notna().all())

    @property
    def label(self) -> str:
        mean = "mean " if (self.results.summary["runs"] > 1).any() else ""
        return f"{mean}number of {self.noun}{Extent.of(self.results).by}"

    @property
    def quantity(self) -> Quantity:
        in_outline = "deaths" if self.noun == "deaths" else "size"
        people = _people(self.results)
        return Quantity(
            self.column, f"The {self.label}", people, False, lambda runs: runs[in_outline]
        )


# Which runs stayed small, and which took off


class Fates(NamedTuple):
    """Shares of one point's runs. Only one that has died out can be said to have stayed small."""

    runs: int
    end: str
    small: float
    capped: float
    most: float = math.inf
    """The most cases of a small run. Without an end to the people, none can be called large."""
    undecided: float = 0.0
    """Small, but still going."""
    took_off: float = 0.0
    reach: str = ""
    """What those that took off came to."""

    @classmethod
    def of(cls, point: Results) -> "Fates":
        summary = point.summary.iloc[0]
        end = Extent.of(point).end
        if not point.model.people:
            return cls(summary["runs"], end, summary["contained"], summary["capped"])
        runs = point.outlines()
        most = runs["most_if_contained"].iloc[0]
        going = runs["outcome"] == "ongoing"
        capped = runs["outcome"] == "capped"
        took_off = runs["size"] > most
        size = amount(runs["size"][took_off].mean())
        reach = f"had {size} cases"  # In compartments, people may be born or infected again.
        if point.kind != "compartments":
            reach = f"infected {size} of the {point.model.people:,} people"
        reach += f" on average by {end}" if going[took_off].any() else " on average"
        small = contained(runs, most).mean()
        undecided = (going & ~took_off).mean()
        return cls(len(runs), end, small, capped.mean(), most, undecided, took_off.mean(), reach)

    def sentence(self, noun: str) -> str:
        runs = f"the {self.runs:,} {noun}"
        start = share_of(self.small, runs)
        capped = f"; {percentage(self.capped)} reached max_cases" if self.capped else ""
        if self.most == math.inf:
            return f"{start} died out by {self.end}{capped}."
        at_most = _at_most(self.most)
        if self.undecided or self.capped:
            parts = [f"{start.lower()} had died out with {at_most}"]
            if self.undecided:
                parts.append(f"{percentage(self.undecided)} were as small but still going")
            if self.took_off:
                parts.append(f"{percentage(self.took_off)} had taken off")
            whose = f" Those that took off {self.reach}." if self.took_off and not capped else ""
            return f"By {self.end}, {in_a_row(parts)}{capped}.{whose}"
        if not self.small:
            return as_a_sentence(f"{runs} {self.reach}")
        others = f", and the others {self.reach}" if self.took_off else ""
        return f"{start} stayed small ({at_most}){others}."


def _at_most(most: float) -> str:
    return f"at most {counted(int(most), 'case')}"


def share_contained(results: Results, thresholds: set[float]) -> list[Quantity]:
    """Nothing, if the points are judged by different `thresholds`."""
    most, *others = {each if each == math.inf else int(each) for each in thresholds}
    if others:
        return []
    words = f"The share of outbreaks that died out by {Extent.of(results).end}"
    if most < math.inf:
        words += f" with {_at_most(most)}"
    return [Quantity("contained", words, percentage, True, lambda runs: contained(runs, most))]


# Peaks


class PeakColumns(NamedTuple):
    height: str
    time: str
    """Both are columns of the summary."""
    noun: str
    peaks: str
    is_level: bool


INFECTED = PeakColumns(
    "peak_infected", "peak_time", "number infected", "the number infected peaks", True
)
NEW_CASES = PeakColumns(
    "peak_incidence", "peak_incidence_time", "number of new cases", "new cases peaked", False
)


class Highest(NamedTuple):
    """A curve's highest value. It is called a peak only if no longer study would find another."""

    curve: PeakColumns
    results: Results

    @property
    def is_known(self) -> bool:
        """An older folder does not say which runs its values are of, and a cap leaves none."""
        summary = self.results.summary
        return self._settled.name in summary and bool(summary[self.curve.height].notna().all())

    @property
    def is_a_peak(self) -> bool:
        return bool(self._settled.all())

    @property
    def _settled(self) -> pd.Series:
        column = f"{self.curve.height}_settled"
        return self.results.summary.reindex(columns=[column])[column].eq(True)

    @property
    def _took_off(self) -> pd.Series:
        return self.results.summary.reindex(columns=["took_off"])["took_off"]

    @property
    def is_of_epidemics(self) -> bool:
        """Whether at every point it is of equations, or of runs that took off."""
        of_equations = ~self.results.summary["engine"].isin(WITH_INDIVIDUALS)
        return self.is_known and bool((of_equations | (self._took_off > 0)).all())

    @property
    def comparable(self) -> pd.Series:
        """The points at which it is of alike runs: those that took off, if any did."""
        if (took_off := self._took_off > 0).any():
            return took_off
        any_going = self.results.summary["ongoing"] > 0
        return pd.Series(any_going.nunique() == 1, any_going.index)

    @property
    def label(self) -> str:
        noun = f"{self.curve.noun}{self._per_step}"
        return (
            f"peak {noun}" if self.is_a_peak else f"highest {noun} by {Extent.of(self.results).end}"
        )

    @property
    def _per_step(self) -> str:
        if self.curve.is_level:
            return ""
        models = [point.model for point in self.results.points]
        are_whole = all(
            math.isclose(round(m.duration / m.step) * m.step, m.duration) for m in models
        )
        are_alike = len({model.step for model in models}) == 1 and (are_whole or self.is_a_peak)
        return f" {clock_of(self.results).per_step}" if are_alike else " in one step"

    @property
    def time_label(self) -> str:
        return f"{clock_of(self.results).axis} of the {'peak' if self.is_a_peak else 'highest'}"

    def sentence(self) -> str:
        """Of one point."""
        row = self.results.summary.iloc[0]
        height = _people(self.results)(row[self.curve.height])
        time = row[self.curve.time]
        many = row.get("runs_in_peak", row["runs"]) > 1
        on_average = " on average" if many else ""
        typically = "typically " if many else ""
        if not self.is_a_peak:
            at_the_end = time >= self.results.model.duration
            when = (
                f"{typically}at the end" if at_the_end else "and later it may be as high or higher"
            )
            said = f"the {self.label}{self._when_seen} is {height}{on_average}, {when}"
        elif time == 0 and self.curve.is_level:
            said = f"the {self.curve.noun} never rises above the {height} at the start"
            said += self._when_seen
        else:
            when = f"{typically}{clock_of(self.results).at(time, 3)}{self._when_seen}"
            said = f"{self.curve.peaks} at {height}{self._per_step}{on_average}, {when}"
        return as_a_sentence(self._among(row) + said)

    @property
    def _when_seen(self) -> str:
        """Only plain equations can be solved again for the times between."""
        engines = self.results.summary["engine"]
        has_gaps = engines.isin(WITH_INDIVIDUALS).any() or self.results.own_code
        return " (going by the reported times)" if self.curve.is_level and has_gaps else ""

    def _among(self, row: pd.Series) -> str:
        count = int(row.get("runs_in_peak", row["runs"]))
        if row["runs"] == 1:
            return ""
        if count == row["runs"]:
            return f"over the {count:,} runs, "
        which = "had any infection" if self.is_a_peak else "had not died out"
        return (
            f"in the {counted(count, 'run')} that {'took off' if row['took_off'] > 0 else which}, "
        )

    def quantities(self) -> list[Quantity]:
        """Its height and, if that is of a peak after the start, its time."""
        if not self.is_of_epidemics:
            return []
        summary = self.results.summary
        mean = "mean " if (summary["runs"] > 1).any() else ""
        typical = "typical " if mean else ""
        among = " in the runs that took off" if (self._took_off < 1).any() else ""
        words = f"The {mean}{self.label}{among}{self._when_seen}"
        found = [Quantity(self.curve.height, words, _people(self.results))]
        if self.is_a_peak and (summary[self.curve.time] > 0).all():
            found.append(Quantity(self.curve.time, f"The {typical}{self.time_label}{among}"))
        return found

    def which_runs(self) -> str:
        """For a table or a figure of it."""
        summary = self.results.summary
        if self._settled.name not in summary:
            return "An earlier release wrote this folder: its peaks may mix small and large runs."
        if "runs_in_peak" not in summary or summary["runs_in_peak"].eq(summary["runs"]).all():
            return ""
        if self._took_off.isna().all():
            return "Highest values leave out the runs that died out, unless all did."
        return (
            "Highest values are of the runs that took off, by infecting over a tenth of those whom "
            "they could have. If none did, they are of those still going, or else of those that "
            "had any infection."
        )

    def cells(self, digits: int) -> dict[str, pd.Series]:
        """Its two columns as text."""
        columns = {}
        for column in (self.curve.height, self.curve.time):
            text = self.results.summary[column].map(lambda value: format_number(value, digits))
            columns[column] = text.where(self._settled | (text == ""), text + f" {SO_FAR}")
        summary = self.results.summary
        if "runs_in_peak" in summary and self.results.swept:
            runs = summary["runs_in_peak"].fillna(summary["runs"]).astype(int)
            heights = columns[self.curve.height]
            of_some = heights + [f" ({counted(count, 'run')})" for count in runs]
            columns[self.curve.height] = of_some.where(
                (runs < summary["runs"]) & (heights != ""), heights
            )
        return columns


# Reproduction numbers


class Reproduction(NamedTuple):
    name: str
    meaning: str
    values: pd.Series
    """At each point."""
    conditions: list[str]

    def sentence(self, more: str = "") -> str:
        subject = ", ".join([*self.conditions, f"the {self.name}", self.meaning])
        return as_a_sentence(f"{subject}, {span_of(self.values)}{more}")


def span_of(values: pd.Series) -> str:
    """Of reproduction numbers."""
    least = reproduction_number(values.min())
    most = reproduction_number(values.max())
    if least != most:
        return f"runs from {least} to {most}"
    return f"is {least} throughout" if len(values) > 1 else f"is {least}"


# In a table


def peaks_in(results: Results) -> list[Highest]:
    curves = [curve for curve in (INFECTED, NEW_CASES) if curve.height in results.summary]
    return [Highest(curve, results) for curve in curves if curve.time in results.summary]


def with_conditions(results: Results, digits: int) -> pd.DataFrame:
    """The summary, in which a value that would mislead by itself is text that says more."""
    cells = reporters_means(results, digits)
    for highest in peaks_in(results):
        cells |= highest.cells(digits)
    summary = results.summary
    if "against" in summary:
        cells["verdict"] = summary["verdict"].combine(summary["against"], qualified)
    return summary.assign(**cells)


def reporters_means(results: Results, digits: int) -> dict[str, pd.Series]:
    """By their columns, each with the number of runs that had a value."""
    summary = results.summary
    cells = {}
    for name in results.reporters:
        column = f"reported_{name}" if f"reported_{name}" in summary else name
        if column not in summary:  # It was added after the folder was written.
            continue
        text = summary[column].map(lambda value: format_number(value, digits))
        if count_column(name) in summary and has_chance(results):
            counts = zip(summary[count_column(name)], summary["runs"], strict=True)
            among = pd.Series(
                [f" (in {some:,} of {counted(runs, 'run')})" for some, runs in counts]
            )
            text = text.where(text == "", text + among)
        cells[column] = text
    return cells


def on_the_table(results: Results) -> list[str]:
    """The conditions that its cells have no room for."""
    extent = Extent.of(results)
    peaks = peaks_in(results)
    parts = [f"Totals are of all the runs, up to {extent.end}."] if extent.unfinished else []
    if not has_chance(results):
        parts = [f"Totals are up to {extent.end}."]
    parts += filter(None, (each.which_runs() for each in peaks[:1]))
    if any(
        not each.is_a_peak and results.summary[each.curve.height].notna().any() for each in peaks
    ):
        parts.append(
            f'"{SO_FAR.capitalize()}" marks a value that a longer study might match or pass.'
        )
    return [" ".join(parts)] if parts else []
