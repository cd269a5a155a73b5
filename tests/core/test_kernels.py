import os
import subprocess
import sys
from pathlib import Path

RELEASE = Path(__file__).parents[1] / "release"


def test_with_no_compiler_every_stored_run_and_draw_is_the_same():
    stored = [RELEASE / "test_draws.py", RELEASE / "test_runs.py"]
    stored.append(RELEASE / "test_stored_calendar.py")
    options = ["-q", "-p", "no:cacheprovider", "-W", "ignore::DeprecationWarning"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, *stored],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
