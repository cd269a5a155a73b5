"""Probabilities from a generating function, whose coefficients they are.

They are read off by a Fourier transform on a circle just inside the unit circle, where the terms
beyond those asked for fade instead of wrapping round. They are good to about 1e-12.
"""

from functools import cache

import numpy as np
import scipy

FEW_TERMS = 512


class Circle:
    """The points `u` at which to evaluate 1 - G(1 - u), to learn G's first `terms` coefficients.

    There are `reach` points per term: fewer are quicker, and lose digits (1e-11 at 3).
    """

    def __init__(self, terms: int, reach: int = 8) -> None:
        self.terms = terms
        self.points = scipy.fft.next_fast_len(reach * max(terms, 4), real=True)
        log_radius = -35 / (self.points + terms)
        self.undamping = np.exp(-log_radius * np.arange(terms))
        turn = -2j * np.pi / self.points
        self.u = 1 - np.exp(log_radius + turn * np.arange(self.points // 2 + 1))

    def coefficients(self, survival: np.ndarray) -> np.ndarray:
        """Along the last axis."""
        pmf = np.fft.irfft(1 - survival, self.points)[..., : self.terms] * self.undamping
        return np.where(pmf < 2e-14, 0, np.minimum(pmf, 1))


_remembered = cache(Circle)


def circle_for(terms: int, reach: int) -> Circle:
    """One for at least so many terms. Short ones come in few sizes, so that they can be shared."""
    if terms > FEW_TERMS:
        return Circle(terms, reach)
    return _remembered(1 << (terms - 1).bit_length(), reach)
