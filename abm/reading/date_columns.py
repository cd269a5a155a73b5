"""Which column dates each case, and which its infector, where a row has both."""

import re
from itertools import permutations
from typing import NamedTuple

import pandas as pd

from abm.core.errors import warn
from abm.core.frames import starts_like
from abm.core.wording import as_typed
from abm.reading import usual_names
from abm.reading.cells import present, read_ids
from abm.reading.columns import Choices
from abm.reading.headers import bare
from abm.reading.tables import Table

USUAL = [bare(name) for name in usual_names.DATES]
OTHER_EVENTS = "birth|death|discharge|vacc|outcome|nacim|nascim|muerte|defunc|fallec|obito|vac[ui]n"
OTHER_EVENTS += "|dob|born|nasc"
NOT_ABOUT_DATES = "update|candidate|validate"
LIKE_A_DATE = re.compile("^(date|fecha|datad[aeo]|data$)|date$")
ABOUT_ONSET = re.compile("onset|symptom|sintoma|prodrom|^(date(of)?)?ill(ness)?(date)?$")
ABOUT_AN_END = re.compile("resol|recover|end(ed)?(date)?$|^(dateof)?end|^(fecha|data)(de)?fi[nm]")
OF_ANY_EVENT = ["date", "fecha"]
WRITTEN_DATE = r"\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\d\d?[-/.]\d{4}"
WORD = re.compile(r"[A-Z]?[^\W_A-Z]+|[A-Z]+(?![a-z])")
INFECTOR_WORDS = {"infector", "source", "parent", "donor", "primary", "index", "infectante"}
INFECTOR_WORDS |= {"fuente", "fonte", "primario"}
CASE_WORDS = {"infectee", "target", "child", "recipient", "secondary", "infectado", "case", "s"}
CASE_WORDS |= {"caso", "secundario"}
ROWS_GLANCED_AT = 100

ROWS_COMPARED = 10_000
FEWEST_AGREEING = 2
LEAST_SHARE_AGREEING = 0.8
"""The rest may be typos."""


class DateColumns(NamedTuple):
    """Each is "" if there is none."""

    case: str = ""
    infector: str = ""


def date_columns(table: Table, choices: Choices, case: str, infector: str) -> DateColumns:
    """Given the columns of the `case` and its `infector`. A file of cases may lack the second."""
    beside = _chosen_infector_date(table, choices, infector)
    if _is_none(choices.date):
        return DateColumns()
    events = likely_dates(table, infector)
    of_infectors = [column for column in events if _names_the_infector(column, infector)]
    copies = {} if beside else _copied_from_infectors(table, events, case, infector)
    own = [column for column in events if column not in [beside, *of_infectors, *copies.values()]]

    dated_by = table.find(choices.date, []) or next(iter(own), "")
    if not dated_by:
        _explain_no_dates(table, beside or next(iter(of_infectors), ""), [case, infector])
        return DateColumns()
    if dated_by == beside:
        raise table.error(f"the column {beside} cannot date both the case and its infector")
    if not choices.date:
        _report_a_tie(table, {column: events[column] for column in own}, infector)
    if choices.infector_date:
        return DateColumns(dated_by, beside)
    if dated_by in [*of_infectors, *copies.values()]:
        warn(f"{table.path}: dated each case by {dated_by}, which seems to be its infector's date")
        return DateColumns(dated_by)
    alike = [column for column in of_infectors if events[column] == events.get(dated_by)]
    return DateColumns(dated_by, alike[0] if alike else copies.get(dated_by, ""))


def likely_dates(table: Table, infector: str = "") -> dict[str, str]:
    """The filled columns that are named like dates, the likeliest first, and what each dates."""
    events = {column: _event(column, infector) for column in table.cells}
    named = [column for column, event in events.items() if _may_date_a_case(column, event)]
    named.sort(key=lambda column: _rank(events[column]))
    return {column: events[column] for column in named if _may_hold_dates(table, column)}


def _is_none(chosen: str | None) -> bool:
    return chosen is not None and chosen.lower() == "none"


def _chosen_infector_date(table: Table, choices: Choices, infector: str) -> str:
    if not choices.infector_date or _is_none(choices.infector_date):
        return ""
    if not infector:
        raise table.error("with --links every date is a case's own: leave out --infector-date")
    if _is_none(choices.date):
        raise table.error("give --infector-date or --date none, not both")
    return table.find(choices.infector_date, [])


def _explain_no_dates(table: Table, of_infectors: str, ids: list[str]) -> None:
    if of_infectors:
        warn(
            f"{table.path}: read no dates, as {of_infectors} dates only the infectors. If another "
            "column dates the cases, name it with --date"
        )
        return
    for column in table.cells.columns.difference(ids, sort=False):
        if not _is_about_something_else(column) and _starts_with_dates(table, column):
            warn(
                f"{table.path}: read no dates, though {column} has some. Give "
                f"--date {as_typed(column)} if they date the cases, or else --date none"
            )
            return


def _starts_with_dates(table: Table, column: str) -> bool:
    cells = present(table.cells[column].head(ROWS_GLANCED_AT)).dropna()
    return bool(starts_like(cells, WRITTEN_DATE).sum() > len(cells) / 2)


