"""The runs and trees of the release, case for case. Never change these tests or their fixtures.

A results folder stores no trees: it replays them. So each draw's address, and the order of cases,
are part of the format. Later releases may add columns, and these tests look only at the old ones.
"""

import json
from pathlib import Path

import pytest

import abm

RUNS = Path(__file__).parents[1] / "fixtures" / "format-1" / "runs"
STORED = {path.stem: json.loads(path.read_text("utf-8")) for path in sorted(RUNS.glob("*.json"))}
ON_EACH_ENGINE = [(name, engine) for name, stored in STORED.items() for engine in stored["engines"]]


def to_eleven_digits(value):
    """Another system's logarithm may differ in its last digit."""
    return pytest.approx(value, rel=1e-11) if isinstance(value, float) else value


def assert_holds(table, stored):
    assert list(table)[: len(stored)] == list(stored)
    for name, expected in stored.items():
        column = table[name].astype(object).where(table[name].notna(), None)
        found = [value.tolist() if hasattr(value, "tolist") else value for value in column]
        assert found == list(map(to_eleven_digits, expected)), name


@pytest.mark.parametrize(("name", "engine"), ON_EACH_ENGINE)
def test_a_stored_run(name, engine):
    stored = STORED[name]
    results = abm.simulate(RUNS / f"{name}.toml", engine=engine, workers=1)
    if engine == "ode":
        for column, expected in stored["runs"].items():
            assert results.runs[column].tolist() == pytest.approx(expected, rel=1e-6, abs=1e-6)
    else:
        assert_holds(results.runs, stored["runs"])
    if "cases" in stored:
        tree = results.tree(stored["run"], **stored["tree"])
        assert_holds(tree.cases[list(stored["cases"])], stored["cases"])
    if "contacts" in stored:
        assert_holds(tree.contacts, stored["contacts"])
