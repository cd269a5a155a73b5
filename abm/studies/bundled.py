"""The scenarios that come with the package."""

import tomllib
from pathlib import Path

from abm.core.errors import InputError, unknown

FOLDER = Path(__file__).parents[1] / "scenarios"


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
