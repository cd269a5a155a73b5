import pytest

import abm
from abm.views.presenters import presenter_of


@pytest.mark.parametrize(
    "times",
    [
        {},
        {"generation_time": 2},
        {"generation_time": 2.5, "incubation": 1},
        {"generation_time": 3.1, "incubation": 1.1},
        {"generation_time": {"distribution": "gamma", "mean": 5, "sd": 2}},
    ],
)
def test_isolation_is_said_to_prevent_nothing_just_when_it_does(times):
    outbreak = abm.Outbreak(contacts=2, generations=3, **times)
    results = abm.simulate(outbreak, 3, 1, isolation={"probability": 1, "delay": 2})
    is_said = "Isolation prevents nothing" in " ".join(presenter_of(results).remarks())
    assert is_said == (results.runs["size"] == 1 + 2 + 4 + 8).all()
