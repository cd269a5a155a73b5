"""Both sides of validation: a right model passes, and a wrong one is caught."""

import numpy as np
import pytest
from scipy import stats

import abm
from abm.core.draws import branch, chance
from abm.outbreak import rules
from abm.studies.kinds import outbreaks
from abm.validation.checks import FALSE_ALARM_RATE, Validation, judge, tabulate

PUBLISHED = abm.Outbreak(contacts=3, p=0.5, coverage=0.5, efficacy=0.504)
POISSON = {"distribution": "poisson", "mean": 2}
TOWN = abm.Outbreak(contacts=POISSON, population=3000, coverage=0.3, efficacy=0.5, generations=150)


def judged(truth, claim, runs, seed=1, engine="compiled"):
    """Runs of one model, checked as if they were another's."""
    chunk = outbreaks.simulate(truth, engine, seed, range(runs), None)
    checks = outbreaks.digest(claim, outbreaks.plan(claim, engine, runs), seed, [chunk]).checks
    return Validation(judge(tabulate(checks)))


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
    ],
    ids=["published", "rare", "heavy-tailed", "huge", "three runs", "household", "town"],
)
def test_a_right_model_fails_no_more_often_than_stated(outbreak, runs, engine):
    reports = [judged(outbreak, outbreak, runs, seed, engine) for seed in range(300)]
    smallest = np.array([report.checks["p_value"].min() * report.made for report in reports])
    # The same promise at laxer rates is what 300 seeds have the power to test.
    for rate in (FALSE_ALARM_RATE, 0.05, 0.3):
        assert (smallest < rate).sum() <= stats.binom.isf(1e-4, 300, rate)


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


class SharedDraw(abm.Person):
    def transmits(self, contact):
        return self.chance("all or none", self.model.outbreak.p)


class VaccinatedByOwnFirstContact(abm.Person):
    def __init__(self, model, key, coverage):
        super().__init__(model, key, 0.0)
        if chance(branch(key, 0), rules.TRANSMITS, coverage):
            self.vaccinate()


@pytest.mark.parametrize("agent", [SharedDraw, VaccinatedByOwnFirstContact])
def test_a_reused_draw_is_caught_at_4000_runs(agent):
    failures = abm.simulate(
        PUBLISHED.replace(generations=10), 4000, 1, agent=agent
    ).validation.failures
    assert {"variance", "extinction", "distribution", "total size"} <= set(failures["check"])


def test_huge_counts_are_checked_in_their_whole_distribution():
    claim = abm.Outbreak(contacts={"distribution": "poisson", "mean": 15}, generations=10)
    failures = judged(claim.replace(contacts=30, p=0.5), claim, 4000, engine="counts").failures
    assert set(failures.query("generation == 10")["check"]) == {"variance", "distribution"}


@pytest.mark.parametrize(
    ("claim", "slip", "check"),
    [
        (TOWN, {"p": 0.98}, "Reed–Frost step"),
        (TOWN, {"vaccine": "leaky"}, "final size"),
        (TOWN.replace(contacts=2, p=0.9, index_cases=100), {"p": 0.86}, "mean field"),
        (TOWN.replace(contacts=2), {"contacts": POISSON}, "major outbreaks"),
        (TOWN.replace(population=20, generations=20), {"p": 0.9}, "total size"),
        (
            abm.Outbreak(
                network={"graph": "erdos_renyi", "n": 5000, "k": 5}, p=0.5, generations=99
            ),
            {"p": 0.47},
            "final size",
        ),
    ],
)
def test_finite_populations_pass_when_right_and_fail_when_wrong(claim, slip, check):
    right = judged(claim, claim, 2000)
    assert right.passed
    assert right.checks.set_index("check").loc[[check], "passed"].notna().all()
    assert check in set(judged(claim.replace(**slip), claim, 2000).failures["check"])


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


@pytest.mark.parametrize(
    "keys",
    [
        {"contacts": POISSON | {"mean": 20}, "coverage": 0.9, "index_cases": 2, "population": 517},
        {"contacts": 10, "coverage": 0.9, "efficacy": 0.95, "index_cases": 2, "population": 3000},
        {"contacts": 3, "population": 1000, "index_cases": 600},
        *(
            {"network": {"graph": "erdos_renyi", "n": 1000, "k": 3, "seed": seed}}
            for seed in range(4)
        ),
    ],
)
def test_large_population_laws_allow_for_their_own_error(keys):
    assert (
        abm.simulate(abm.Outbreak(generations=300, **keys), 10_000, 1).validation.verdict
        != "failed"
    )


def test_without_theory_it_is_not_checked_and_never_passed():
    traced = PUBLISHED.replace(
        isolation={"probability": 0.5, "delay": 2}, tracing={"probability": 0.5}
    )
    results = abm.simulate(traced, 100, 1)
    assert results.validation.verdict == results.summary["verdict"][0] == "not checked"
    assert not results.validation
    assert "tracing" in repr(results.validation)
