"""The stored runs are worth having only if they notice a draw that has moved."""

import zlib

import pytest

from abm.outbreak.rules import PURPOSES

from support.pins import replay_stored_runs

OF_F467847 = """contacts, vaccinated, protected, found, found after, traced, traced after, ring,
index cases, whom, when, transmits, vaccine holds, distanced, priority, model: incubation,
model: asymptomatic, model: around onset, model: which group, model: dies, model: beds,
model: at home"""
DECISIONS = {decision.strip(): "f467847/test_runs.py" for decision in OF_F467847.split(",")}
DECISIONS["model: imports"] = "test_stored_imports.py"
"""Each one's name, and the tests in `tests/release` whose runs on Mesa make it."""

# A decision's purpose is the checksum of its name, so this moves that one draw and no other.
MOVE_A_DRAW = """
import zlib
checksum = zlib.crc32
zlib.crc32 = lambda name, *more: checksum(b"elsewhere" if name == b"{}" else name, *more)
"""


def replay(moved, tests):
    return replay_stored_runs(MOVE_A_DRAW.format(moved), "mesa", tests)


def test_every_purpose_is_tried():
    checksums = [zlib.crc32(decision.encode()) for decision in DECISIONS]
    assert sorted(purpose // 2 for purpose in PURPOSES) == sorted(checksums)


@pytest.mark.slow
@pytest.mark.parametrize("tests", sorted(set(DECISIONS.values())))
def test_a_draw_that_no_rule_makes_is_not_noticed(tests):
    assert replay("wears a mask", tests).returncode == pytest.ExitCode.OK


@pytest.mark.slow
@pytest.mark.parametrize(("decision", "tests"), DECISIONS.items())
def test_moving_one_draw_fails_a_stored_run(decision, tests):
    done = replay(decision, tests)
    assert done.returncode == pytest.ExitCode.TESTS_FAILED
    assert "AssertionError" in done.stdout
