"""How large outbreaks became."""

import warnings

import pandas as pd

from abm.core.errors import InputWarning
from abm.core.wording import counted
from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.findings.phrases import percentage

THRESHOLDS = (5, 10, 20, 50, 100, 1000, 10_000, 100_000, 1_000_000)
MOST_THRESHOLDS = 6


def on_sizes(point: Results[Outbreak]) -> list[str]:
    """A folder of format 1 has no such columns, and a cap may hide some."""
    summary = point.summary.iloc[0]
    if summary["runs"] == 1:
        return []
    median, low, high = summary.reindex(["size_median", "size_low", "size_high"])
    sentences = []
    if pd.notna(median):
        sentence = f"The median outbreak had {counted(int(median), 'case')}"
        if pd.notna(high) and low < high:
            sentence += f", and at least 95% had from {low:,.0f} to {high:,.0f}"
        sentences.append(f"{sentence}.")
    chances = [f"{cases:,} cases: {percentage(share)}" for cases, share in _chances(point).items()]
    if chances:
        sentences.append(f"The share that had more than {'; '.join(chances)}.")
    return sentences


def _chances(point: Results[Outbreak]) -> dict[int, float]:
    chances: dict[int, float] = {}
    for cases in THRESHOLDS:
        if cases < point.model.seeds:
            continue
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            share = float(point.chance_of_exceeding(cases))
        if not share > 0 or len(chances) == MOST_THRESHOLDS:
            break
        if share < 1:
            chances[cases] = share
    return chances
