import numpy as np
import pytest
from scipy import stats

import abm
from abm.core.draws import branch, chance
from abm.outbreak.features.transmission import TRANSMITS
from abm.validation.checks import FALSE_ALARM_RATE

from support.claims import PUBLISHED
from support.judging import judged


class SharedDraw(abm.Person):
    def transmits(self, contact):
        return self.chance("all or none", self.model.outbreak.p)


class VaccinatedByOwnFirstContact(abm.Person):
    def __init__(self, model, key, coverage):
        super().__init__(model, key, 0.0)
        if chance(branch(key, 0), TRANSMITS, coverage):
            self.vaccinate()


def test_a_plain_z_test_would_fail_where_counts_are_rare():
    results = abm.simulate(abm.Outbreak(contacts=3, p=1 / 6), 4000, sweep={"seed": range(200)})
    table = results.generations.query("generation > 0")
    z = (table["mean"] - table["mean_exact"]) / np.sqrt(table["variance_exact"] / 4000)
    alarms = table["seed"][abs(z) > stats.norm.isf(FALSE_ALARM_RATE / 40)].nunique()
    assert alarms > stats.binom.isf(1e-4, 200, FALSE_ALARM_RATE)
    assert results.validation.passed


@pytest.mark.parametrize("slip", [{"p": 0.51}, {"p": 0.49}, {"efficacy": 1}, {"efficacy": 0}])
def test_a_wrong_parameter_is_caught_at_4000_runs(slip):
    verdicts = {
        judged(PUBLISHED.replace(**slip), PUBLISHED, 4000, seed).verdict for seed in range(20)
    }
    assert verdicts == {"failed"}


@pytest.mark.parametrize("agent", [SharedDraw, VaccinatedByOwnFirstContact])
@pytest.mark.slow
def test_a_reused_draw_is_caught_at_4000_runs(agent):
    failures = abm.simulate(
        PUBLISHED.replace(generations=10), 4000, 1, agent=agent
    ).validation.failures
    assert {"variance", "extinction", "distribution", "total size"} <= set(failures["check"])


def test_huge_counts_are_checked_in_their_whole_distribution():
    claim = abm.Outbreak(contacts={"distribution": "poisson", "mean": 15}, generations=10)
    failures = judged(claim.replace(contacts=30, p=0.5), claim, 4000, engine="counts").failures
    assert set(failures.query("generation == 10")["check"]) == {"variance", "distribution"}


@pytest.mark.parametrize("engine", ["compiled", "counts"])
def test_controls_that_keep_a_theory(engine):
    outbreak = PUBLISHED.replace(
        p=0.8,
        generations=12,
        generation_time={"distribution": "lognormal", "mean": 5, "sd": 3},
        isolation={"probability": 0.4, "delay": 4},
        distancing={"reduction": 0.25, "from_generation": 4},
    )
    assert judged(outbreak, outbreak, 50_000, engine=engine).passed
    assert not judged(
        outbreak.replace(isolation={"probability": 0.4, "delay": 4.3}),
        outbreak,
        50_000,
        engine=engine,
    ).passed
