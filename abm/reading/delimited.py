"""The rows of a text file whose cells are separated by commas, tabs or the like."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from abm.core.errors import InputError
from abm.reading.headers import HEADER_WITHIN, count_known, usual_width

SEPARATORS = "\t;,| "
"""Of two that suit a file equally well, the earlier is taken."""
DECLARED_SEPARATOR = re.compile(r'"?sep=([\t;,|])"?\s', re.IGNORECASE)
END_OF_FILE_MARK = b"\x1a"

NumberedRow = tuple[int, list[str]]
"""A row's number in its file, and its cells."""


class SeparatorMerit(NamedTuple):
    """How well a separator suits a file, with what matters most first."""

    is_credible: bool
    known_names: int
    gives_columns: bool


def find_separator(start: str, names: set[str]) -> str:
    """The separator of a file that begins with `start`, and whose header may have these `names`."""
    if declared := DECLARED_SEPARATOR.match(start):
        return declared[1]
    lines = [line.rstrip(" ") for line in start.split("\n") if line.strip()]
    return max(SEPARATORS, key=lambda separator: _merit(separator, lines[:HEADER_WITHIN], names))


def _merit(separator: str, lines: list[str], names: set[str]) -> SeparatorMerit:
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
    width = usual_width(rows)
    header = max(rows, key=lambda cells: count_known(cells, names), default=[])
    known_names = count_known(header, names)
    header_width = len(header) if known_names else width
    is_regular = width > 1 and width == header_width
    # Spaces split titles and names too, so they count only if they give a regular table.
    is_credible = separator != " " or is_regular
    return SeparatorMerit(is_credible, known_names, gives_columns=header_width > 1)


def delimited_rows(path: Path, content: bytes, separator: str) -> Iterator[NumberedRow]:
    """The rows of UTF-8 `content`, each numbered by the line on which it starts."""
    stream = io.BytesIO(content.rstrip(END_OF_FILE_MARK + b"\n"))
    lines = _without_padding(io.TextIOWrapper(stream, "utf-8", newline=""), separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    row = 1
    try:
        for cells in reader:
            yield row, cells
            row = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {row}: a quotation mark is out of place ({error})") from None


def _without_padding(lines: Iterable[str], separator: str) -> Iterator[str]:
    """The csv module is strict about spaces after a closing quote, and people are not."""
    if separator == " ":
        padding = re.compile(" +$")
    else:
        padding = re.compile(f'" +(?=[{re.escape(separator)}]|$)')
    for line in lines:
        if '"' in line:
            yield padding.sub(lambda padded: padded[0].rstrip(), line)
        else:
            yield line
