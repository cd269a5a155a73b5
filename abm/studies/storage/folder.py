"""A results folder: who may write to it, how it becomes complete, and how a study resumes in it.

Work in progress stays in `.unfinished`. Finished files are moved out of it together, and
manifest.json comes last, so a folder is complete exactly when it has a manifest.
"""

import json
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from filelock import FileLock, Timeout

from abm.core.errors import InputError, some
from abm.core.files import put_in_place, whole_file, write_text

FORMAT_VERSION = 2
PACKAGES = ["contagion-abm", "mesa", "numba", "numpy", "scipy", "pandas", "pyarrow", "networkx"]
UNFINISHED = ".unfinished"
LOCK = ".lock"
LITTER = {LOCK, ".DS_Store", "Thumbs.db", "desktop.ini"}

Manifest = dict[str, Any]
"""The JSON of manifest.json, or of the claim that unfinished work has on a folder."""

ARROW_ENDING = b"ARROW1"
CHECK_BYTES = 4


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.work = path / UNFINISHED
        self.stage = self.work / "output"

    def manifest(self) -> Manifest | None:
        return _record(self.path / "manifest.json")

    def claim(self) -> Manifest | None:
        """The `study` and `seed` of what the folder holds, be it finished or not."""
        return _record(self.work / "study.json") or self.manifest()

    def obstacle(self, study: str) -> str | None:
        """What would be lost if this study were written here."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, not a folder")
        if claim := self.claim():
            return None if claim["study"] == study else "holds a different study"
        names = {entry.name for entry in self.path.glob("*")} - LITTER - {UNFINISHED}
        return f"holds other files ({some(sorted(names), 3)})" if names else None

    def refuse_unless_free(self, study: str, overwrite: bool) -> None:
        if (obstacle := self.obstacle(study)) and not overwrite:
            raise self.refusal(obstacle)

    def refusal(self, obstacle: str) -> InputError:
        return InputError(
            f"{self.path} {obstacle}. Choose another folder, or allow it with --overwrite "
            "(in Python, overwrite=True)"
        )

    def is_complete(self, study: str) -> bool:
        manifest = self.manifest()
        if not manifest or manifest["study"] != study or self.work.exists():
            return False
        return all(file.is_file() for file in self._files(manifest))

    def is_older(self) -> bool:
        manifest = self.manifest()
        return manifest is not None and manifest["format_version"] in range(1, FORMAT_VERSION)

    @contextmanager
    def locked(self) -> Iterator[None]:
        self.path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.path / LOCK, timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(f"{self.path} is in use by another run") from None
        try:
            yield
        finally:
            lock.release()

    def begin(self, study: str, seed: int, code: str | None = None) -> None:
        """Keep the work in progress only if it is this study's, by this version and `code`."""
        claim = {
            "format_version": FORMAT_VERSION,
            "study": study,
            "seed": seed,
            "packages": _versions(),
        }
        if code:
            claim["code"] = code
        if _record(self.work / "study.json") != claim:
            self.discard_chunks()
            write_text(self.work / "study.json", json.dumps(claim))
        shutil.rmtree(self.stage, ignore_errors=True)
        self.stage.mkdir()

    def discard_chunks(self) -> None:
        shutil.rmtree(self.work / "chunks", ignore_errors=True)

    def publish(self, details: Manifest) -> None:
        """Put what is on the stage in place of the last study's files. Others' files stay."""
        files = sorted(
            file.relative_to(self.stage) for file in self.stage.rglob("*") if file.is_file()
        )
        if old := self.manifest():
            (self.path / "manifest.json").unlink()
            for file in self._files(old):
                file.unlink(missing_ok=True)
        for file in files:
            (self.path / file).parent.mkdir(parents=True, exist_ok=True)
            put_in_place(self.stage / file, self.path / file)
        manifest = (self.claim() or {}) | details | {"files": [file.as_posix() for file in files]}
        write_text(self.path / "manifest.json", json.dumps(manifest, indent=1) + "\n")
        shutil.rmtree(self.work)

    def _files(self, manifest: Manifest) -> list[Path]:
        files = [self.path / str(name) for name in manifest.get("files", [])]
        return [file for file in files if self.path.resolve() in file.resolve().parents]


def _versions() -> dict[str, str]:
    return {package: version(package) for package in PACKAGES}


def _record(path: Path) -> Manifest | None:
    try:
        record = json.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError):
        return None
    ours = isinstance(record, dict) and {"format_version", "study", "seed"} <= set(record)
    return record if ours else None


class Chunk(NamedTuple):
    """Some runs of one point: the unit of work."""

    point: int
    runs: range


class ChunkStore:
    """Finished chunks on disk, from which an interrupted study resumes.

    Each is an Arrow file and then its checksum, which spares waiting for the disk.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.schemas: dict[Chunk, pa.Schema] = {}
        """Of the chunks that were written or found, which spares reading them again."""

    def _path(self, chunk: Chunk) -> Path:
        return self.folder / f"{chunk.point}-{chunk.runs.start}-{chunk.runs.stop}.arrow"

    def has(self, chunk: Chunk) -> bool:
        """A chunk that was damaged counts as missing."""
        try:
            runs = self.read(chunk)
        except (OSError, pa.ArrowException):
            return False
        self.schemas[chunk] = runs.schema
        return runs.num_rows > 0

    def read(self, chunk: Chunk) -> pa.Table:
        options = pa.ipc.IpcReadOptions(use_threads=False)
        return pa.ipc.open_file(_checked_table(self._path(chunk)), options=options).read_all()

    def write(self, chunk: Chunk, runs: pa.Table) -> None:
        packed = pa.BufferOutputStream()
        options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        with pa.ipc.new_file(packed, runs.schema, options=options) as writer:
            writer.write_table(runs)
        table = packed.getvalue().to_pybytes()
        with whole_file(self._path(chunk), synced=False) as draft:
            draft.write_bytes(table + _checksum(table))
        self.schemas[chunk] = runs.schema


def _checked_table(path: Path) -> bytes:
    content = path.read_bytes()
    if content.endswith(ARROW_ENDING):  # Format 1's chunks have no checksum.
        return content
    table = content[:-CHECK_BYTES]
    if content[-CHECK_BYTES:] != _checksum(table):
        raise OSError(f"{path} is damaged")
    return table


def _checksum(table: bytes) -> bytes:
    return zlib.crc32(table).to_bytes(CHECK_BYTES)
