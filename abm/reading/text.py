"""Text files as people save them."""

import codecs
import re
from pathlib import Path

from abm.core.errors import InputError, warn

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
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if too_large or len(content) > limit:
        raise InputError(f"{path}: is over the limit of {limit / 1e6:g} MB")
    return content


def read_text(path: Path, limit: int) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252 text, with every line ending made a newline."""
    content = read_bytes(path, limit)
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            continue
        text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        if encoding == "cp1252" and (odd := NOT_WESTERN.search(text)):
            line = text.count("\n", 0, odd.start()) + 1
            warn(f"{path}: read as Windows-1252, but line {line} looks garbled. Save it as UTF-8")
        return text
    raise InputError(f"{path}: is not text in UTF-8, UTF-16 or Windows-1252")


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return [encoding]
    start = content[:2000]
    if start.count(0) > len(start) / 4:
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]
