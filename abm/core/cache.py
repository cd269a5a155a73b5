"""Where compiled code is kept between one use of the package and the next.

Numba keeps a compiled function until its own file changes, and misses a change to anything that
it uses from another file. So each state of the sources gets a folder of its own.
"""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import platformdirs
from numba.core import config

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
    if config.CACHE_DIR:
        places.insert(0, Path(config.CACHE_DIR))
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


@contextmanager
def caching() -> Iterator[bool]:
    """Gives whether functions can be cached. Those defined meanwhile go to `cache_folder`."""
    folder = cache_folder()
    users_own = config.CACHE_DIR
    config.CACHE_DIR = str(folder or "")
    try:
        yield folder is not None
    finally:
        config.CACHE_DIR = users_own
