"""The check of rates passes right runs of any outbreak, and fails runs of a slightly wrong one."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import abm
from abm.outbreak import setting
from abm.outbreak.engines import compiled
from abm.outbreak.history import Keep
from abm.validation import rates
from abm.validation.checks import Validation, judge, tabulate
from abm.validation.networks import check_network
from abm.validation.sample import TreeSample

from support.features import EXAMPLES, GAMMA, GROUPS, HUBS, examples, weighted

POISSON = {"distribution": "poisson", "mean": 4}
TRACING = {
    "generation_time": GAMMA,
    "isolation": {"probability": 0.5, "delay": GAMMA},
    "tracing": {"probability": 0.6, "delay": 0.5},
}
USUAL = {"contacts": POISSON, "p": 0.5, "index_cases": 5, "population": 300}
BUSY = USUAL | TRACING | {"coverage": 0.3, "efficacy": 0.5, "duration": 30, "p": 0.7}


def sample_of(truth, claim, runs, seed=1):
    """Runs of one outbreak, taken for another's."""
    sample = TreeSample(
        truth, [compiled.history(truth, seed, run, Keep.ALL) for run in range(runs)]
    )
    sample.outbreak = claim
    return sample


def failed(checks):
    return set(Validation(judge(tabulate(checks))).failures["check"].str.split(", ").str[0])


def test_every_parameter_of_the_engines_has_its_decisions():
    assert {key for scope in rates.DECLARED.values() for key in scope.keys} == setting.SCOPE.keys


def test_a_parameter_that_has_none_gets_no_pass(monkeypatch):
    monkeypatch.delitem(rates.DECLARED, rates.cases_are_traced)
    validation = abm.simulate(abm.Outbreak(**BUSY), 50, 1).validation
    assert validation.verdict == "not checked"
    assert "rates (the check takes no account of tracing)" in validation.not_checked


@examples(most=25)
def test_right_runs_pass(example):
    validation = abm.simulate(example.outbreak, 40, 1, engine="compiled").validation
    assert validation.passed
    assert (validation.checks["against"] == "rates").any()


@pytest.mark.parametrize("duration", [None, 30])
@pytest.mark.parametrize("index_cases", [5, 250])
def test_mesa_keeps_what_a_replay_would_give(index_cases, duration, monkeypatch):
    outbreak = abm.Outbreak(**BUSY | {"duration": duration, "index_cases": index_cases})
    mesa, replayed = (abm.simulate(outbreak, 4, 1, engine=each) for each in ("mesa", "compiled"))
    of_mesa = mesa.validation.checks.query("against == 'rates'")
    assert (
        of_mesa["p_value"].tolist() == replayed.validation.checks["p_value"][of_mesa.index].tolist()
    )

    monkeypatch.setattr("abm.studies.kinds.sampling.FOR_MESAS_FIRST_CHUNK", 777)
    cut_short = abm.simulate(outbreak, 4, 1, engine="mesa")
    assert cut_short.runs["size"].equals(mesa.runs["size"])
    assert cut_short.validation.passed
    assert not cut_short.validation.checks["p_value"].equals(mesa.validation.checks["p_value"])


@pytest.mark.slow
def test_false_alarms_are_as_rare_as_stated():
    """Each of these has many small runs, in which any bias from how a run stops would add up."""
    smallest = []
    for seed, example in enumerate(EXAMPLES):
        checks = rates.check_rates(sample_of(example.outbreak, example.outbreak, 400, seed))
        smallest.append(min(check.p_value for check in checks) * len(checks))
    for rate in (0.001, 0.05, 0.3):
        assert (np.array(smallest) < rate).sum() <= stats.binom.isf(1e-4, len(smallest), rate)


def table(name, **changes):
    return {name: BUSY[name] | changes}


