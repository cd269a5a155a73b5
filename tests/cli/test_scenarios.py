import json
from pathlib import Path

import pandas as pd
import pytest

import abm

SIR = """model = "sir"
duration = 9
parameters = { beta = 2, gamma = 1 }
initial = { S = 0.9, I = 0.1 }
"""


@pytest.mark.slow
def test_demo(cli):
    done = cli("demo")
    assert done.status == 0
    assert all(
        words in done.out
        for words in ("4,000 runs, engine mesa", "9.9967", "461.48", "Passed: 81 of 81")
    )
    files = {path.name for path in Path("results/demo").rglob("*")}
    assert {
        "report.html",
        "tree.png",
        "summary.csv",
        "generations.csv",
        "runs.parquet",
        "validation.csv",
        "scenario.toml",
        "manifest.json",
    } < files
    pd.testing.assert_frame_equal(
        pd.read_parquet("results/demo/runs.parquet"), abm.simulate("demo", engine="compiled").runs
    )
    again = cli("demo")
    assert (again.out, "already holds" in again.err) == (done.out, True)


def test_another_study_gets_a_folder_of_its_own(cli):
    assert "si-2" not in cli("run", "si").out
    assert "si-2" in cli("run", "si", "--set", "beta=2").out


def test_theory_as_json(cli):
    known = json.loads(cli("theory", "demo", "--set", "coverage=0", "--json").out)
    assert known["R"] == 1.5
    assert known["generations"][20]["mean"] == pytest.approx(1.5**20)
    assert known["size_pmf"][:2] == pytest.approx([0, 0.125])
    assert len(known["pmf"]) == 1000
    assert json.loads(cli("theory", "si", "--json").out)["R0"] is None
    assert [
        round(point["max_pulse_interval"], 2)
        for point in json.loads(cli("theory", "pulses", "--json").out)
    ] == [5.13, 5.13, 24.28, 24.28]


@pytest.mark.slow
def test_the_validation_suite_passes(cli):
    done = cli("validate")
    assert done.status == 0
    assert all(
        f" {engine} " in done.out for engine in ("mesa", "compiled", "counts", "ode", "difference")
    )


def test_validate_exits_1_on_a_wrong_model(cli, monkeypatch):
    monkeypatch.setattr(abm.Person, "transmits", lambda self, contact: contact.chance("x", 0.3))
    done = cli("validate", "demo", "--set", "runs=500")
    assert (done.status, "FAILED" in done.out) == (1, True)


def test_a_printed_scenario_is_one_to_start_from(cli):
    assert "vaccination-study" in cli("scenarios").out
    Path("mine.toml").write_text(cli("scenarios", "demo").out, "utf-8")
    assert cli("theory", "mine.toml").out == cli("theory", "demo").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("contacts = 3\np = 1.5", "p = 1.5: must be between 0 and 1"),
        ("contacts = 3\np = nan", "p = nan: must be a number"),
        ("contacts = -1", "contacts = -1: must be at least 0"),
        ("contacts = 2.5", "must be a whole number"),
        ("contacts = 3\ncoverage = 50", 'write 0.5 or "50%"'),
        ("contacts = 3\ncovrage = 0.5", "Did you mean 'coverage'"),
        ("contacts = 3\n\np = = 1", "line 3"),
        ("contacts = 3\np = 0,5", "decimal comma"),
        ("contacts = 3\nruns = 4.000", "could mean 4000"),
        ("contacts = 3\np = 1\nP = 0", "twice"),
        ("p = 0.5", "contacts is missing"),
        ('contacts = { distribution = "poison", mean = 2 }', "Did you mean 'poisson'"),
        ('contacts = { distribution = "poisson", mean = 2, k = 1 }', "not k"),
        ('contacts = { distribution = "table", probabilities = [0.5, 0.6] }', "add up to 1.1"),
        ('contacts = 3\nengine = "ode"', "unknown engine"),
        ("contacts = 3\n[sweep]\np = [0.5, 2]", "(at p = 2)"),
        ("contacts = 3\n[sweep]\nruns = 5", "above the [sweep] line"),
        ("contacts = 3\n[sweep]\np = [0.5, '50%']", "same value twice"),
        ("contacts = 3\nruns = 1e12", "runs = 1000000000000.0: is over the limit"),
        ("contacts = 3\ngenerations = 1000000", "over the limit"),
        (
            "contacts = 3\n[sweep]\np = {from=0, to=1, count=9999}\ncoverage = "
            "{from=0, to=1, count=9999}",
            "99,980,001 points",
        ),
        ("contacts = 3\npopulation = 5\nindex_cases = 6", "more than the 5 people"),
        ("population = 5\nnetwork = { graph = 'grid', n = 4 }", "not both"),
        ("contacts = 3\ntracing = { probability = 1 }", "tracing needs isolation"),
        ("network = { graph = 'grid', n = 4 }\nindex_cases = ['Zed']", "unknown node 'Zed'"),
        ("network = 'nowhere.csv'", "nowhere.csv: no such file"),
        ("contacts = 3\npopulation = 9\nengine = 'counts'", "counts engine does not apply"),
        ("contacts = 3\nvaccine = 'none'", "unknown vaccine"),
        (SIR.replace("S = 0.9, ", "") + "population = 100", "nobody susceptible"),
        (SIR.replace("0.9", "10.000"), "could mean 10000"),
        (SIR.replace("I =", "X ="), "unknown compartment 'X'"),
        (SIR.replace("gamma", "gama"), "Did you mean 'gamma'"),
        (SIR.replace("= 2", "= -2"), "beta = -2: must not be negative"),
        (SIR + "engine = 'mesa'", "fraction of a person"),
        (SIR + "engine = 'difference'\nstep = 3", "would be negative"),
        (
            SIR.replace("sir", "custom")
            + "flows = [{ from = 'S', to = 'I', rate = '__import__(1)' }]",
            "not evaluated",
        ),
        (
            SIR.replace("sir", "custom") + "flows = [{ from = 'S', to = 'I', rate = 1, by = 'Q' }]",
            "unknown compartment 'Q'",
        ),
    ],
)
def test_a_bad_scenario_exits_2_with_one_message_and_writes_nothing(cli, text, message):
    Path("s.toml").write_text(text)
    refused = cli("run", "s.toml")
    assert (refused.status, refused.out, refused.err.count("\n")) == (2, "", 1)
    assert message in refused.err
    assert list(Path().iterdir()) == [Path("s.toml")]


def test_a_script_is_listed_and_printed_but_never_run(cli):
    assert "triggered-measure     A curfew" in cli("scenarios").out
    assert "class Masked(abm.Person)" in cli("scenarios", "masks.py").out
    for name in ["masks", "masks.py"]:
        refused = cli("run", name)
        assert (refused.status, "is a Python script" in refused.err) == (2, True)
