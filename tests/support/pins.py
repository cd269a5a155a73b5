import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

RELEASE = Path(__file__).parents[1] / "release"
F467847 = Path(__file__).parents[1] / "fixtures" / "f467847"


def replay_stored_runs(sabotage, chosen, tests="test_runs.py"):
    """Runs some of the release's tests after this code. With no compiler, nothing is cached."""
    options = ["-x", "-q", "-p", "no:cacheprovider", "-k", chosen, str(RELEASE / tests)]
    script = f"{sabotage}\nimport pytest, sys\nsys.exit(pytest.main({options!r}))"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def stored(name):
    return json.loads((F467847 / f"{name}.json").read_text("utf-8"))


def plain(column):
    values = column.astype(object).where(column.notna(), None)
    return [value.tolist() if hasattr(value, "tolist") else value for value in values]


def checksum(content):
    return hashlib.sha256(content).hexdigest()[:12]


def digest(column):
    """Its length, a checksum of what is exact, a weighted sum of what is not, and its last value.

    Another system's logarithm may differ in its last digit, so times have no checksum.
    """
    last = next(iter(plain(column.tail(1))), None)
    if column.dtype.kind == "f":
        values = column.to_numpy(float, na_value=np.nan)
        finite = np.isfinite(values)
        weights = np.sqrt(np.arange(1, len(values) + 1))
        kinds = np.array([finite, np.isposinf(values), np.isneginf(values)])
        return [len(column), checksum(kinds.tobytes()), values[finite] @ weights[finite], last]
    if column.dtype.kind in "iub":
        numbers = column.astype("Int64").to_numpy("<i8", na_value=-(2**63))
        return [len(column), checksum(numbers.tobytes()), None, last]
    return [len(column), checksum(json.dumps(plain(column)).encode()), None, str(last)]


def to_eleven_digits(value):
    return pytest.approx(value, rel=1e-11) if isinstance(value, float) else value


def assert_keeps_columns(table, released):
    """A later release may add others among them."""
    assert [name for name in table if name in released] == list(released)


def assert_same_tables(tables, released):
    """Each of the `tables` has the digests of the `released` one of that name."""
    for name, table in tables.items():
        assert_keeps_columns(table, released[name])
        for column, expected in released[name].items():
            found = digest(table[column])
            said = f"{name}, {column}: {found} was {expected}"
            assert found == list(map(to_eleven_digits, expected)), said
