"""Text files as people save them."""

import codecs
import re
from pathlib import Path

from abm.core.errors import InputError, warn
from abm.reading.archives import PACKED_ENDINGS, Unpacked, unpack

BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# What another alphabet's code page, or damaged UTF-8, looks like when read as Windows-1252.
NOT_WESTERN = re.compile("[^\0-\x7f]{3}|[ÂÃ][\x80-\xbf]")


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
    return unpack(path, read_bytes(path, limit), limit)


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
    for encoding in _possible_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            continue
        text = text.lstrip("\ufeff")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        if encoding == "cp1252":
            _warn_if_garbled(path, text)
        return text
    raise InputError(f"{path}: is not text in UTF-8, UTF-16 or Windows-1252")


def _possible_encodings(content: bytes) -> list[str]:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return [encoding]
    # In UTF-16, one of the two bytes of every Latin letter and digit is zero.
    start = content[:2000]
    if start.count(0) <= len(start) / 4:
        return ["utf-8", "cp1252"]
    first_bytes = start[::2]
    second_bytes = start[1::2]
    if second_bytes.count(0) > first_bytes.count(0):
        return ["utf-16-le"]
    return ["utf-16-be"]


def _warn_if_garbled(path: Path, text: str) -> None:
    if garbled := NOT_WESTERN.search(text):
        line = text.count("\n", 0, garbled.start()) + 1
        warn(f"{path}: read as Windows-1252, but line {line} looks garbled. Save it as UTF-8")
