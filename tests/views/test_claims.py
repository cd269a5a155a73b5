"""The findings of generated scenarios, against their raw runs and against a much longer study.

A run has the same luck however long it goes on, so the longer study shows what came of each.
"""

import re
from collections import Counter

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import abm

from support.statements import GAMMA, found, poisson, thinned

pytestmark = pytest.mark.filterwarnings("ignore:imports from time:abm.InputWarning")

LONGER = 8
RUNS = 12
NUMBER = r"(\d[\d,]*\.?\d*(?:e[-+]\d+)?)"
SHARE = r"(All|None|all|none|[\d.]+%)"
SIS = [
    {"from": "S", "to": "I", "rate": "beta", "by": "I"},
    {"from": "I", "to": "S", "rate": "gamma"},
]


def number(text):
    return float(text.replace(",", ""))


def share(text):
    return {"all": 1, "none": 0}[text.lower()] if text.isalpha() else number(text[:-1]) / 100


def as_printed(value):
    """To three digits."""
    return approx(value, rel=0.0051)


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


# Scenarios, each with the most cases of a small run


def a_town(rng):
    people = pick(rng, 300, 1000, 3000)
    first = pick(rng, 1, 3, 20)
    keys = {"contacts": poisson(rng.uniform(0.8, 3.5)), "population": people, "index_cases": first}
    return keys, first + (people - first) / 10


def by_generation(rng):
    keys, most = a_town(rng)
    return abm.Outbreak(**keys, generations=pick(rng, 4, 8, 15, 60)), most


def by_calendar(rng):
    keys, most = a_town(rng)
    duration = pick(rng, 20, 45, 80, 150)
    start = pick(rng, 12, {"cases": int(1.2 * most)})
    lockdown = {"reduction": 0.7, "start": start, "stop": duration + pick(rng, -5, 3, 30)}
    ring = {"graph": "watts_strogatz", "n": keys["population"], "k": 6, "p": 0.02}
    keys |= {"generation_time": pick(rng, GAMMA, GAMMA, 5), "step": pick(rng, 1, 2, 7)}
    keys |= pick(
        rng,
        {},
        {},
        {"distancing": lockdown},
        {"imports": {"at": duration + 10, "cases": keys["population"]}},
        {"population": None, "network": ring, "contacts": None, "p": 0.5},
    )
    return abm.Outbreak(**keys, duration=duration), most


def compartments(rng):
    people = pick(rng, 300, 1000, 3000)
    first = pick(rng, 1, 3, 20)
    keys = {"model": "sir", "beta": rng.uniform(0.2, 1.2), "gamma": 0.25}
    keys |= pick(
        rng,
        {},
        {},
        {"stages": {"I": 3}},
        {"model": "seir", "sigma": 0.3},
        {"model": "seirsd", "sigma": 0.5, "mu": 0.01, "alpha": pick(rng, 0.01, 0.3)},
        {"model": "sir_births", "mu": 0.02},
        {"model": "custom", "flows": SIS},
    )
    duration = pick(rng, 14, 28, 70, 140)
    if rng.random() < 0.4:
        stop = duration + pick(rng, -3, 3, 30)
        keys["schedule"] = [{"start": pick(rng, 4, 8), "stop": stop, "beta": 0.2}]
    initial = {"S": people - first, "I": first}
    model = abm.Compartments(**keys, initial=initial, duration=duration, step=pick(rng, 1, 2, 7))
    return model, first + (people - first) / 10


def much_longer(model):
    if model.duration is None:
        return model.replace(generations=LONGER * model.generations)
    return model.replace(duration=LONGER * model.duration)


# The raw runs


def raw(results):
    """Each run's size, whether it has ended, and the curve whose peak the findings give."""
    runs = results.runs
    if results.kind != "compartments":
        return (
            runs["size"].to_numpy(),
            (runs["outcome"] == "extinct").to_numpy(),
            results.to_array(),
        )
    infected = runs.filter(["E", "I"]).sum(axis=1).to_numpy().reshape(runs["run"].nunique(), -1)
    sizes = infected[:, 0] + runs.groupby("run")["infections"].last().to_numpy()
    return sizes, infected[:, -1] == 0, infected


def hold_fates(said, now, later, most):
    sizes, ended, _ = now
    small = ended & (sizes <= most)
    if claim := re.search(rf"{SHARE} of the \d+ \w+ (stayed small|had died out with)", said):
        assert share(claim[1]) == approx(small.mean(), abs=0.0051)
        assert (later[0][small] == sizes[small]).all()
        if claim[2] == "stayed small":
            assert (small == (later[0] <= most)).all()
        yield claim[2]
    if claim := re.search(
        rf"(?:infected|had) {NUMBER} (?:of the \S+ people|cases) on average\.", said
    ):
        assert number(claim[1]) == as_printed(later[0][sizes > most].mean())
        yield "final size"


