"""Writing files that are whole or absent."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from abm.core.errors import InputError


def check_ending(path: Path, known: tuple[str, ...]) -> str:
    """The ending of a file that is about to be written."""
    if path.suffix.lower() not in known:
        raise InputError(f"{path}: unknown file ending {path.suffix!r}. Known: {' '.join(known)}")
    if path.is_dir():
        raise InputError(f"{path} is a folder")
    return path.suffix.lower()


@contextmanager
def whole_file(path: Path, synced: bool = True) -> Iterator[Path]:
    """Gives a draft to write to, which takes the name `path` only once it is complete.

    Unless it is `synced` to the disk, which is slow, a power failure may yet damage it.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.draft")
    try:
        with _blaming(path, draft):
            yield draft
            if synced:
                with draft.open("rb+") as file:
                    os.fsync(file.fileno())
        put_in_place(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def put_in_place(draft: Path, path: Path) -> None:
    with _blaming(path, draft):
        draft.replace(path)


@contextmanager
def _blaming(path: Path, draft: Path) -> Iterator[None]:
    """An error names the file that the user knows, and not its draft."""
    try:
        yield
    except OSError as error:
        if str(error.filename) != str(draft):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
