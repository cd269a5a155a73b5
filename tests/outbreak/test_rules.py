"""The stored runs are worth having only if they notice a draw that has moved."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from abm.outbreak import rules

DECISIONS = """contacts, vaccinated, protected, found, found after, traced, traced after, ring,
index cases, whom, when, transmits, vaccine holds, distanced, priority"""
DECISIONS = [decision.strip() for decision in DECISIONS.split(",")]

# A decision's purpose is the checksum of its name, so this moves that one draw and no other.
WITH_A_DRAW_MOVED = """
import sys, zlib, pytest
checksum = zlib.crc32
moved = sys.argv[1].encode()
zlib.crc32 = lambda name, *more: checksum(b"elsewhere" if name == moved else name, *more)
sys.exit(pytest.main(["-x", "-q", "-p", "no:cacheprovider", "-k", "mesa", sys.argv[2]]))
"""


def replay(moved, cache):
    stored_runs = Path(__file__).parents[1] / "release" / "test_runs.py"
    command = [sys.executable, "-c", WITH_A_DRAW_MOVED, moved, stored_runs]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_every_purpose_is_tried():
    purposes = {value for name, value in vars(rules).items() if name.isupper() and value >= 0}
    assert {purpose // 2 for purpose in purposes} == {
        rules.of_person(decision) // 2 for decision in DECISIONS
    }


@pytest.mark.slow
def test_a_draw_that_no_rule_makes_is_not_noticed(tmp_path):
    assert replay("wears a mask", tmp_path).returncode == pytest.ExitCode.OK


@pytest.mark.slow
@pytest.mark.parametrize("decision", DECISIONS)
def test_moving_one_draw_fails_a_stored_run(decision, tmp_path):
    done = replay(decision, tmp_path)
    assert done.returncode == pytest.ExitCode.TESTS_FAILED
    assert "AssertionError" in done.stdout
