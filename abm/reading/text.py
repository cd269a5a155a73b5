"""A user's file as people save it: its bytes, the one file of data packed in it, and its text."""

import bz2
import gzip
import io
import lzma
import math
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import charset_normalizer

from abm.core.errors import InputError, some, warn

ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
"""Nearly any bytes can be read as UTF-16 with no byte-order mark, but real text has many zeros."""

# What another alphabet's code page, or damaged UTF-8, looks like when read as Windows-1252.
NOT_WESTERN = re.compile("[^\0-\x7f]{3}|[ÂÃ][\x80-\xbf]")

COMPRESSED_ENDINGS = (".gz", ".bz2", ".xz")
PACKED_ENDINGS = (*COMPRESSED_ENDINGS, ".zip", ".tar", ".tgz")
WORKBOOKS = (".xlsx", ".xlsm")
ZIPPED_SPREADSHEETS = (*WORKBOOKS, ".ods", ".numbers")
COMPRESSIONS: dict[re.Pattern[bytes], Callable[[io.BytesIO], io.BufferedIOBase]] = {
    re.compile(rb"\x1f\x8b"): lambda packed: gzip.GzipFile(fileobj=packed),
    re.compile(rb"BZh\d1AY&SY"): bz2.BZ2File,
    re.compile(rb"\xfd7zXZ\0"): lzma.LZMAFile,
}
ZIP = re.compile(rb"PK(\x03\x04|\x05\x06)")
TAR = re.compile(rb".{257}ustar[\0 ][0 ][0\0]", re.DOTALL)
MAX_LAYERS = 3
MAX_FILES = 1000
NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.[^./])"
    r"|(^|/)(read_?me|licen[cs]e|copying|citation|meta\.|ent\.)[^/]*$"
    r"|(\.(md|pdf|html?|docx?|bib|png|jpe?g)|thumbs\.db|desktop\.ini)$",
    re.IGNORECASE,
)
"""What publishers and operating systems put beside the data."""
GRAPH_ENDINGS = (".gml", ".gexf", ".graphml", ".net", ".mtx")
DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError)
DAMAGE_TO_ARCHIVE = (zipfile.BadZipFile, tarfile.TarError, OverflowError)


class Unpacked(NamedTuple):
    name: str
    content: bytes

    @property
    def ending(self) -> str:
        return PurePosixPath(self.name).suffix.lower()


class Format1Path(str):
    """Marks a file in a results folder of format 1, which is read as that release read it.

    As a type, it changes no key, and so no label.
    """

    __slots__ = ()


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, unless it has more than `limit` bytes."""
    too_large = InputError(f"{path}: is over the limit of {limit / 1e6:g} MB")
    try:
        with path.open("rb") as file:
            if path.stat().st_size > limit:
                raise too_large
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if len(content) > limit:  # A pipe does not know its size beforehand.
        raise too_large
    return content


def read_unpacked(path: Path, limit: int) -> Unpacked:
    """The file, or the one that is packed in it. The `limit` holds for both."""
    return _unpack(path, read_bytes(path, limit), limit)


def ending_of(path: Path, limit: int) -> str:
    """That of the file, or of the one that is packed in it."""
    ending = path.suffix.lower()
    return read_unpacked(path, limit).ending if ending in PACKED_ENDINGS else ending


def stamp(path: Path) -> tuple[int, int, int] | None:
    """What changes with the file, so that a cache of it can tell when to read it anew."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def read_text(path: Path, limit: int) -> str:
    return decode(path, read_unpacked(path, limit).content)