def _report_a_tie(table: Table, events: dict[str, str], infector: str) -> None:
    """Between the two likeliest of the columns that may date the cases."""
    if len(events) < 2:
        return
    first, second, *_ = events
    if _rank(events[first]) != _rank(events[second]):
        _warn_of_an_onset_passed_over(table, first, events)
        return
    advice = "Name the case's with --date"
    if infector:
        advice += ", and any that is its infector's with --infector-date"
    # Where every row is a link, two dates of one event are those of its two ends.
    if infector and events[first] == events[second] and read_ids(table, infector).notna().all():
        raise table.error(
            f"cannot tell whose dates are under {first} and {second}. {advice} (in Python, date= "
            f"and infector_date=).{table.first_rows}"
        )
    warn(f"{table.path}: dated each case by {first}, though {second} is as likely. {advice}")


def _warn_of_an_onset_passed_over(table: Table, taken: str, events: dict[str, str]) -> None:
    """Beside a date of onset, a column that is only called date is often that of the report."""
    onsets = [column for column, event in events.items() if _is_about_onset(event)]
    if onsets and events[taken] in OF_ANY_EVENT:
        warn(
            f"{table.path}: dated each case by {taken}, and not by {onsets[0]}. To say which you "
            f"mean, give --date {as_typed(onsets[0])} or --date {as_typed(taken)}"
        )


def _is_about_onset(event: str) -> bool:
    return bool(ABOUT_ONSET.search(event) and not ABOUT_AN_END.search(event))


def _rank(event: str) -> int:
    """The usual names come first, and then any other that is about the onset of symptoms."""
    if event in USUAL:
        return USUAL.index(event)
    if _is_about_onset(event):
        return len(USUAL)
    return len(USUAL) + (2 if ABOUT_AN_END.search(event) else 1)


def _may_hold_dates(table: Table, column: str) -> bool:
    cells = present(table.cells[column]).dropna()
    if bare(column) == "data":  # It is a date in Portuguese, and anything in English.
        return bool(cells.str.contains(r"\d[-/.]\d+[-/.]\d").any())
    return not cells.empty


def _words(column: str) -> list[str]:
    return [word.lower() for word in WORD.findall(column)]


def _event(column: str, infector: str) -> str:
    """The bare name, less whose date it is: onset, for infector_onset, onset.x and onset2."""
    if bare(column) in USUAL:
        return bare(column)
    roles = INFECTOR_WORDS | CASE_WORDS | {"x", "y"}
    if "from" in _words(infector):
        roles |= {"from", "to"}
    event = bare(" ".join(word for word in _words(column) if word not in roles))
    event = event.removesuffix("of")
    unnumbered = event.rstrip("12")
    if unnumbered in ("day", "time"):  # Such as day1, which is no date.
        return bare(column) if unnumbered != event else event
    return unnumbered


def _may_date_a_case(column: str, event: str) -> bool:
    if event in USUAL:
        return True
    if _is_about_something_else(column):
        return False
    return bool(LIKE_A_DATE.search(event) or LIKE_A_DATE.search(bare(column)))


def _is_about_something_else(column: str) -> bool:
    words = "_".join(map(bare, _words(column)))
    return bool(re.search(f"{OTHER_EVENTS}|{NOT_ABOUT_DATES}", words))


def _names_the_infector(column: str, infector: str) -> bool:
    roles = INFECTOR_WORDS | ({"from"} & set(_words(infector)))
    return not roles.isdisjoint(_words(column)) or "infector" in bare(column)


# A column that repeats each infector's date beside those it infected


def _copied_from_infectors(
    table: Table, events: dict[str, str], case: str, infector: str
) -> dict[str, str]:
    """For a column of the cases' dates, its copy. `events` says what each column dates."""
    if not infector or len(events) < 2:
        return {}
    top = table.only(table.cells.index.to_series().rank() <= ROWS_COMPARED)
    cases = read_ids(top, case).dropna().drop_duplicates()
    infectors = read_ids(top, infector).dropna()
    infector_rows = infectors.map(dict(zip(cases, cases.index, strict=True))).dropna().astype(int)
    dates = {column: present(top.cells[column]) for column in events}

    def repeats(copy: str, own: str) -> bool:
        beside = dates[copy][infectors.index]
        expected = dates[own].loc[infector_rows].set_axis(infector_rows.index)
        expected = expected.reindex(beside.index)
        # Those whom one person infected may share a date of another event, such as of a party.
        if events[copy] == events[own]:
            expected = expected.fillna(beside.groupby(infectors).shift())
        return _agree(beside, expected)

    copies: dict[str, str] = {}
    for own, copy in permutations(events, 2):
        if repeats(copy, own) and not repeats(own, copy) and not repeats(own, own):
            copies.setdefault(own, copy)
    return copies


def _agree(dates: pd.Series, others: pd.Series) -> bool:
    same = (dates == others).dropna()
    return bool(same.sum() >= FEWEST_AGREEING and same.mean() >= LEAST_SHARE_AGREEING)
