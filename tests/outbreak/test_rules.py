"""The stored runs are worth having only if they notice a draw that has moved."""

import pytest

from abm.outbreak import rules

from support.pins import replay_stored_runs

DECISIONS = """contacts, vaccinated, protected, found, found after, traced, traced after, ring,
index cases, whom, when, transmits, vaccine holds, distanced, priority"""
DECISIONS = [decision.strip() for decision in DECISIONS.split(",")]

LATER_DECISIONS = ["model: incubation", "model: asymptomatic", "model: around onset"]
LATER_DECISIONS += ["model: which group", "model: dies", "model: beds", "model: at home"]
"""`test_stored_calendar.py` and `test_stored_groups.py` notice these."""

# A decision's purpose is the checksum of its name, so this moves that one draw and no other.
MOVE_A_DRAW = """
import zlib
checksum = zlib.crc32
zlib.crc32 = lambda name, *more: checksum(b"elsewhere" if name == b"{}" else name, *more)
"""


def replay(moved):
    return replay_stored_runs(MOVE_A_DRAW.format(moved), "mesa")


def test_every_purpose_is_tried():
    constants = [value for name, value in vars(rules).items() if name.isupper()]
    purposes = {value for value in constants if isinstance(value, int) and value >= 0}
    assert purposes == rules.PURPOSES
    assert {purpose // 2 for purpose in purposes} == {
        rules.of_person(decision) // 2 for decision in DECISIONS + LATER_DECISIONS
    }


@pytest.mark.slow
def test_a_draw_that_no_rule_makes_is_not_noticed():
    assert replay("wears a mask").returncode == pytest.ExitCode.OK


@pytest.mark.slow
@pytest.mark.parametrize("decision", DECISIONS)
def test_moving_one_draw_fails_a_stored_run(decision):
    done = replay(decision)
    assert done.returncode == pytest.ExitCode.TESTS_FAILED
    assert "AssertionError" in done.stdout
