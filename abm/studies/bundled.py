"""The scenarios that come with the package."""

import ast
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


def scripts() -> dict[str, Path]:
    """They are only ever listed and printed: it is for the user to run one."""
    return dict(sorted((path.stem, path) for path in FOLDER.glob("*.py")))


def _tidy(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def has(name: str) -> bool:
    return _tidy(name) in paths()


def script_or_scenario(name: str) -> Path:
    script = _tidy(name).removesuffix(".py")
    if script in scripts():
        return scripts()[script]
    if not has(name):
        raise unknown("scenario", name, paths() | scripts())
    return path_of(name)


def path_of(name: str) -> Path:
    if (script := _tidy(name)) in scripts():
        raise InputError(
            f"{script} is a Python script. Save what `abm scenarios {script}` prints as "
            f"{script}.py, and run that with python"
        )
    if not has(name):
        error = unknown("scenario", name, paths())
        raise InputError(f"there is no file {name!r}, and it is an {error}")
    return paths()[_tidy(name)]


def title_of(path: Path) -> str:
    text = path.read_text("utf-8")
    if path.suffix == ".py":
        return str(ast.get_docstring(ast.parse(text))).splitlines()[0]
    return tomllib.loads(text)["title"]


def examples() -> dict[str, Path]:
    """Small files of simulated cases, to try `abm tree` and `abm fit` on."""
    return {path.name: path for path in sorted((FOLDER / "data").glob("*.csv"))}


def example_or(name: str | os.PathLike) -> Path:
    """The user's own file, or else the bundled example of that name."""
    return Path(name) if Path(name).exists() else examples().get(str(name), Path(name))
