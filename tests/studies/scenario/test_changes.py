import pytest

import abm
from abm.studies.scenario.files import open_scenario


def test_setting_a_key_overrules_sweeps_and_strategies():
    changes = {"isolation.delay": 1, "isolation.probability": 0.9, "sweep.p": [0.1, 0.2]}
    with pytest.warns(UserWarning, match="is set for every strategy"):
        pinned = open_scenario("controls", changes)
    assert len(pinned.points) == 10
    assert {point.model.isolation.delay for point in pinned.points} == {1}
    assert {
        point.model.pulse.share
        for point in open_scenario(
            "pulses", {"pulse.share": 0.2, "sweep.pulse": [{"every": 3}, {"every": 5}]}
        ).points
    } == {0.2}
    with pytest.warns(abm.InputWarning, match="which had its own"):
        open_scenario("targeted-vaccination", {"coverage": 0.3})
    assert abm.theory("demo", disease="measles", p=1, coverage=0).R == 15
    assert len(open_scenario("seirsd", {"parameters.alpha": 0.5}).points) == 1


ISOLATING = abm.Outbreak(contacts=3, generations=2, isolation={"probability": 0.3, "delay": 4})


@pytest.mark.parametrize(
    "keys",
    [
        {"strategies": {"more": {"isolation": {"probability": 0.9}}}},
        {"sweep": {"isolation": [{"probability": 0.9}]}},
    ],
)
def test_a_table_that_loses_a_key_says_so(keys):
    with pytest.warns(abm.InputWarning, match='loses isolation.delay = 4.*"isolation.probability"'):
        assert abm.simulate(ISOLATING, 1, **keys).points[0].model.isolation.delay == 0


def test_a_quoted_key_loses_nothing():
    results = abm.simulate(ISOLATING, 1, strategies={"more": {"isolation.probability": 0.9}})
    assert results.points[0].model.isolation.delay == 4


def test_a_swept_key_stands_in_for_its_rival():
    results = abm.simulate(abm.Outbreak(contacts=1), 1, sweep={"disease": ["none", "ebola"]})
    assert results.summary["R"].tolist() == [1, 1.7]
