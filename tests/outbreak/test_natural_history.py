import numpy as np
import pytest
from pytest import approx
from scipy import stats

import abm

INCUBATION = {"distribution": "weibull", "mean": 5.75, "sd": 2.63}
HELLEWELL = abm.Outbreak(
    contacts={"distribution": "negative_binomial", "mean": 2.5, "k": 0.16},
    index_cases=20,
    incubation=INCUBATION,
    isolation={"probability": 1, "delay": {"distribution": "weibull", "mean": 3.83, "sd": 2.38}},
    around_onset={"presymptomatic": 0.15, "scale": 2},
    duration=84,
    max_cases=5000,
)


def test_contacts_are_skew_normal_around_onset_and_never_before_infection():
    outbreak = abm.Outbreak(contacts=1, index_cases=5000, generations=1, incubation=20)
    around = {"presymptomatic": 0.15, "scale": 2}
    times = abm.simulate(outbreak, 1, 1, around_onset=around).tree(0).cases["time"][5000:]
    expected = stats.skewnorm(np.tan(np.pi * 0.35), 20, 2)
    assert expected.cdf(20) == approx(0.15)
    assert stats.kstest(times, expected.cdf).pvalue > 1e-4
    early = abm.simulate(outbreak, 1, 1, around_onset=around, incubation=0.1).tree(0).cases
    assert early["time"][5000:].min() == 0


@pytest.mark.parametrize("quarantine", [False, True])
def test_who_is_isolated_and_when(quarantine):
    outbreak = HELLEWELL.replace(
        asymptomatic=0.3,
        isolation={"probability": 1, "delay": 3},
        tracing={"probability": 0.5, "delay": 1, "quarantine": quarantine},
    )
    cases = abm.simulate(outbreak, 20, 1).tree(outcome="capped").cases
    assert cases["asymptomatic"].mean() == approx(0.3, abs=4 * (0.21 / 5000) ** 0.5)
    assert cases["onset"].isna().equals(cases["asymptomatic"])
    reached = (cases["infector"].map(cases["isolated_at"]) + 1).where(cases["traced"])
    by_tracing = reached if quarantine else np.maximum(reached, cases["onset"])
    expected = np.fmin(cases["onset"] + 3, by_tracing.astype(float))
    assert np.array_equal(cases["isolated_at"], expected, equal_nan=True)


@pytest.mark.parametrize(
    ("r0", "traced", "also", "percent"),
    [
        (1.5, 0, {}, 32.6),
        (1.5, 0.4, {}, 83.8),
        (2.5, 0.4, {}, 13.0),
        (2.5, 0.6, {}, 37.2),
        (2.5, 0.8, {}, 89.5),
        (3.5, 0.8, {}, 33.3),
        (2.5, 0.8, {"around_onset.presymptomatic": 0.3}, 35.3),
        (2.5, 0.8, {"asymptomatic": 0.1}, 34.5),
        (2.5, 0.8, {"asymptomatic": 0.1, "tracing.quarantine": True}, 95.7),
    ],
)
@pytest.mark.slow
def test_hellewells_study_against_an_independent_simulation(r0, traced, also, percent):
    keys = {"contacts.mean": r0, "tracing.probability": traced} | also
    contained = abm.simulate(HELLEWELL, 1000, 1, **keys).summary["contained"][0]
    share = percent / 100
    assert contained == approx(
        share, abs=4 * (share * (1 - share) * (1 / 1000 + 1 / 10_000)) ** 0.5
    )
