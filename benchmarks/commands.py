"""Whole commands, from start-up to the last file, each beside its baseline."""

import compileall
import os
import shutil
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL, run

from baselines import numpy_counts
from measure import best_times, show

CHAINS = "contacts = 1\ngenerations = 10000\nruns = 100\nseed = 1\n"


def python(*arguments, cache=None):
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    command = [sys.executable, *arguments]
    run(command, check=True, stdout=DEVNULL, stderr=DEVNULL, env=environment, cwd=folder)


def abm(line, first_time=False):
    """The first time after installing, nothing has been compiled."""
    shutil.rmtree(folder / "results", ignore_errors=True)
    with tempfile.TemporaryDirectory() as empty:
        python("-m", "abm", *line.split(), cache=empty if first_time else None)


BASELINES = {
    "the imports": partial(python, "-c", "import numpy, pandas, matplotlib.pyplot, mesa"),
    "NumPy counts": numpy_counts,
}
ROWS = [
    ("theory demo", False, "the imports", 0.7),
    ("tree demo --out tree.png", False, "the imports", 1.5),
    ("tree demo --out tree.png", True, "the imports", 3),
    ("demo", True, "the imports", 8),
    ("run vaccination-study --engine compiled", False, "NumPy counts", 6),
    ("run chains.toml", False, "the imports", None),
]

# Installing does this for the baseline's libraries, and would for ours.
compileall.compile_dir(Path(find_spec("abm").origin).parent, quiet=1)
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    (folder / "chains.toml").write_text(CHAINS)
    for line, first_time, baseline, target in ROWS:
        if sys.argv[1:] and not any(words in line for words in sys.argv[1:]):
            continue
        (ours, _), (theirs, _) = best_times(partial(abm, line, first_time), BASELINES[baseline])
        when = ", the first time" if first_time else ""
        show(f"abm {line}{when}, {ours:.1f} s / {baseline}", ours / theirs, at_most=target)
