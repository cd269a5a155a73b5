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


def test_what_results_say_of_themselves():
    sweep = {"p": [0.2, 0.5], "contacts.mean": [2, 30]}
    results = abm.simulate(OUTBREAK, 20, 1, sweep=sweep, description="Four points.")
    assert (results.kind, results.name, results.description) == (
        "outbreak",
        "scenario",
        "Four points.",
    )
    assert results.caption == "80 runs at 4 points, engine compiled, counts, seed 1"
    assert results.at(p=0.5).pinned == {"p": 0.5}
    small, large = results.at(p=0.5).points
    assert (small.engine, small.requested_engine, small.has_trees) == ("compiled", "auto", True)
    assert (large.engine, large.requested_engine, large.has_trees) == ("counts", "auto", False)
    assert small.to_array().tolist() == [cases.tolist() for cases in small.runs["cases"]]
    assert small.first_sizes().tolist() == small.runs["size"].tolist()


def test_a_replay_can_be_stopped_early():
    results = abm.simulate(abm.Outbreak(contacts=2, generations=5), 1)
    whole, start = results.tree(0), results.tree(0, max_cases=6)
    assert (whole.size, whole.capped, start.size, start.capped) == (63, False, 7, True)
