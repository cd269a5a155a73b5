"""The scenarios that come with the package."""

import os
import tomllib
from pathlib import Path

from abm.core.errors import InputError, unknown

_PACKAGE = Path(__file__).parents[1]
# A wheel has them inside the package, and a checkout beside it.
_INSTALLED = (_PACKAGE / "scenarios" / "demo.toml").is_file()
FOLDER = (_PACKAGE if _INSTALLED else _PACKAGE.parent) / "scenarios"


def paths() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in FOLDER.glob("*.toml")))


def _tidy(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def has(name: str) -> bool:
    return _tidy(name) in paths()


def path_of(name: str) -> Path:
    if not has(name):
        error = unknown("scenario", name, paths())
        raise InputError(f"there is no file {name!r}, and it is an {error}")
    return paths()[_tidy(name)]


def title_of(path: Path) -> str:
    return tomllib.loads(path.read_text("utf-8"))["title"]


def examples() -> dict[str, Path]:
    """Small files of simulated cases, to try `abm tree` and `abm fit` on."""
    return {path.name: path for path in sorted((FOLDER / "data").glob("*.csv"))}


def example_or(name: str | os.PathLike) -> Path:
    """The user's own file, or else the bundled example of that name."""
    return Path(name) if Path(name).exists() else examples().get(str(name), Path(name))