IN_GROUPS = {"contacts": None, "groups": GROUPS | {"balance": False}}
MORE_MIXED = [[4.7, 2.3, 0.2], *GROUPS["matrix"][1:]]
AROUND = {"incubation": GAMMA, "around_onset": {"presymptomatic": 0.3, "scale": 2}}
NETWORK = {"population": None, "network": HUBS, "contacts": None, "p": 0.3}
LOCKDOWN = {"reduction": 0.5, "start": {"cases": 20}, "stop": {"after": 3}}
WRONG = {
    "transmission": ({}, {"p": 0.665}),
    "contacts of a case": ({}, {"contacts": POISSON | {"mean": 3.8}}),
    "generation time": ({}, {"generation_time": GAMMA | {"mean": 2.1}}),
    "contacts before onset": (AROUND, {"around_onset": {"presymptomatic": 0.35, "scale": 2}}),
    "incubation": (AROUND, {"incubation": GAMMA | {"sd": 1}}),
    "no symptoms": ({"asymptomatic": 0.3}, {"asymptomatic": 0.35}),
    "contacts with a case": ({}, {"population": 270}),
    "coverage": ({}, {"coverage": 0.33}),
    "efficacy": ({}, {"efficacy": 0.55}),
    "lasting protection": ({}, {"vaccine": "leaky"}),
    "ring vaccination": ({"ring_coverage": 0.5}, {"ring_coverage": 0.6}),
    "cases found": ({}, table("isolation", probability=0.55)),
    "delay to isolation": ({}, table("isolation", delay=GAMMA | {"mean": 2.4})),
    "cases traced": ({}, table("tracing", probability=0.54)),
    "delay in tracing": ({}, table("tracing", delay=0.51)),
    "distancing": ({"distancing": LOCKDOWN}, {"distancing": LOCKDOWN | {"start": {"cases": 19}}}),
    "arrivals": ({"imports": {"rate": 1}}, {"imports": {"rate": 1.1}}),
    "contacts with a group": (IN_GROUPS, {"groups": IN_GROUPS["groups"] | {"matrix": MORE_MIXED}}),
    "deaths": (IN_GROUPS, {"groups": IN_GROUPS["groups"] | {"fatality": [0.2, 0.4, 0]}}),
    "transmission at home": (
        {"households": {"size": 3, "p": 0.5}},
        {"households": {"size": 3, "p": 0.45}},
    ),
    "neighbours met": (NETWORK, {"contacts": 5}),
    "neighbours chosen": (NETWORK | {"contacts": 8}, {"network": weighted(HUBS.copy())}),
}


@pytest.mark.parametrize("check", WRONG)
def test_each_wrong_parameter_is_caught_by_its_own_check(check):
    shared, error = WRONG[check]
    claim = abm.Outbreak(**BUSY).replace(**shared)
    assert not failed(rates.check_rates(sample_of(claim, claim, 200)))
    assert check in failed(rates.check_rates(sample_of(claim.replace(**error), claim, 200)))


def test_one_case_who_is_isolated_at_another_time_than_a_fixed_delay_is_noticed():
    class Early(abm.Control):
        def on_infection(self, case):
            if case.generation == 0:
                case.isolate(at=1)

    outbreak = abm.Outbreak(**USUAL | TRACING | {"isolation": {"probability": 0.5, "delay": 2}})
    validation = abm.simulate(outbreak, 2, 1, controls=[Early()]).validation
    assert "isolation, too soon" in validation.failures["check"].tolist()


def test_runs_with_too_many_contacts_to_keep_are_not_checked_and_lose_nothing(monkeypatch):
    monkeypatch.setattr(compiled, "USUAL_CONTACTS", 5)
    monkeypatch.setattr("abm.outbreak.history.MAX_KEPT_CONTACTS", 6)
    results = abm.simulate(abm.Outbreak(**USUAL | TRACING | {"contacts": 4}), 20, 1)
    assert results.summary["verdict"].item() == "not checked"
    assert "rates (no run's contacts could be kept)" in results.validation.not_checked


