"""A running mean and variance, for results that arrive in chunks."""

import numpy as np

Z_95 = 1.959963984540054
"""Standard errors either side of a 95% interval."""


class Moments:
    """Along the first axis of whatever is added (Chan, Golub and LeVeque's update)."""

    def __init__(self) -> None:
        self.count = 0
        self.mean = np.zeros(())
        self._squares = np.zeros(())

    def add(self, values: np.ndarray) -> None:
        if len(values) == 0:
            return
        deviations = values.astype(float)
        mean = deviations.sum(axis=0) / len(values)
        deviations -= mean
        gap = mean - self.mean
        share = len(values) / (self.count + len(values))
        within = np.einsum("i...,i...->...", deviations, deviations)
        between = gap**2 * self.count * share
        self._squares = self._squares + within + between
        self.mean = self.mean + gap * share
        self.count += len(values)

    @property
    def variance(self) -> np.ndarray:
        if self.count < 2:
            return self._squares * np.nan
        return self._squares / (self.count - 1)
