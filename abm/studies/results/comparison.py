"""What runs come to: how often they pass some size, and strategies compared run by run."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from abm.core.errors import InputError
from abm.core.moments import Z_95
from abm.studies.scenario.sweep import Label

BEYOND_CHANCE = 3
"""Standard errors."""


def share_above(outlines: Iterable[pd.DataFrame], cases: int) -> float:
    """NaN if the cap hides the answer."""
    runs = 0
    above = 0
    for chunk in outlines:
        is_above = chunk["size"] > cases
        if (~is_above & (chunk["outcome"] == "capped")).any():
            return math.nan
        runs += len(chunk)
        above += int(is_above.sum())
    return above / runs


class Estimate(NamedTuple):
    """With its 95% interval."""

    value: float
    low: float
    high: float

    def alone(self) -> "Estimate":
        """Without the interval, of which one run, or one solution of equations, tells nothing."""
        return Estimate(self.value, np.nan, np.nan)

    def columns(self, name: str) -> dict[str, float]:
        names = [name, f"{name}_low", f"{name}_high"]
        return dict(zip(names, map(float, self), strict=True))


NO_DIFFERENCE = Estimate(0, 0, 0)
UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def compare(
    key: str, points: list[dict[str, Label]], runs: Callable[[], Iterable[pd.DataFrame]]
) -> pd.DataFrame:
    """A row per point, against the point that differs only in having the key's first value.

    They share their luck (common random numbers), so most of the noise cancels.
    """
    settings = [tuple(value for name, value in each.items() if name != key) for each in points]
    thresholds = _thresholds(settings, runs())
    baselines: dict[tuple, pd.DataFrame] = {}
    rows = []
    for values, others, most, outlines in zip(points, settings, thresholds, runs(), strict=True):
        own = outlines.assign(contained=contained(outlines, most))
        baseline = baselines.setdefault(others, own)
        if len(baseline) != len(own):
            raise InputError("a paired comparison needs the same number of runs at every point")
        row: dict[str, object] = dict(values)
        for name, estimate in _estimates(own, baseline).items():
            row |= (estimate if len(own) > 1 else estimate.alone()).columns(name)
        rows.append(row | {"unfinished": _unfinished(own, baseline), "most_if_contained": most})
    return pd.DataFrame(rows)


def contained(outlines: pd.DataFrame, most: float) -> pd.Series:
    """Whether each run died out with at `most` so many cases. Of equations it is not known."""
    small = (outlines["outcome"] == "extinct") & (outlines["size"] <= most)
    return small.astype("boolean").mask(outlines["most_if_contained"].isna())


def _thresholds(settings: list[tuple], runs: Iterable[pd.DataFrame]) -> pd.Series:
    """For each point. Only points whose baselines have different thresholds are judged apart."""
    bounds = pd.DataFrame(map(_bounds, runs))
    firsts: dict[tuple, int] = {}
    baselines = [firsts.setdefault(others, row) for row, others in enumerate(settings)]
    alike = bounds["most"].fillna(-1).to_numpy()[baselines]
    common = {each: _common(bounds[alike == each]) for each in set(alike)}
    return pd.Series(alike).map(common)


def _bounds(outlines: pd.DataFrame) -> dict[str, float]:
    return {"most": outlines["most_if_contained"].iloc[0], "largest": outlines["size"].max()}


def _common(bounds: pd.DataFrame) -> float:
    """The lowest threshold that a point's own runs passed, so that no epidemic counts as small."""
    passed = bounds["most"][bounds["largest"] > bounds["most"]]
    return np.floor(passed.min() if len(passed) else bounds["most"].max())


def is_clearly_less(own: np.ndarray, other: np.ndarray) -> bool:
    """Whether the first of these paired values are lower by more than chance would make them."""
    if len(own) != len(other):
        return False
    gaps = other - own
    return bool(gaps.sum() > BEYOND_CHANCE * np.sqrt(gaps @ gaps))


def _unfinished(own: pd.DataFrame, baseline: pd.DataFrame) -> float:
    """The share of pairs in which either run was still going, so that cases may yet come."""
    going = [runs["outcome"].to_numpy() == "ongoing" for runs in (own, baseline)]
    return float(np.logical_or(*going).mean())


def _estimates(own: pd.DataFrame, baseline: pd.DataFrame) -> dict[str, Estimate]:
    estimates = {
        "contained": _share(own["contained"]),
        "contained_gain": _gain(own, baseline),
        "cases_averted": _averted("size", own, baseline),
    }
    if "deaths" in own and "deaths" in baseline:
        estimates["deaths_averted"] = _averted("deaths", own, baseline)
    return estimates


def _share(contained: pd.Series) -> Estimate:
    """With Wilson's interval. Equations never reach 0, so they do not say what is contained."""
    if contained.hasnans:
        return UNKNOWN
    hits = contained.sum()
    trials = len(contained)
    share = hits / trials
    centre = (hits + Z_95**2 / 2) / (trials + Z_95**2)
    half = Z_95 * np.sqrt(hits * (1 - share) + Z_95**2 / 4) / (trials + Z_95**2)
    return Estimate(share, np.clip(centre - half, 0, share), np.clip(centre + half, share, 1))


def _gain(own: pd.DataFrame, baseline: pd.DataFrame) -> Estimate:
    """With Bonett and Price's interval, which still has a width when no pair differs."""
    if own["contained"].hasnans or baseline["contained"].hasnans:
        return UNKNOWN
    if own is baseline:
        return NO_DIFFERENCE
    after = own["contained"].to_numpy(bool)
    before = baseline["contained"].to_numpy(bool)
    pairs = len(after) + 2
    gained = ((after & ~before).sum() + 1) / pairs
    lost = ((before & ~after).sum() + 1) / pairs
    centre = gained - lost
    half = Z_95 * np.sqrt((gained + lost - centre**2) / pairs)
    gain = after.mean() - before.mean()
    return Estimate(gain, np.clip(centre - half, -1, gain), np.clip(centre + half, gain, 1))


def _averted(column: str, own: pd.DataFrame, baseline: pd.DataFrame) -> Estimate:
    """Unknown if a run on either side was capped, since its size is."""
    if (own["outcome"] == "capped").any() or (baseline["outcome"] == "capped").any():
        return UNKNOWN
    averted = baseline[column].to_numpy(float) - own[column].to_numpy(float)
    runs = len(averted)
    mean = averted.mean()
    if runs == 1:
        return UNKNOWN._replace(value=mean)
    half = special.stdtrit(runs - 1, 0.975) * averted.std(ddof=1) / runs**0.5
    return Estimate(mean, mean - half, mean + half)