def test_stored_runs_that_do_not_replay_fail(monkeypatch):
    count_cases = compiled.count_cases
    monkeypatch.setattr(compiled, "count_cases", lambda model, _, runs: count_cases(model, 2, runs))
    validation = abm.simulate(abm.Outbreak(**USUAL | TRACING), 20, 1).validation
    assert validation.failures["check"].tolist() == ["runs that replay alike"]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"coverage": 0.5, "efficacy": 0.6},
        {"coverage": 0.5, "efficacy": 0.6, "vaccine": "leaky"},
        {"coverage": 0.1, "vaccination": "targeted"},
        {"distancing": {"reduction": 0.3, "from_generation": 2}},
    ],
    ids=str,
)
def test_any_network_is_a_chain_binomial(keys):
    claim = abm.Outbreak(network=HUBS, p=0.3, index_cases=3, **keys)
    assert not failed(check_network(sample_of(claim, claim, 400)))
    assert failed(check_network(sample_of(claim.replace(p=0.285), claim, 400)))
    assert abm.simulate(claim, 20, 1).validation.against == "theory"


def test_the_verdict_says_what_it_rests_on(tmp_path):
    strategies = {"plain": {}, "traced": TRACING}
    results = abm.simulate(abm.Outbreak(**USUAL), 50, 1, strategies=strategies, out=tmp_path / "a")
    for each in (results, abm.load(tmp_path / "a")):
        assert each.summary["against"].tolist() == ["theory", "rates"]
        assert "At 1 of 2 points, the runs only obey their rates." in each.validation.headline
    assert results.at(strategy="traced").validation.against == "rates"
    assert "agree with theory" not in results.at(strategy="traced").validation.headline


def test_a_users_code_is_not_run_again_and_changes_the_verdict():
    calls = []

    class Careful(abm.Person):
        def transmits(self, contact):
            calls.append(contact.key)
            return contact.chance("transmits", 0.9 * contact.p)

    results = abm.simulate(abm.Outbreak(**USUAL | TRACING), 20, 1, agent=Careful, workers=1)
    made = len(calls)
    assert results.validation.verdict == "changed"
    assert results.validation.failures["check"].tolist() == ["transmission"]
    assert len(calls) == made


# Faults in the rules that both engines share, which no comparison of the two could show

FAULTS = {
    "transmission": """
right = transmission.p_of
transmission.p_of = lambda *given: 0.95 * right(*given)
""",
    "cases traced": """
right = isolation.is_traced
isolation.is_traced = lambda tracing, *given: right(
    tracing._replace(probability=0.9 * tracing.probability), *given
)
""",
    "isolation at home": """
right = isolation.prevents
isolation.prevents = lambda disease, case, met: not met.at_home and right(disease, case, met)
""",
}
PLACES = {
    "town": USUAL | {"duration": 60},
    "hubs": {"network": {"graph": "barabasi_albert", "n": 300, "m": 3}, "p": 0.5, "index_cases": 3},
    "village": USUAL | {"population": 30, "index_cases": 3, "p": 0.6},
}
PLANT = """
import json, sys, abm
from abm.outbreak.features import isolation, transmission
{}
outbreak = abm.Outbreak(**json.loads(sys.argv[1]))
validation = abm.simulate(outbreak, int(sys.argv[2]), 1, workers=1).validation
print(validation.verdict, *validation.failures["check"], sep="\\n")
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "place"),
    [
        (fault, place)
        for fault in FAULTS
        for place in PLACES
        if (fault, place) != ("isolation at home", "hubs")
    ],
)
def test_a_planted_fault_is_caught(fault, place):
    keys = PLACES[place] | TRACING
    if fault == "isolation at home":
        keys |= {"households": {"size": 3, "p": 0.3}}
    command = [
        sys.executable,
        "-c",
        PLANT.format(FAULTS[fault]),
        json.dumps(keys),
        "400" if place == "village" else "60",
    ]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert {"failed", fault} <= set(printed.stdout.splitlines())
