"""The labels of a matrix's rows and columns, after spreadsheets and R have been at them."""

import calendar
import re
import unicodedata
from collections.abc import Sequence

from abm.core.errors import InputError, some
from abm.core.parameters import tidy_key

MONTHS = [month.lower() for month in calendar.month_abbr]
FULL_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)|(\d\d?)[/.](\d\d?)[/.](\d{4})")
SHORT_DATE = re.compile(r"(\d\d?)-([a-z]{3})|([a-z]{3})-(\d\d?)")
AGES = re.compile(r"\d+\D+(\d+)")
NUMBERED = re.compile(r"(v|x|var|col|column|\.\.\.|unnamed: )?\s*(\d+)", re.IGNORECASE)


def label_key(label: object) -> str:
    """What is the same in every way of typing a label.

    >>> label_key("Young adults") == label_key("young_adults"), label_key("0 – 19")
    (True, '0_19')
    """
    text = unicodedata.normalize("NFKC", str(label))
    return tidy_key(re.sub("[‐-―−]", "-", text))


def only_count(labels: Sequence[str]) -> bool:
    """Whether they are 0, 1, ... or V1, V2, ..., as programs label what has no names."""
    numbered = [NUMBERED.fullmatch(label) for label in labels]
    numbers = [int(each[2]) for each in numbered if each]
    return numbers in (list(range(len(labels))), list(range(1, len(labels) + 1)))


def check_distinct(labels: Sequence[str]) -> None:
    keys = list(map(label_key, labels))
    for place, key in enumerate(keys):
        if not key:
            raise InputError(f"group number {place + 1} has no name")
        if key in keys[:place]:
            raise InputError(f"two groups are called {labels[place]!r}")


def places_of(wanted: Sequence[str], among: Sequence[str]) -> list[int] | None:
    """Where each label is among the others. None unless the two have the same labels."""
    for key in (label_key, _as_r_has_it):
        own = list(map(key, wanted))
        others = list(map(key, among))
        if sorted(own) == sorted(others) and len(set(own)) == len(own):
            return [others.index(each) for each in own]
    return None


def _as_r_has_it(label: str) -> str:
    """R turns the heading 0-19 into X0.19."""
    return re.sub(r"^x(?=[\d.])", "", re.sub(r"[\W_]", ".", label_key(label)))


def lacking(labels: Sequence[str], others: Sequence[str]) -> str:
    """Those of the labels that the others lack, for a message."""
    keys = set(map(label_key, others))
    return some(repr(label) for label in labels if label_key(label) not in keys)


def without_dates(labels: Sequence[str]) -> list[str]:
    """With the ages back that a spreadsheet took for dates.

    >>> without_dates(["0-4", "05-Sep", "2014-10-01"])
    ['0-4', '5-9', '10-14']
    """
    restored: list[str] = []
    for label in labels:
        meanings = _ages_behind(label)
        restored.append(_following(restored, label, meanings) if meanings else label)
    return restored


def _ages_behind(label: str) -> set[tuple[int, int]]:
    """The ranges that could have been typed to get this date. None, if it is not a date."""
    if short := SHORT_DATE.fullmatch(label.lower()):
        month = short[2] or short[3]
        pairs = [(MONTHS.index(month), int(short[1] or short[4]))] if month in MONTHS else []
    elif full := FULL_DATE.fullmatch(label):
        first, second, year = sorted(int(part) for part in full.groups() if part)
        # 10-14 may have become the first of October 2014.
        pairs = [(first, second), (second, year % 100)] if first == 1 else [(first, second)]
    else:
        pairs = []
    return {(min(pair), max(pair)) for pair in pairs}


def _following(earlier: list[str], label: str, meanings: set[tuple[int, int]]) -> str:
    """The one meaning that starts where the label before it ends."""
    before = AGES.fullmatch(earlier[-1]) if earlier else None
    if before:
        meanings = {ages for ages in meanings if ages[0] - int(before[1]) in (0, 1)}
    if len(meanings) != 1:
        raise InputError(
            f"the label {label!r} is a date, which a spreadsheet makes of ages such as 5-9. "
            "Format the labels as text, and type them again"
        )
    ((youngest, oldest),) = meanings
    return f"{youngest}-{oldest}"
