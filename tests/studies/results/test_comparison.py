import numpy as np
import pytest
from scipy import stats

import abm

OUTBREAK = abm.Outbreak(contacts={"distribution": "poisson", "mean": 3}, p=0.5, generations=8)


def test_strategies_are_compared_run_by_run():
    results = abm.simulate(
        OUTBREAK, 3000, 1, strategies={"nothing": {}, "vaccine": {"coverage": 0.05}}
    )
    row, runs = (
        results.compare().iloc[1],
        [results.at(strategy=name).runs for name in ("nothing", "vaccine")],
    )
    paired = stats.ttest_rel(runs[0]["size"], runs[1]["size"]).confidence_interval()
    assert [row["cases_averted_low"], row["cases_averted_high"]] == pytest.approx(paired)
    apart = stats.ttest_ind(runs[0]["size"], runs[1]["size"]).confidence_interval()
    assert np.ptp(paired) < np.ptp(apart) / 2
    wilson = stats.binomtest((runs[1]["outcome"] == "extinct").sum(), 3000).proportion_ci(
        method="wilson"
    )
    assert [row["contained_low"], row["contained_high"]] == pytest.approx(wilson)
    exact = results.summary["extinct_exact"].diff()[1]
    assert (
        abs(row["contained_gain"] - exact) < row["contained_gain_high"] - row["contained_gain_low"]
    )
