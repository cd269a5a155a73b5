import numpy as np
import pytest
from scipy import stats

import abm
from abm.validation.checks import FALSE_ALARM_RATE

from support.claims import POISSON, PUBLISHED, TOWN
from support.judging import judged

GAMMA = {"distribution": "gamma", "mean": 4, "sd": 3}
ILL = abm.Outbreak(
    contacts=POISSON,
    generations=6,
    generation_time=GAMMA,
    incubation=GAMMA | {"mean": 2},
    isolation={"probability": 0.9, "delay": GAMMA | {"mean": 1}},
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("outbreak", "runs", "engine"),
    [
        (PUBLISHED, 4000, "compiled"),
        (abm.Outbreak(contacts=3, p=1 / 6), 4000, "compiled"),
        (
            abm.Outbreak(contacts={"distribution": "negative_binomial", "mean": 0.9, "k": 0.02}),
            500,
            "compiled",
        ),
        (abm.Outbreak(contacts=POISSON, generations=25), 1000, "counts"),
        (abm.Outbreak(contacts=POISSON, generations=3, index_cases=200), 3, "compiled"),
        (TOWN.replace(population=12, vaccine="leaky", generations=10), 1000, "compiled"),
        (TOWN.replace(index_cases=60, generations=60), 40, "compiled"),
        (ILL, 1000, "compiled"),
    ],
    ids=["published", "rare", "heavy-tailed", "huge", "three runs", "household", "town", "ill"],
)
def test_a_right_model_fails_no_more_often_than_stated(outbreak, runs, engine):
    reports = [judged(outbreak, outbreak, runs, seed, engine) for seed in range(300)]
    p_values = [report.checks["p_value"] for report in reports]
    smallest = np.array([each.min() * each.count() for each in p_values])
    # The same promise at laxer rates is what 300 seeds have the power to test.
    for rate in (FALSE_ALARM_RATE, 0.05, 0.3):
        assert (smallest < rate).sum() <= stats.binom.isf(1e-4, 300, rate)


def test_without_theory_it_is_checked_against_its_rates_alone():
    traced = PUBLISHED.replace(
        isolation={"probability": 0.5, "delay": 2}, tracing={"probability": 0.5}
    )
    results = abm.simulate(traced, 100, 1)
    assert results.validation.verdict == results.summary["verdict"][0] == "passed"
    assert results.validation.against == results.summary["against"][0] == "rates"
    assert "tracing" in repr(results.validation)
