"""Finding the right columns in somebody's file of cases."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from abm.core.errors import InputError, unknown
from abm.core.frames import fully_matches
from abm.reading import usual_names
from abm.reading.cells import PLAIN_NUMBER, among, read_ids
from abm.reading.headers import bare
from abm.reading.tables import Table

MOST_COLUMNS_COMPARED = 40


class Choices(NamedTuple):
    """What the user said about their file. Whatever is None is worked out."""

    id: str | None = None
    infector: str | None = None
    date: str | None = None
    day_first: bool | None = None
    group: str | None = None
    group_column: str | None = None
    sheet: str | None = None
    links: str | os.PathLike[str] | pd.DataFrame | None = None
    drop_bad_links: bool = False
    infector_date: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Choices":
        """From a user's keyword arguments, with a hint for any that is misspelt."""
        for key in given:
            if key not in cls._fields:
                raise unknown("argument", key, cls._fields)
        if given.get("drop_bad_links") not in (None, True, False):
            raise InputError("drop_bad_links must be True or False")
        return cls(**given)

    @property
    def given(self) -> list[str]:
        defaults = self._field_defaults
        return [key for key, value in self._asdict().items() if value is not defaults[key]]


def link_columns(table: Table, choices: Choices) -> tuple[str, str]:
    """The columns of the case and of its infector, each "" if there is none."""
    chosen = choices.id
    if chosen and _names_the_ids_of_cases(table, chosen, choices):
        chosen = None
    infector = table.find(choices.infector, _other_than(chosen, usual_names.INFECTORS))
    partners = [case for name, case in usual_names.PAIRS.items() if bare(name) == bare(infector)]
    usual = partners + usual_names.IDS + usual_names.INFECTEES
    case = table.find(chosen, _other_than(infector, usual))
    if case and case == infector:
        raise table.error(f"the column {case} cannot be both the case and its infector")
    if infector and not case:
        case = _case_by_content(table, infector, is_links=choices.links is not None)
    if case and not infector:
        infector = _infector_by_content(table, case)
    return case, infector


def _names_the_ids_of_cases(links: Table, chosen: str, choices: Choices) -> bool:
    """Whether --id is about the file of cases, and not about the `links` that go with it."""
    if choices.links is None:
        return False
    return not links.has(chosen) or bare(chosen) == bare(choices.infector or "")


def _other_than(taken: str | None, names: list[str]) -> list[str]:
    return [name for name in names if bare(name) != bare(taken or "")]


def id_column(cases: Table, links: Table, infectee: str, choices: Choices) -> str:
    """The column of ids in a file of cases that goes with a file of links."""
    names_the_infectee = choices.id and links.has(choices.id) and not cases.has(choices.id)
    chosen = None if names_the_infectee else choices.id
    column = cases.find(chosen, [*usual_names.IDS, infectee])
    column = column or _column_that_lists(cases, read_ids(links, infectee), _unnamed(cases))
    if not column:
        raise cases.error(
            f"cannot tell which of the columns {cases.listed} holds the ids. "
            f"Name it with --id.{cases.first_rows}"
        )
    return column


def _unnamed(table: Table) -> list[str]:
    """The columns whose names say nothing of what they hold."""
    usual = set(map(bare, usual_names.HEADINGS + usual_names.HOW_MANY_CASES))
    columns = table.cells.columns[:MOST_COLUMNS_COMPARED]
    return [column for column in columns if bare(column) not in usual]


def _case_by_content(table: Table, infector: str, is_links: bool) -> str:
    others = [column for column in _unnamed(table) if column != infector]
    if is_links and len(table.cells.columns) == 2 and others:
        return others[0]
    infectors = read_ids(table, infector)
    # With no index case among them, numbers beside numbers may well be counts.
    if infectors.notna().all() and _are_numbers(infectors):
        return ""
    return _column_that_lists(table, infectors, others)


def _column_that_lists(table: Table, people: pd.Series, columns: list[str]) -> str:
    """The only one that has a different id in every row, and most of these `people`."""
    people = people.dropna().drop_duplicates()
    suitable = []
    for column in columns:
        ids = read_ids(table, column)
        if ids.notna().all() and ids.is_unique and among(people, ids).sum() > len(people) / 2:
            suitable.append(column)
    return suitable[0] if len(suitable) == 1 else ""


def _infector_by_content(table: Table, case: str) -> str:
    """The only column that names other cases, and is empty for some."""
    others = [column for column in _unnamed(table) if column != case]
    ids = read_ids(table, case)
    if _are_numbers(ids):  # Any ages or counts could be among them.
        return ""
    suitable = []
    for column in others:
        named = read_ids(table, column).dropna()
        names_others = among(named, ids).all() and not (named == ids[named.index]).any()
        if 1 < len(named) < len(ids) and names_others:
            suitable.append(column)
    return suitable[0] if len(suitable) == 1 else ""


def _are_numbers(ids: pd.Series) -> bool:
    return bool(fully_matches(ids.dropna(), PLAIN_NUMBER).all())
