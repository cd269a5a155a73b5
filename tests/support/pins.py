import os
import subprocess
import sys
from pathlib import Path

STORED_RUNS = Path(__file__).parents[1] / "release" / "test_runs.py"


def replay_stored_runs(sabotage, chosen):
    """Runs some of the release's tests after this code. With no compiler, nothing is cached."""
    options = ["-x", "-q", "-p", "no:cacheprovider", "-k", chosen, str(STORED_RUNS)]
    script = f"{sabotage}\nimport pytest, sys\nsys.exit(pytest.main({options!r}))"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env=environment, capture_output=True, text=True)