def hold_peak(said, now, later, most, step):
    def heights(runs):
        sizes, _, curves = runs
        return curves[sizes > most].max(axis=1)

    if claim := re.search(rf"(?:peak(?:s|ed) at|never rises above the) {NUMBER}", said):
        assert number(claim[1]) == as_printed(heights(now).mean())
        assert number(claim[1]) == as_printed(heights(later).mean())
        if when := re.search(rf"at time {NUMBER}", said):
            times = step * later[2][later[0] > most].argmax(axis=1)
            assert number(when[1].rstrip(".")) in map(
                as_printed, [times.mean(), np.sort(times)[len(times) // 2]]
            )
        yield "peak"
    elif claim := re.search(rf"highest number .*? is {NUMBER}", said):
        assert "peak" not in said
        assert number(claim[1]) == as_printed(heights(now).mean())
        if heights(later).mean() > 1.05 * heights(now).mean():
            yield "a highest that was passed"


def of_individuals(generate):
    def hold(rng):
        model, most = generate(rng)
        seed = int(rng.integers(1000))
        results, longer = (
            abm.simulate(each, RUNS, seed, engine="compiled", workers=1)
            for each in (model, much_longer(model))
        )
        said = found(results)
        now = raw(results)
        later = raw(longer)
        if not getattr(model, "imports", None):
            yield from hold_fates(said, now, later, most)
        if model.duration:
            yield from hold_peak(said, now, later, most, model.step)

    return hold


def of_equations(rng):
    model, _ = compartments(rng)
    said = found(abm.simulate(model, workers=1))
    _, _, (infected,) = raw(abm.simulate(much_longer(model), step=0.1, workers=1))
    so_far = infected[: round(10 * model.duration) + 1].max()
    if claim := re.search(rf"(?:peaks at|never rises above the) {NUMBER}", said):
        assert number(claim[1]) == approx(infected.max(), rel=0.015)
        assert infected.max() == so_far > infected[-1]
        yield "peak"
    else:
        assert number(re.search(rf"highest .*? is {NUMBER}", said)[1]) == approx(so_far, rel=0.015)
        if infected.max() > 1.05 * so_far:
            yield "a highest that was passed"


def of_strategies(rng):
    """Some strategies are twins, or differ only in their luck."""
    keys, _ = a_town(rng)
    model = abm.Outbreak(**keys | {"population": 300}, generations=pick(rng, 5, 60))
    r0 = keys["contacts"]["mean"]
    coverages = [0, *(pick(rng, 0, 0.3, 0.3, 0.6) for _ in "bc")]
    strategies = {
        name: {"coverage": coverage, **thinned(r0, pick(rng, 1, 1, 2))}
        for name, coverage in zip("abc", coverages, strict=True)
    }
    results, longer = (
        abm.simulate(each, 60, 1, strategies=strategies, sweep={"efficacy": [0, 1]}, workers=1)
        for each in (model, much_longer(model))
    )
    claim = found(results).partition(". ")[0]
    if "clearly" in claim:
        yield "tie"
    for winner, where in re.findall(r'with "(\w)",? at ([^;]+)', claim):
        assert where == "efficacy = 1"
        assert coverages["abc".index(winner)] > sorted(coverages)[1]
        for study in [results] if " by generation" in claim else [results, longer]:
            sizes = {name: study.at(strategy=name, efficacy=1).runs["size"] for name in "abc"}
            own = sizes.pop(winner)
            for other in sizes.values():
                assert stats.ttest_rel(own, other, alternative="less").pvalue < 0.01
        yield "winner"


PASSED = "a highest that was passed"
FAMILIES = {
    "by generation": (
        of_individuals(by_generation),
        16,
        {"stayed small", "had died out with", "final size"},
    ),
    "by calendar": (of_individuals(by_calendar), 24, {"stayed small", "peak", PASSED}),
    "agents": (of_individuals(compartments), 24, {"stayed small", "peak", PASSED}),
    "equations": (of_equations, 24, {"peak", PASSED}),
    "strategies": (of_strategies, 10, {"winner", "tie"}),
}


@pytest.mark.parametrize("times", [1, pytest.param(20, marks=pytest.mark.slow)])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_claim_holds(family, times):
    hold, scenarios, expected = FAMILIES[family]
    claims = Counter()
    for scenario in range(scenarios * times):
        try:
            claims.update(hold(np.random.default_rng(scenario)))
        except AssertionError as error:
            error.add_note(f"It was scenario {scenario}.")
            raise
    assert expected <= set(claims)
