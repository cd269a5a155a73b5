import numpy as np
import pytest

import abm

from support.groups import TOWN
from support.judging import judged
from support.outbreaks import GAMMA

POISSON = {"distribution": "poisson", "mean": 0.8}
AGES = abm.Outbreak(groups=TOWN, p=0.2, population=5000, generations=200)
FOURS = abm.Outbreak(
    contacts=POISSON, population=4000, households={"size": 4, "p": 0.3}, generations=200
)
BY_CALENDAR = {"duration": 1000, "step": 100, "generation_time": GAMMA, "generations": 20}
TRACED = {"isolation": {"probability": 0.5, "delay": 2}, "tracing": {"probability": 0.5}}


def failed(validation):
    return set(validation.failures["check"].str.split(", ").str[0])


@pytest.mark.parametrize(
    ("keys", "check"),
    [
        ({}, "final size"),
        (BY_CALENDAR, "final size"),
        ({"p": 0.07}, "infections per case"),
        ({"population": None, "generations": 5}, "who infects whom"),
        ({"population": None, **BY_CALENDAR, "max_cases": 100, **TRACED}, "who infects whom"),
    ],
)
def test_a_transposed_matrix_is_caught(keys, check):
    right = AGES.replace(**keys)
    with pytest.warns(abm.InputWarning, match="wrong way round"):
        wrong = right.replace(groups=TOWN | {"transpose": True, "balance": False})
    assert judged(right, right, 300).passed
    assert check in failed(judged(wrong, right, 300 if check == "final size" else 3000))


def test_groups_whose_sizes_are_swapped_are_caught_though_the_total_is_right():
    halves = {"sizes": [1, 1], "matrix": [[9, 2], [2, 7]]}
    right = AGES.replace(groups=halves)
    wrong = AGES.replace(groups=halves | {"matrix": [[7, 2], [2, 9]]})
    assert set(judged(wrong, right, 200).failures["check"]) == {"final size, 1", "final size, 2"}


@pytest.mark.parametrize("error", [0.9, 1.1])
@pytest.mark.parametrize(
    ("keys", "runs", "check"),
    [
        ({}, 150, "cases in a household"),
        (BY_CALENDAR, 150, "cases in a household"),
        ({"p": 0.3, "population": 100_000}, 4000, "cases from one in a household"),
        ({"contacts": 0, "population": 4}, 8000, "cases from one in a household"),
    ],
)
def test_a_household_p_that_is_a_tenth_wrong_is_caught(keys, runs, check, error):
    right = FOURS.replace(**keys)
    wrong = right.replace(households={"size": 4, "p": 0.3 * error})
    assert judged(right, right, runs).passed
    assert check in failed(judged(wrong, right, runs))


def test_what_no_theory_covers_is_not_checked():
    assert judged(*[FOURS.replace(**TRACED)] * 2, 20).verdict == "not checked"


def right_model(rng):
    def some(*options):
        return options[rng.integers(len(options))]

    count = some(1, 2, 3, 6)
    sizes = rng.dirichlet(np.full(count, some(0.7, 5))) + 0.02
    sizes /= sizes.sum()
    totals = rng.exponential(size=(count, count)) ** some(1, 3) + some(0, 30) * np.eye(count)
    matrix = (totals + totals.T) * sizes
    groups = {"sizes": sizes, "matrix": 12 * matrix / np.abs(np.linalg.eigvals(matrix)).max()}
    groups |= some({}, {"k": 0.3}, {"susceptibility": rng.uniform(0.4, 1, count)})
    population = some(None, 100, 1000, 5000, 20_000)
    keys = {"groups": groups, "R0": some(0.6, 1.1, 1.5, 2, 4), "population": population}
    keys |= {"generations": 1000 if population else 5, "index_cases": some(1, 1, 3, 40)}
    keys |= some({}, {"coverage": rng.uniform(0, 0.8, count), "efficacy": 0.7})
    keys |= some({}, {"vaccine": "leaky"}, {"distancing": {"reduction": 0.2}})
    if population:
        homes = {"sizes": some({4: 1}, {1: 3, 2: 4, 6: 2}, {12: 1}), "p": some(0.05, 0.3, 1)}
        keys |= some({}, {"isolation": {"probability": 0.2}}, *[{"households": homes}] * 2)
    return abm.Outbreak(**keys)


@pytest.mark.slow
def test_right_models_pass():
    """Each may fail with probability 0.001, so 3 of 120 do with probability under 0.0003."""
    rng = np.random.default_rng(1)
    models = [right_model(rng) for _ in range(120)]
    verdicts = [judged(model, model, 200).verdict for model in models]
    assert verdicts.count("failed") < 3
    assert verdicts.count("passed") > 60
