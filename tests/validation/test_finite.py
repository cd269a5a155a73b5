import pytest

import abm

from support.claims import POISSON, TOWN
from support.judging import judged


@pytest.mark.parametrize(
    ("keys", "check", "why"),
    [
        ({"population": 900, "index_cases": 300}, "mean field", "1,000 people"),
        ({"index_cases": 1}, "mean field", "enough index cases"),
        ({"p": 0.1}, "final size", "R is not above 1"),
        ({"distancing": {"reduction": 0.1, "from_generation": 2}}, "final size", "on the way"),
    ],
)
def test_a_check_that_is_not_made_gives_the_real_reason(keys, check, why):
    claim = TOWN.replace(**keys)
    assert why in judged(claim, claim, 40).checks.set_index("check").loc[check, "note"]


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
