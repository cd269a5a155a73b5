import numpy as np
import pandas as pd

import abm

OUTBREAK = abm.Outbreak(contacts={"distribution": "poisson", "mean": 3}, p=0.5, generations=8)


def test_each_point_is_the_run_it_would_be_alone():
    results = abm.simulate(
        OUTBREAK, 50, 1, sweep={"contacts.mean": np.array([2, 3]), "coverage": ["10%", "1/2"]}
    )
    alone = abm.simulate(OUTBREAK, 50, 1, coverage=0.5)
    assert results.swept == {"contacts.mean": [2, 3], "coverage": [0.1, 0.5]}
    for table in ("summary", "generations", "runs"):
        point = getattr(results.at({"contacts.mean": 3}, coverage="50%"), table)
        assert list(point)[:2] == ["contacts.mean", "coverage"]
        pd.testing.assert_frame_equal(point.iloc[:, 2:], getattr(alone, table))
