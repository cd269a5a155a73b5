"""What a model measures over time.

Each kind of model lists its own, in its `series.py`. Their columns, their rows of `Results.series`
and their figures all follow from that.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

BAND = (0.025, 0.975)


class Series(NamedTuple):
    """One measure, of everybody or of one group.

    >>> [each.column for each in INCIDENCE.by("group", ["young", "old"])]
    ['incidence.young', 'incidence.old']
    """

    measure: str
    words: str
    """For an axis and a caption, such as "new infections"."""
    is_level: bool = False
    """It is how things stand at each time, and not a count of the events since the time before."""
    heading: str = ""
    """Of its figure, if the words will not do."""
    group: str = ""
    split_by: str = ""
    """What the `group` is, such as "group" or "variant"."""

    @property
    def column(self) -> str:
        return f"{self.measure}.{self.group}" if self.group else self.measure

    @property
    def figure_name(self) -> str:
        """A measure's groups share one figure."""
        return f"{self.measure}_by_{self.split_by}" if self.group else self.measure

    def by(self, split_by: str, groups: Iterable[str]) -> list["Series"]:
        return [self._replace(group=group, split_by=split_by) for group in groups]

    def band(self, runs: np.ndarray) -> dict[str, np.ndarray]:
        """The two columns between which 95% of the runs lie. Those have a row each."""
        low, high = np.quantile(runs, BAND, axis=0)
        return {f"{self.column}_low": low, f"{self.column}_high": high}


INCIDENCE = Series("incidence", "new infections", heading="The epidemic curve")
