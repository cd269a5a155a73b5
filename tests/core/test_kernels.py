import os
import subprocess
import sys
from pathlib import Path

import pytest

RELEASE = Path(__file__).parents[1] / "release"


@pytest.mark.slow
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


def in_a_new_process(code, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    environment.pop("NUMBA_DISABLE_JIT", None)
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_theory_needs_no_mesa_numba_or_matplotlib(tmp_path):
    code = """
import sys, abm
from abm.cli.scenarios import theory
for name in ["demo", "sir", "town", "old-or-young", "lockdown", "small-world"]:
    theory(name)
abm.theory(abm.Outbreak(contacts=3, p=0.5)).pmf(5)
print({"mesa", "numba", "matplotlib"} & set(sys.modules))
"""
    assert in_a_new_process(code, tmp_path).stdout.endswith("set()\n")


def test_a_plain_report_loads_nothing_for_networks_compartments_or_solvers(tmp_path):
    code = f"""
import sys, abm
abm.simulate(abm.Outbreak(contacts=3, p=0.5, generations=3), 5, 1, out={str(tmp_path / "out")!r})
print({{"networkx", "abm.compartments", "scipy.optimize", "mesa"}} & set(sys.modules))
"""
    assert in_a_new_process(code, tmp_path).stdout == "set()\n"
    assert (tmp_path / "out" / "report.html").exists()


SMALL_TREES = """
import abm
gamma = {"distribution": "gamma", "mean": 3, "sd": 2}
groups = {"sizes": [1, 2], "matrix": [[2, 1], [0.5, 2]], "fatality": [0.1, 0.5]}
usual = {"contacts": 3, "p": 0.6, "index_cases": 2, "generations": 3, "coverage": 0.3}
tables = []
for keys in [
    {},
    {"population": 30, "generation_time": gamma, "isolation": {"probability": 0.5, "delay": 2}},
    {"population": 30, "contacts": None, "groups": groups, "households": {"size": 3, "p": 0.3}},
    {"population": 30, "generation_time": gamma, "incubation": gamma, "duration": 9},
    {"network": {"graph": "grid", "n": 25}, "contacts": None},
]:
    results = abm.simulate(abm.Outbreak(**usual | keys), 3, 1, engine="compiled")
    tree = results.tree(1, averted=True, contacts=True)
    tables += [results.runs, results.tree(1, contacts=False).cases, tree.cases, tree.contacts]
found = "".join(table.to_csv() for table in tables)
"""


def test_small_trees_need_no_compiler_and_are_the_same(tmp_path):
    patient = "from abm.core import kernels; kernels.SECONDS_TO_COMPILE = 60  # On any machine."
    code = f"{patient}{SMALL_TREES}import sys; print('numba' in sys.modules, found, end='')"
    compiled = {}
    exec(SMALL_TREES, compiled)
    assert in_a_new_process(code, tmp_path).stdout == f"False {compiled['found']}"


def test_compiling_is_announced_and_reading_the_cache_is_not(tmp_path):
    code = """
import numpy as np
from abm.trees import forest
print(forest.totals(np.arange(10**6) - 1, np.ones(10**6))[0])
"""
    first = in_a_new_process(code, tmp_path)
    second = in_a_new_process(code, tmp_path)
    assert first.stdout == second.stdout == "1000000\n"
    assert first.stderr.count("Compiling") == 1
    assert second.stderr == ""