def decode(path: Path, content: bytes) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252 text, with every line ending made a newline."""
    start = content[:2000]
    candidates = WIDE_ENCODINGS if start.count(0) > len(start) / 4 else ENCODINGS
    # The library looks for prose. With any threshold, it takes some tables of codes for noise.
    matches = charset_normalizer.from_bytes(
        content, cp_isolation=candidates, threshold=math.inf, preemptive_behaviour=False
    )
    readings = [match for match in matches if "\0" not in str(match)]
    if not readings:
        raise InputError(f"{path}: is not text in UTF-8, UTF-16 or Windows-1252")
    # A misreading has more or rarer characters than the text, so it is longer in UTF-8.
    best = min(readings, key=lambda match: len(str(match).encode()))
    text = str(best).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if best.encoding == "cp1252":
        _warn_if_garbled(path, text)
    return text


def _warn_if_garbled(path: Path, text: str) -> None:
    if garbled := NOT_WESTERN.search(text):
        line = text.count("\n", 0, garbled.start()) + 1
        warn(f"{path}: read as Windows-1252, but line {line} looks garbled. Save it as UTF-8")


# Compressed files and archives


def _unpack(path: Path, content: bytes, limit: int) -> Unpacked:
    """It goes by the content, since a browser may unpack a download and keep its name."""
    file = Unpacked(path.name, content)
    for _ in range(MAX_LAYERS + 1):
        try:
            inner = _inside(path, file, limit)
        except InputError:
            raise
        except (*DAMAGE, *DAMAGE_TO_ARCHIVE) as error:
            raise InputError(
                f"{path}: cannot be unpacked, as it is damaged or cut short ({error})"
            ) from None
        if inner is None:
            return file._replace(name=_without_compression(file.name))
        _check_size(path, len(inner.content), limit)
        file = inner
    raise InputError(f"{path}: is packed more than {MAX_LAYERS} times over. Unpack it")


def _inside(path: Path, file: Unpacked, limit: int) -> Unpacked | None:
    for signature, open_compressed in COMPRESSIONS.items():
        if signature.match(file.content):
            with open_compressed(io.BytesIO(file.content)) as stream:
                return Unpacked(_without_compression(file.name), stream.read(limit + 1))
    if ZIP.match(file.content) and file.ending not in ZIPPED_SPREADSHEETS:
        return _from_zip(path, file.content, limit)
    if TAR.match(file.content):
        return _from_tar(path, file.content, limit)
    return None


def _without_compression(name: str) -> str:
    stem, dot, ending = name.rpartition(".")
    return stem if dot + ending.lower() in COMPRESSED_ENDINGS else name


def _from_zip(path: Path, content: bytes, limit: int) -> Unpacked:
    _check_count(path, content.count(b"PK\x01\x02"))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = {each.filename: each for each in archive.infolist() if not each.is_dir()}
        if "xl/workbook.xml" in files:
            raise InputError(f"{path}: is not text, but a workbook. End its name with .xlsx")
        name = _data_among(path, list(files))
        _check_size(path, files[name].file_size, limit)
        # With the other methods, zipfile unpacks without bound before it looks at the size.
        if files[name].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{path}: is zipped by an unusual method. Unpack it, and give {name}")
        try:
            with archive.open(name) as stream:
                return Unpacked(name, stream.read(limit + 1))
        except RuntimeError:
            raise InputError(f"{path}: needs a password. Unpack it, and give {name}") from None


def _from_tar(path: Path, content: bytes, limit: int) -> Unpacked:
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        files = {}
        for count, each in enumerate(archive, start=1):
            _check_count(path, count)
            if each.isfile():
                files[each.name] = each
        name = _data_among(path, list(files))
        _check_size(path, files[name].size, limit)
        stream = archive.extractfile(files[name]) or io.BytesIO()
        return Unpacked(name, stream.read())


def _data_among(path: Path, names: list[str]) -> str:
    data = [PurePosixPath(name) for name in names if not NOT_DATA.search(name)]
    # karate.txt describes karate.gml.
    notes = [each.with_suffix(".txt") for each in data if each.suffix.lower() in GRAPH_ENDINGS]
    wanted = set(data) - set(notes)
    candidates = [name for name in names if PurePosixPath(name) in wanted]
    if not candidates:
        raise InputError(f"{path}: holds no file of data. It has: {some(names) or 'nothing'}")
    if len(candidates) > 1:
        raise InputError(
            f"{path}: holds several files: {some(candidates)}. Unpack it, and give the one you mean"
        )
    return candidates[0]


def _check_size(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{path}: is over the limit of {limit / 1e6:g} MB once unpacked")


def _check_count(path: Path, files: int) -> None:
    if files > MAX_FILES:
        raise InputError(f"{path}: holds over {MAX_FILES:,} files. Unpack it, and give one")
