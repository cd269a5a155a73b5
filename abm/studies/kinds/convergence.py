"""How the error of an estimate falls as runs are added."""

import numpy as np
import pandas as pd

from abm.core.errors import InputError

FEWEST_BATCHES = 8


def errors(generation: pd.Series, cases: np.ndarray) -> pd.DataFrame:
    """Root-mean-square errors over separate batches of so many runs, and what theory expects.

    `cases` are the runs' counts in one generation. The mean's error is relative.
    """
    mean, variance, extinct = generation[["mean_exact", "variance_exact", "extinct_exact"]]
    if not mean > 0 or np.isnan(generation["mean"]):
        raise InputError("convergence needs an exact mean above 0, and no capped runs")
    if len(cases) < 2 * FEWEST_BATCHES:
        raise InputError(f"convergence needs at least {2 * FEWEST_BATCHES} runs")
    rows = []
    batch_sizes = np.geomspace(1, len(cases) // FEWEST_BATCHES, 14).round().astype(int)
    for runs in np.unique(batch_sizes):
        batches = cases[: len(cases) // runs * runs].reshape(-1, runs)
        rows.append(
            {
                "runs": runs,
                "mean_error": np.sqrt(np.mean((batches.mean(axis=1) / mean - 1) ** 2)),
                "mean_error_exact": np.sqrt(variance / runs) / mean,
                "extinct_error": np.sqrt(np.mean(((batches == 0).mean(axis=1) - extinct) ** 2)),
                "extinct_error_exact": np.sqrt(extinct * (1 - extinct) / runs),
            }
        )
    return pd.DataFrame(rows)
