"""Which column dates each case, and which its infector, where a row has both."""

import re
from typing import NamedTuple

import pandas as pd

from abm.core.errors import warn
from abm.reading import usual_names
from abm.reading.cells import present, read_ids
from abm.reading.headers import bare
from abm.reading.tables import Table

OTHER_EVENTS = "birth|death|discharge|vacc|outcome|nacim|nascim|muerte|defunc|fallec|obito|vac[ui]n"
NOT_ABOUT_DATES = "update|candidate|validate"
LIKE_A_DATE = re.compile("^(date|fecha|datad[aeo]|data$)|date$")
WORD = re.compile(r"[A-Z]?[^\W_A-Z]+|[A-Z]+(?![a-z])")
INFECTOR_WORDS = {"infector", "source", "parent", "donor", "primary", "index", "infectante"}
CASE_WORDS = {"infectee", "target", "child", "recipient", "secondary", "infectado", "case", "s"}
ROWS_COMPARED = 10_000


class DateColumns(NamedTuple):
    """Each is "" if there is none."""

    case: str = ""
    infector: str = ""


def date_columns(table: Table, chosen: str | None, case: str, infector: str) -> DateColumns:
    """Given the columns of the `case` and its `infector`. A file of cases may lack the second."""
    if chosen and chosen.lower() == "none":
        return DateColumns()
    events = likely_dates(table, infector)
    of_infectors = [column for column in events if _names_the_infector(column, infector)]
    copies = _copied_from_infectors(table, list(events), case, infector)
    own = [column for column in events if column not in [*of_infectors, *copies.values()]]

    dated_by = table.find(chosen, []) or next(iter(own), "")
    if dated_by in of_infectors:
        warn(f"{table.path}: dated each case by {dated_by}, which seems to be its infector's date")
        return DateColumns(dated_by)
    if not dated_by:
        if of_infectors:
            warn(f"{table.path}: read no dates, as {of_infectors[0]} dates only the infectors")
        return DateColumns()
    alike = [column for column in of_infectors if events[column] == events.get(dated_by)]
    return DateColumns(dated_by, alike[0] if alike else copies.get(dated_by, ""))


def likely_dates(table: Table, infector: str = "") -> dict[str, str]:
    """The filled columns that are named like dates, the likeliest first, and what each dates."""
    usual = [bare(name) for name in usual_names.DATES]
    events = {column: _event(column, infector) for column in table.cells}
    named = [column for name in usual for column in events if events[column] == name]
    named += [column for column in events if _may_date_a_case(column, events[column])]
    return {column: events[column] for column in named if _may_hold_dates(table, column)}


def _may_hold_dates(table: Table, column: str) -> bool:
    cells = present(table.cells[column]).dropna()
    if bare(column) == "data":  # It is a date in Portuguese, and anything in English.
        return bool(cells.str.contains(r"\d[-/.]\d+[-/.]\d").any())
    return not cells.empty


def _words(column: str) -> list[str]:
    return [word.lower() for word in WORD.findall(column)]


def _event(column: str, infector: str) -> str:
    """The bare name, less whose date it is: onset, for infector_onset, onset.x and onset2."""
    if bare(column) in map(bare, usual_names.DATES):
        return bare(column)
    roles = INFECTOR_WORDS | CASE_WORDS | {"x", "y"}
    if "from" in _words(infector):
        roles |= {"from", "to"}
    event = bare(" ".join(word for word in _words(column) if word not in roles))
    unnumbered = event.rstrip("12")
    if unnumbered in ("day", "time"):  # Such as day1, which is no date.
        return bare(column) if unnumbered != event else event
    return unnumbered


def _may_date_a_case(column: str, event: str) -> bool:
    if re.search(f"{OTHER_EVENTS}|{NOT_ABOUT_DATES}", "_".join(map(bare, _words(column)))):
        return False
    return bool(LIKE_A_DATE.search(event) or LIKE_A_DATE.search(bare(column)))


def _names_the_infector(column: str, infector: str) -> bool:
    roles = INFECTOR_WORDS | ({"from"} & set(_words(infector)))
    return not roles.isdisjoint(_words(column)) or "infector" in bare(column)


def _copied_from_infectors(
    table: Table, columns: list[str], case: str, infector: str
) -> dict[str, str]:
    """For a column of the cases' dates, the one that repeats them beside those they infected."""
    if not infector or len(columns) < 2:
        return {}
    top = table.only(table.cells.index.to_series().rank() <= ROWS_COMPARED)
    cases = read_ids(top, case).dropna().drop_duplicates()
    infector_rows = read_ids(top, infector).map(dict(zip(cases, cases.index, strict=True)))
    infector_rows = infector_rows.dropna().astype(int)
    dates = {column: present(top.cells[column]) for column in columns}
    copies = {}
    for own in columns:
        theirs = dates[own].loc[infector_rows].set_axis(infector_rows.index).dropna()
        agreeing = [other for other in columns if _agree(theirs, dates[other][theirs.index])]
        if agreeing and own not in agreeing:
            copies[own] = agreeing[0]
    return copies


def _agree(dates: pd.Series, others: pd.Series) -> bool:
    same = (dates == others).dropna()
    return bool(len(same) > 1 and same.all())
