"""What `abm.theory` gives for an outbreak with a duration."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from abm.core.dates import Dated, first_period
from abm.outbreak.features import imports
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import large_population, renewal
from abm.outbreak.theory.effective import effective
from abm.outbreak.theory.offspring import index_cases_of
from abm.outbreak.theory.theory import OutbreakTheory

GENERATIONS_NOT_USED = "With a duration, generations is not used."


def timeless(outbreak: Outbreak) -> Outbreak:
    """By generation, and with no dated control. If it has none, it ends with the same people."""
    return effective(outbreak.without("duration", "step", *outbreak.dated_controls))


class CalendarTheory(OutbreakTheory):
    """Results for an `outbreak` that has a duration. What theory cannot give is None.

    They are those of any outbreak, with the mean `incidence` over time in place of its generations.

    >>> import abm
    >>> exponential = {"distribution": "exponential", "mean": 5}
    >>> outbreak = abm.Outbreak(contacts=5, R0=2.5, generation_time=exponential, duration=9)
    >>> known = abm.theory(outbreak)
    >>> round(known.growth_rate, 6), round(known.doubling_time, 2), len(known.incidence)
    (0.3, 2.31, 10)
    """

    def __init__(self, outbreak: Outbreak) -> None:
        acting = self._acting = effective(outbreak)
        from_one_case = acting.without("imports", "index_cases") if acting.imports else acting
        super().__init__(timeless(from_one_case))
        self._exact = None
        self.outbreak = outbreak
        if acting.dated_controls and self.R is not None:
            self._leave_out_dated_controls(self.R)
        if acting.imports and self.extinction_probability is not None:
            self._allow_for_imports(self.extinction_probability)
        if self.R is not None or not self.notes:
            self.notes += self._notes_on_incidence()
        if outbreak.generations != Outbreak.model_fields["generations"].default:
            self.notes.append(GENERATIONS_NOT_USED)

    def _final_share_obstacle(self) -> str | None:
        if self._acting.imports:
            return "its law leaves out imports"
        if self._acting.dated_controls:
            return "a control starts or stops"
        return super()._final_share_obstacle()

    @property
    def _undated(self) -> Outbreak:
        return self.outbreak.without(*self.outbreak.dated_controls)

    def _leave_out_dated_controls(self, r: float) -> None:
        outbreak = self._acting
        self.extinction_probability = None
        self.notes.append(
            f"These are for the times without {' or '.join(outbreak.dated_controls)}."
        )
        distancing = outbreak.distancing
        scales_r = list(outbreak.dated_controls) == ["distancing"] and not outbreak.households
        if distancing and scales_r:
            self.notes.append(f"Under distancing, R is {r * (1 - distancing.reduction):.4g}.")

    def _allow_for_imports(self, from_one_case: float) -> None:
        outbreak = self.outbreak
        self.extinction_probability = None
        if imports.never_stop(outbreak):
            self.notes.append("The imports never stop, so it cannot be said to die out.")
        else:
            known = self._structured
            by_group = known.extinction_by_group if known else np.array([from_one_case])
            self.extinction_probability = _extinction_with_imports(outbreak, by_group)
            self.notes.append("To die out, the chains from all the imports must end too.")

    def _notes_on_incidence(self) -> list[str]:
        if reason := renewal.obstacle(self.outbreak):
            return [f"No incidence is given, because {reason}."]
        if self._incidence is None:
            return ["No incidence is given, because it changes too fast for so long a duration."]
        if np.isnan(self._incidence).any():
            return ["The incidence is left empty once it is too large to hold."]
        if self.mean_until == math.inf:
            return []
        return [
            "The incidence leaves out chance, as for a large population with many cases. "
            "Single runs come before or after it, or die out."
        ]

    @cached_property
    def _incidence(self) -> np.ndarray | None:
        return None if renewal.obstacle(self.outbreak) else renewal.mean_incidence(self.outbreak)

    @property
    def incidence(self) -> pd.DataFrame | None:
        """At each `time`, the `incidence` (infections since the last) and the `cases` so far.

        With imports in an unlimited population, so many of those infections were `imported`.
        """
        if self._incidence is None:
            return None
        outbreak = self.outbreak
        table = pd.DataFrame({"time": outbreak.times, "incidence": self._incidence.sum(axis=1)})
        table["cases"] = outbreak.seeds + np.cumsum(table["incidence"].to_numpy())
        if outbreak.imports and not outbreak.people:
            table["imported"] = renewal.mean_imported(outbreak)
        return table

    @property
    def incidence_by_group(self) -> pd.DataFrame | None:
        """With groups, the `incidence` in each (a column), with the time as its index."""
        if self._incidence is None or not self.outbreak.groups:
            return None
        times = pd.Index(self.outbreak.times, name="time")
        return pd.DataFrame(self._incidence, times, list(self.outbreak.group_names))

    @property
    def mean_until(self) -> float:
        """The time up to which the mean of many runs lies on `incidence`.

        That is for ever in an unlimited population. In a finite one it takes many cases.
        """
        outbreak = self.outbreak
        if self._incidence is None:
            return -math.inf
        if not outbreak.host_population.finite:
            return math.inf
        if not large_population.chance_evens_out(self._undated, *index_cases_of(outbreak)):
            return -math.inf
        # When distancing stops, the few cases who are left start the epidemic again.
        _, stop = first_period((self._acting.distancing or Dated()).dates)
        recent = (outbreak.times <= stop) & (outbreak.times > stop - renewal.interval(outbreak))
        left = self._incidence[recent].sum(axis=0)
        many_left = large_population.chance_evens_out(self._undated, left)
        return math.inf if many_left or stop >= outbreak.times[-1] else stop

    def table(self) -> pd.DataFrame | None:
        return self.incidence

    def as_dict(self) -> dict[str, object]:
        rows = None if self.incidence is None else self.incidence.to_dict("records")
        return super().as_dict() | {"incidence": rows}


def _extinction_with_imports(outbreak: Outbreak, from_one_case: np.ndarray) -> float:
    """Given the chance for one case of each group."""
    counts, kinds = index_cases_of(outbreak)
    chance = float(np.prod(np.minimum(kinds @ from_one_case, 1) ** counts))
    by_group = (1 - outbreak.coverages * outbreak.efficacies) * (1 - from_one_case)
    for lot, each in renewal.imports_by_lot(outbreak):
        takes_off = min(float(lot @ by_group), 1)
        for source in imports.sources_of(each):
            if source.cases:
                chance *= (1 - takes_off) ** source.cases
            elif source.stop:
                chance *= math.exp(-takes_off * source.expected_by(source.stop))
    return chance
