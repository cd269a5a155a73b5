"""Outbreaks such as a lecturer writes are checked, and pass."""

import random
from collections import Counter

import pytest

import abm

AGES = {"names": ["young", "old"], "sizes": [3, 7], "matrix": [[9, 3.5], [1.5, 5]]}


def gamma(luck, mean):
    return {"distribution": "gamma", "mean": mean, "sd": mean * luck.uniform(0.3, 0.9)}


def people(luck):
    size = luck.choice([30, 200, 1000, 10_000])
    mean = luck.choice([3, 5, 10])
    contacts = luck.choice(
        [
            mean,
            {"distribution": "poisson", "mean": mean},
            {"distribution": "negative_binomial", "mean": mean, "k": luck.choice([0.2, 1])},
        ]
    )
    network = luck.choice(
        [
            {"graph": "erdos_renyi", "n": size, "k": 6},
            {"graph": "barabasi_albert", "n": size, "m": 3},
            {"graph": "watts_strogatz", "n": size, "k": 6, "p": 0.1},
        ]
    )
    homes = {"sizes": {1: 3, 2: 3, 4: 4}, "p": 0.15}
    return luck.choice(
        [
            {"contacts": contacts, "max_cases": luck.choice([1000, 10_000])},
            {"contacts": contacts, "population": size},
            {"contacts": contacts, "population": size},
            {"contacts": contacts, "population": size, "households": homes},
            {"groups": AGES, "population": size},
            {"network": network},
        ]
    )


def everyday(seed):
    luck = random.Random(seed)
    keys = people(luck)
    keys |= {"R0": luck.uniform(0.8, 2.8), "index_cases": luck.choice([1, 1, 5, 10])}
    by_calendar = luck.random() < 0.5
    dates = {}
    if by_calendar:
        keys |= {"duration": luck.choice([60, 200, 365]), "step": luck.choice([1, 1, 7])}
        dates = luck.choice([{}, {"start": 15, "stop": 45}, {"start": {"cases": 20}}])
    sometimes = {
        "generation_time": (0.9 if by_calendar else 0.4, gamma(luck, 5)),
        "coverage": (0.4, luck.uniform(0.1, 0.6)),
        "efficacy": (0.7, luck.uniform(0.5, 0.95)),
        "vaccine": (0.3, "leaky"),
        "incubation": (0.3, gamma(luck, 3)),
        "asymptomatic": (0.2, 0.3),
        "distancing": (0.3, {"reduction": luck.uniform(0.2, 0.7), **dates}),
        "isolation": (0.4, {"probability": 0.5, "delay": luck.choice([0.5, 2, gamma(luck, 2)])}),
        "imports": (0.15 * by_calendar, {"rate": 0.2}),
    }
    keys |= {key: value for key, (chance, value) in sometimes.items() if luck.random() < chance}
    if "isolation" in keys and luck.random() < 0.6:
        keys |= {
            "tracing": {"probability": 0.6, "delay": 1},
            "ring_coverage": luck.choice([0, 0.8]),
        }
    return abm.Outbreak(**keys)


@pytest.mark.slow
def test_of_100_at_least_95_are_checked_and_none_fails():
    validations = [abm.simulate(everyday(seed), 400, seed).validation for seed in range(100)]
    verdicts = Counter((each.verdict, each.against) for each in validations)
    print(verdicts)
    assert verdicts["passed", "theory"] + verdicts["passed", "rates"] >= 95
    assert not any(verdict == "failed" for verdict, _ in verdicts)
