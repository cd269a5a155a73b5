"""Where compiled code is kept between one use of the package and the next.

Numba keeps a compiled function until its own file changes, and misses a change to anything that
it uses from another file. So each state of the sources gets a folder of its own.
"""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).parents[1]
COMPILED_PACKAGES = ("core", "trees", "outbreak", "compartments")
"""Those that hold compiled functions, or anything that one of them uses."""


def fingerprint(package: Path) -> str:
    checksum = hashlib.sha256()
    for name in COMPILED_PACKAGES:
        for source in sorted((package / name).rglob("*.py")):
            checksum.update(source.read_bytes())
    return checksum.hexdigest()[:12]


@cache
def cache_folder() -> Path | None:
    """The folder for these very sources, or None if there is nowhere to write."""
    own = PACKAGE / "__pycache__"
    places = [own, platformdirs.user_cache_path("contagion-abm", appauthor=False)]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        places.insert(0, Path(chosen))
    name = f"abm-{fingerprint(PACKAGE)}"
    for place in places:
        if _can_write_in(place / name):
            # The other places may serve several installations, so only our own is tidied.
            for outdated in set(own.glob("abm-*")) - {own / name}:
                shutil.rmtree(outdated, ignore_errors=True)
            return place / name
    return None


def _can_write_in(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def holds(function: Callable) -> bool:
    """Whether it was compiled before this process first asked."""
    folder = cache_folder()
    module = function.__module__.rpartition(".")[2]
    return folder is not None and any(folder.glob(f"*/{module}.{function.__name__}-*.nbi"))
