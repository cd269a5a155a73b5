"""Finished chunks on disk, from which an interrupted study resumes.

Each is an Arrow file and then its checksum, which spares waiting for the disk.
"""

import zlib
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from abm.core.files import whole_file

ARROW_ENDING = b"ARROW1"
CHECK_BYTES = 4


class Chunk(NamedTuple):
    """Some runs of one point: the unit of work."""

    point: int
    runs: range


class ChunkStore:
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
