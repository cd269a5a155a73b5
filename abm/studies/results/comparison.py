"""Strategies compared run by run. They share their luck, so most of the noise cancels."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from abm.core.errors import InputError
from abm.core.moments import Z_95


def compare(key: str, points: list[dict[str, Any]], runs: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """A row per point, against the point that differs only in having the key's first value.

    Cases averted are left empty if a run on either side was capped, since its size is unknown.
    """
    baselines: dict[tuple, pd.DataFrame] = {}
    rows = []
    for values, own in zip(points, runs, strict=True):
        others = tuple(value for name, value in values.items() if name != key)
        base = baselines.setdefault(others, own)
        if len(base) != len(own):
            raise InputError("a paired comparison needs the same number of runs at every point")
        contained, before = (each["contained"].to_numpy() for each in (own, base))
        capped = (own["outcome"] == "capped").any() or (base["outcome"] == "capped").any()
        averted = base["size"].to_numpy(float) - own["size"].to_numpy(float)
        estimates = {
            "contained": wilson(contained.sum(), len(own)),
            "contained_gain": (0, 0, 0) if own is base else _paired_shares(contained, before),
            "cases_averted": (np.nan,) * 3 if capped else _mean(averted),
        }
        rows.append(
            values
            | {
                name + end: float(value)
                for name, estimate in estimates.items()
                for end, value in zip(["", "_low", "_high"], estimate, strict=True)
            }
        )
    return pd.DataFrame(rows)


def wilson(hits: int, trials: int) -> tuple[float, float, float]:
    """A share, and Wilson's 95% interval for it."""
    centre = (hits + Z_95**2 / 2) / (trials + Z_95**2)
    half = Z_95 * np.sqrt(hits * (1 - hits / trials) + Z_95**2 / 4) / (trials + Z_95**2)
    return (
        hits / trials,
        min(max(centre - half, 0), hits / trials),
        max(min(centre + half, 1), hits / trials),
    )


def _paired_shares(after: np.ndarray, before: np.ndarray) -> tuple[float, float, float]:
    """Bonett and Price's interval, which still has a width when no pair differs."""
    gained, lost = (np.array([(after & ~before).sum(), (before & ~after).sum()]) + 1) / (
        len(after) + 2
    )
    half = Z_95 * np.sqrt((gained + lost - (gained - lost) ** 2) / (len(after) + 2))
    gain = after.mean() - before.mean()
    return gain, min(max(gained - lost - half, -1), gain), max(min(gained - lost + half, 1), gain)


def _mean(values: np.ndarray) -> tuple[float, float, float]:
    runs = len(values)
    mean = values.mean()
    half = special.stdtrit(runs - 1, 0.975) * values.std(ddof=1) / runs**0.5 if runs > 1 else np.nan
    return mean, mean - half, mean + half
