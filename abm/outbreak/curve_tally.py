"""What many runs by the calendar add up to, and which of it survives capping."""

import numpy as np

from abm.outbreak.history import CAPPED, ONGOING, OUTCOMES, Curves
from abm.outbreak.parameters import Outbreak
from abm.outbreak.sizes import Sizes
from abm.outbreak.tally import contained, most_if_contained

MOST_KEPT_NUMBERS = 6_000_000
BAND = (0.025, 0.975)


class CurveTally:
    """Bands, peaks and periods are of the first runs, as many as fit. The rest is of them all."""

    def __init__(self, outbreak: Outbreak) -> None:
        self.times = outbreak.times
        self.runs = 0
        self.outcomes = np.zeros(len(OUTCOMES), np.int64)
        self.contained = 0
        self.complete = len(self.times)
        """How many reports every run completed."""
        self._most_if_contained = most_if_contained(outbreak)
        self._infections = np.zeros(len(self.times))
        self._cases = 0
        self._sizes = Sizes()
        self._kept: list[Curves] = []

    def add(self, curves: Curves) -> None:
        if self.runs * len(self.times) < MOST_KEPT_NUMBERS:
            self._kept.append(curves)
        self.runs += len(curves.sizes)
        self.outcomes += np.bincount(curves.outcomes, minlength=len(OUTCOMES))
        self.contained += int(self._is_contained(curves).sum())
        self.complete = min(self.complete, int(curves.reported.min()))
        self._infections += curves.incidence.sum(axis=0)
        self._cases += int(curves.sizes.sum())
        self._sizes.add(curves.sizes, curves.outcomes == CAPPED)

    def summary(self) -> dict[str, float]:
        unless_capped = {"mean_size": self._cases / self.runs, **self._peak()}
        if self.outcomes[CAPPED]:
            unless_capped = dict.fromkeys(unless_capped, np.nan)
        return {
            "contained": self.contained / self.runs,
            "ongoing": self.outcomes[ONGOING] / self.runs,
            "capped": self.outcomes[CAPPED] / self.runs,
            **unless_capped,
            **self._sizes.summary(),
            **self._periods(),
        }

    def _peak(self) -> dict[str, float]:
        """The mean of each run's highest incidence, and its median time, as waves may differ."""
        incidence = np.concatenate([each.incidence for each in self._kept])
        fizzled = np.concatenate([self._is_contained(each) for each in self._kept])
        # Those would drag the others' peak down, and bring it forward.
        incidence = incidence[incidence.any(axis=1) if fizzled.all() else ~fizzled]
        if not incidence.any():
            return {"peak_incidence": 0.0, "peak_incidence_time": np.nan}
        times = np.sort(self.times[incidence.argmax(axis=1)])
        return {
            "peak_incidence": incidence.max(axis=1).mean(),
            "peak_incidence_time": times[len(times) // 2],
        }

    def _is_contained(self, curves: Curves) -> np.ndarray:
        return contained(curves.outcomes, curves.sizes, self._most_if_contained)

    def trajectories(self) -> dict[str, np.ndarray]:
        low, high = np.quantile(np.concatenate([each.incidence for each in self._kept]), BAND, 0)
        columns = {
            "incidence": self._infections / self.runs,
            "incidence_low": low,
            "incidence_high": high,
        }
        known = np.arange(len(self.times)) < self.complete
        columns = {name: np.where(known, values, np.nan) for name, values in columns.items()}
        return {"time": self.times, **columns}

    def _periods(self) -> dict[str, float]:
        """Each dated control's median start and stop, in the runs in which it came into force."""
        medians = {}
        for key in self._kept[0].periods:
            starts, stops = np.concatenate([each.periods[key] for each in self._kept]).T
            started = (starts < stops) & (starts <= self.times[-1])
            medians[f"{key}_started"] = float(started.mean())
            for name, times in [("start", starts), ("stop", stops)]:
                medians[f"{key}_{name}"] = np.median(times[started]) if started.any() else np.nan
        return medians
