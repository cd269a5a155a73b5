"""Compiled code is never older than its sources."""

import os
import re
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from abm.core import cache

ROOT = Path(__file__).parents[2]
UNIFORM = """
from abm.core import kernels, draws
uniform = kernels.compiled(draws.uniform.__wrapped__)
print(uniform(1, 1), uniform.stats.cache_path)
"""
SIZES = """
import abm
outbreak = abm.Outbreak(contacts=3, p=0.5, generations=8)
for engine in ("compiled", "mesa"):
    print(abm.simulate(outbreak, 500, 1, engine=engine).runs["size"].sum())
"""


@pytest.fixture
def copy(tmp_path):
    checkout = tmp_path / "checkout"
    for folder in ("abm", "scenarios"):
        shutil.copytree(ROOT / folder, checkout / folder, ignore=shutil.ignore_patterns("__pyc*"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, checkout)
    return checkout


def run(*command, cwd, **environment):
    own = {"NUMBA_CACHE_DIR", "NUMBA_DISABLE_JIT", "PYTHONPATH"}
    inherited = {name: value for name, value in os.environ.items() if name not in own}
    return subprocess.run(
        command, cwd=cwd, env=inherited | environment, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


COMPILES = r"import numba|from numba|core\.kernels(?! import repeated\n)"
"""Whatever only says that a job will be `repeated` compiles nothing."""


def test_the_fingerprint_covers_every_file_that_compiles_anything():
    for source in cache.PACKAGE.rglob("*.py"):
        if re.search(COMPILES, source.read_text("utf-8")):
            assert source.relative_to(cache.PACKAGE).parts[0] in cache.COMPILED_PACKAGES


def test_a_change_in_another_file_is_noticed_and_the_old_code_is_removed(copy):
    before = run(sys.executable, "-c", UNIFORM, cwd=copy).split()[0]
    edit(copy / "abm/core/compiler.py", "np.int64(number)", "np.int64(number) // 2")
    after = run(sys.executable, "-c", UNIFORM, cwd=copy).split()[0]
    assert before != after
    (only,) = copy.glob("abm/__pycache__/abm-*")
    assert list(only.rglob("*.nbc"))


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder as Linux does")
def test_with_nowhere_to_write_it_runs_without_a_cache(copy, tmp_path):
    # Permissions do not stop root, but a file where a folder should be does.
    (copy / "abm/__pycache__").touch()
    elsewhere = tmp_path / "cache"
    value, folder = run(sys.executable, "-c", UNIFORM, cwd=copy, XDG_CACHE_HOME=elsewhere).split()
    assert Path(folder).is_relative_to(elsewhere)
    blocked = copy / "LICENSE"
    assert run(sys.executable, "-c", UNIFORM, cwd=copy, XDG_CACHE_HOME=blocked).split() == [
        value,
        "None",
    ]


@pytest.mark.slow
def test_after_pip_install_upgrade_both_engines_run_the_new_code(copy, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    paths = sysconfig.get_paths("venv", {"base": tmp_path / "env"})
    Path(paths["purelib"], "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    python = Path(paths["scripts"], "python")

    def upgraded():
        run(python, "-m", "pip", "install", "--upgrade", "--no-deps", copy, cwd=tmp_path)
        return run(python, "-c", SIZES, cwd=tmp_path).split()

    compiled, on_mesa = upgraded()
    assert compiled == on_mesa
    edit(copy / "abm/core/draws.py", "ceil(probability * 2.0**53)", "ceil(probability * 2.0**52)")
    edit(copy / "pyproject.toml", 'version = "', 'version = "1!')
    new_compiled, new_on_mesa = upgraded()
    assert new_compiled == new_on_mesa != compiled
