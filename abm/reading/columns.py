"""Finding the right columns in somebody's file of cases."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from abm.core.errors import unknown
from abm.reading import usual_names
from abm.reading.headers import bare
from abm.reading.tables import Table

OTHER_EVENTS = ["birth", "death", "discharge", "vacc", "outcome"]
NOT_ABOUT_DATES = ["update", "candidate", "validate"]


class Choices(NamedTuple):
    """What the user said about their file. Whatever is None is worked out."""

    id: str | None = None
    infector: str | None = None
    date: str | None = None
    day_first: bool | None = None
    group: str | None = None
    group_column: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Choices":
        """From a user's keyword arguments, with a hint for any that is misspelt."""
        for key in given:
            if key not in cls._fields:
                raise unknown("argument", key, cls._fields)
        return cls(**given)


def link_columns(table: Table, choices: Choices) -> tuple[str, str]:
    """The columns of the case and of its infector, each "" if there is none."""
    infector = table.find(choices.infector, usual_names.INFECTORS)
    partners = [case for name, case in usual_names.PAIRS.items() if bare(name) == bare(infector)]
    case = table.find(choices.id, partners + usual_names.IDS + usual_names.INFECTEES)
    if case and case == infector:
        raise table.error(f"the column {case} cannot be both the case and its infector")
    return case, infector


def date_column(table: Table, choices: Choices) -> str:
    """The column that says when each case was infected or fell ill; "" if there is none."""
    if choices.date and choices.date.lower() == "none":
        return ""
    likely = [column for column in table.cells if _may_date_the_case(column)]
    return table.find(choices.date, usual_names.DATES + likely)


def _may_date_the_case(column: str) -> bool:
    if any(word in column.lower() for word in OTHER_EVENTS + NOT_ABOUT_DATES):
        return False
    name = bare(column)
    return name.startswith("date") or name.endswith("date")
