"""How a case's contacts are spread over the time since its infection, and how fast that grows."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from abm.core.durations import FIXED, GAMMA, WEIBULL, Timing, timing
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.at_large import made_since_onset, share_found

FINE_CELLS = 20_000
NEGLIGIBLE = 1e-12


class Profile(NamedTuple):
    """The shares of a case's contacts that isolation does not prevent, by when they come."""

    width: float
    cells: np.ndarray
    """In each interval of that width."""
    at_once: float
    """At the very time of its infection."""
    later: float
    """After the last interval."""

    @property
    def middles(self) -> np.ndarray:
        return (np.arange(len(self.cells)) + 0.5) * self.width

    @property
    def total(self) -> float:
        return self.at_once + float(self.cells.sum()) + self.later

    @property
    def mean(self) -> float:
        return float(self.cells @ self.middles / self.cells.sum())

    @property
    def sd(self) -> float:
        return math.sqrt(self.cells @ (self.middles - self.mean) ** 2 / self.cells.sum())

    def between_steps(self, cells_in_a_step: int) -> np.ndarray:
        """From a case infected at any time in one step, the share in that step, the next, ..."""
        steps, part = np.divmod((np.arange(len(self.cells)) + 0.5) / cells_in_a_step, 1)
        whole = steps.astype(int)
        shares = np.bincount(whole + 1, self.cells * part)
        shares[:-1] += np.bincount(whole, self.cells * (1 - part))
        shares[0] += self.at_once
        return shares


def profile(outbreak: Outbreak, width: float, count: int) -> Profile:
    """For an outbreak whose contacts' times vary, and which has no tracing."""
    disease = outbreak.natural_history
    isolation = outbreak.isolation
    found = share_found(outbreak)
    delay = _on_edges(timing(isolation.delay if isolation else 0.0), width, count)
    incubation = _on_edges(disease.incubation, width, count)
    if not outbreak.around_onset:
        made = disease.generation_time.chances_below(np.arange(count + 1) * width)
        at_large = 1 - found * np.cumsum(scipy.signal.fftconvolve(incubation, delay)[:count])
        return Profile(width, np.diff(made) * at_large, 0.0, (1 - made[-1]) * at_large[-1])

    # Isolation and contacts both count from onset, so the incubation is added last.
    before = math.ceil(8 * disease.scale / width)
    made = made_since_onset(disease, np.arange(-before, count + 1) * width)
    from_onset = np.diff(made) * np.append(np.ones(before), 1 - found * np.cumsum(delay))
    shares = np.maximum(scipy.signal.fftconvolve(from_onset, incubation), 0)
    cells = shares[before : before + count]
    at_once = float(shares[:before].sum())
    return Profile(width, cells, at_once, max(from_onset.sum() - cells.sum() - at_once, 0))


def whole_profile(outbreak: Outbreak) -> Profile:
    return profile(outbreak, reach(outbreak) / FINE_CELLS, FINE_CELLS)


def reach(outbreak: Outbreak) -> float:
    """The time by which nearly all of a case's contacts have come."""
    disease = outbreak.natural_history
    if outbreak.around_onset:
        return _reach(disease.incubation) + 8 * disease.scale
    return _reach(disease.generation_time)


def growth_rate(outbreak: Outbreak, r: float) -> float | None:
    """The rate at which cases grow, given the reproduction number (Euler and Lotka).

    None if they follow no exponential: a long tail of late contacts can outlast a decline.
    """
    if r == 0:
        return None
    if math.isclose(r, 1):
        return 0.0
    time = outbreak.natural_history.generation_time
    if not outbreak.times_vary:
        return math.log(r) / time.scale
    is_gamma = time.kind == GAMMA or (time.kind, time.shape) == (WEIBULL, 1)
    if is_gamma and not share_found(outbreak) and not outbreak.around_onset:
        return (r ** (1 / time.shape) - 1) / time.scale
    return _solve_for_growth(whole_profile(outbreak), r)


def _solve_for_growth(shares: Profile, r: float) -> float | None:
    needed = shares.total / r - shares.at_once
    if needed <= 0:  # Those who are infected at once would suffice.
        return None

    def discounted(rate: float) -> np.ndarray:
        return shares.cells * np.exp(-rate * shares.middles)

    slowest = -30 / shares.middles[-1]
    fastest = 0.1 / shares.width
    if not discounted(fastest).sum() < needed < discounted(slowest).sum():
        return None
    rate = scipy.optimize.brentq(lambda rate: discounted(rate).sum() - needed, slowest, fastest)
    in_the_tail = discounted(rate)[-len(shares.cells) // 10 :].sum()
    return float(rate) if in_the_tail < 1e-4 * needed else None


def _reach(time: Timing) -> float:
    multiples = time.scale * 1.2 ** np.arange(120)
    reached = time.chances_below(multiples)
    median = multiples[np.searchsorted(reached, 0.5)]
    return float(min(multiples[np.searchsorted(reached, 1 - NEGLIGIBLE)], 1000 * median))


def _on_edges(time: Timing, width: float, count: int) -> np.ndarray:
    """The chances of 0, 1, 2, ... widths. A fixed time is shared between its two neighbours."""
    if time.kind == FIXED:
        return np.maximum(1 - np.abs(np.arange(count) - time.scale / width), 0)
    return np.diff(time.chances_below((np.arange(count) + 0.5) * width), prepend=0)
