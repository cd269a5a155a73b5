"""What a pass is worth, in words: how much it covered, and how large an error it could see."""

import math

import numpy as np
import pandas as pd


def what_a_pass_is_worth(checks: pd.DataFrame, points: np.ndarray) -> list[str]:
    made = checks["passed"].notna()
    sentences = [_extent(made, points)]
    # A folder of format 1 has no such column.
    errors = checks.reindex(columns=["visible_error"])["visible_error"]
    least = errors.where(made).groupby(points).min()
    if np.isfinite(least).any():
        sentences.append(_sensitivity(least[np.isfinite(least)]))
    return sentences


def _extent(made: pd.Series, points: np.ndarray) -> str:
    agree = f"{made.sum():,} of {made.sum():,} checks agree with theory."
    checked = made.groupby(points).any()
    if not checked.all():
        points_checked = f"only {checked.sum():,} of {len(checked):,} points could be checked"
        return f"Partly checked: {points_checked}. At those, {agree}"
    if made.all():
        return f"Passed: {agree}"
    return f"Passed: {agree} Another {(~made).sum():,} could not be made."


def _sensitivity(errors: pd.Series) -> str:
    """`errors` has the least that could be seen at each point."""
    usual = _roughly(errors.median())
    worst = _roughly(errors.max())
    if usual == worst:
        return f"The checks would have noticed if transmission were wrong by about {usual}."
    return (
        f"The checks would have noticed if transmission were wrong by about {usual} at a typical "
        f"point of the sweep. Where they are weakest, it would have to be wrong by {worst}."
    )


def _roughly(error: float) -> str:
    """Rounded up, so as never to claim too much."""
    if error < 0.009:
        return f"{max(math.ceil(1000 * error), 1) / 10:g}%"
    step = 1 if error < 0.1 else 5
    return f"{step * math.ceil(100 * error / step)}%"
