"""Whether a column of a list looks like times, and so not like people."""

import numpy as np
import pandas as pd

from abm.core.frames import fully_matches

DATE_OR_TIME = r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d)([ T:.].*)?"
NOT_A_WHOLE_NUMBER = r"[+-]?\d*[.,]\d+([eE][+-]?\d+)?|[\d.]+(\s+[\d.]+)+"
WHOLE_NUMBER = r"-?[0-9]{1,18}"
UNIX_TIMES = (6e8, 2.2e9)
SHORTEST_TICK = 10
SAMPLE = 1000
MOST = 0.8


def is_mostly(cells: pd.Series, pattern: str) -> bool:
    return bool(fully_matches(cells.iloc[:SAMPLE], pattern).mean() > MOST)


def is_clock(cells: pd.Series) -> bool:
    """Dates, times of day, Unix times, or the ticks of a sensor, such as 20, 40, 80."""
    if is_mostly(cells, DATE_OR_TIME):
        return True
    values = pd.unique(_numbers(cells))
    if len(values) and UNIX_TIMES[0] < values.min() and values.max() < UNIX_TIMES[1]:
        return True
    if len(values) < 3:
        return False
    steps = np.diff(values)
    by_chance = len(values) < 10 and (steps < 0).any()
    is_whole = (steps == steps.round()).all() and np.abs(steps).max() < 1e15
    return bool(is_whole and not by_chance and np.gcd.reduce(steps.astype(int)) >= SHORTEST_TICK)


def is_in_order(cells: pd.Series) -> bool:
    """Whether they are numbers that rise, and never fall."""
    steps = np.diff(_numbers(cells))
    return bool((steps >= 0).all() and steps.any())


def never_falls(cells: pd.Series) -> bool:
    """Whether they are numbers in order, though perhaps all the same."""
    numbers = _numbers(cells)
    return len(numbers) > 0 and bool((np.diff(numbers) >= 0).all())


def _numbers(cells: pd.Series) -> np.ndarray:
    """Those that are numbers, unless few are."""
    places, written = pd.factorize(cells)
    numbers = pd.to_numeric(written.str.replace(",", ".").astype(object), errors="coerce")
    values = np.asarray(numbers, float)[places]
    known = np.isfinite(values)
    return values[known] if known.mean() > MOST else np.empty(0)
