"""A Mesa model's agents and contacts, as the arrays that the compiled engine also keeps."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
from abm.outbreak.features.vaccination import is_vaccinated
from abm.outbreak.history import (
    CASE,
    CONTACT,
    NO_ADDITIONS,
    Additions,
    AnyHistory,
    CalendarHistory,
    History,
)
from abm.outbreak.infection import Infection
from abm.outbreak.parameters import Limits
from abm.outbreak.rules import NOBODY, Outcome, Somebody
from abm.trees.attributes import added_attributes

if TYPE_CHECKING:
    from abm.outbreak.model import OutbreakModel

SET_IN_INIT = ("model", "unique_id", "pos", "key", "vaccinated", "protected")
SET_BY = {"household": "households", "imported": "imports"}
"""Without that key of the outbreak, a user's agent may have such an attribute of its own."""


class LoggedContact(NamedTuple):
    """A contact, and whether the person met was vaccinated at that moment."""

    contact: Contact
    vaccinated: bool
    outcome: Outcome


def logged(contact: Contact, outcome: Outcome) -> LoggedContact:
    if contact.met:
        return LoggedContact(contact, contact.met.vaccinated, outcome)
    coverage = contact.model.coverage_of(contact.number)
    return LoggedContact(contact, is_vaccinated(Somebody(contact.key), coverage), outcome)


def _rows_of_cases(model: "OutbreakModel") -> dict[Infection | None, int]:
    return {None: NOBODY} | {case: i for i, case in enumerate(model.infection_log)}


def history_of(model: "OutbreakModel", with_additions: bool = True) -> AnyHistory:
    row = _rows_of_cases(model)
    contacts = [
        (contact.key, contact.time, row[contact.source], contact.number, vaccinated, outcome)
        for contact, vaccinated, outcome in model.log or []
    ]
    kept = None if model.log is None else np.array(contacts, CONTACT)
    cases = cases_of(model)
    added = _additions(model) if with_additions else NO_ADDITIONS
    if model.calendar:
        return CalendarHistory(cases, kept, model.key, model.calendar.outcome, model.now, added)
    limits = Limits(model.max_cases, model.ceiling)
    return History(np.array(model.counts), cases, kept, limits, model.key, added)


def cases_of(model: "OutbreakModel") -> np.ndarray:
    row = _rows_of_cases(model)
    cases = [
        (
            (case.cause or case.arrival or case).key,
            case.time,
            case.isolated_at,
            case.person.number,
            row[case.infector],
            case.person.vaccinated,
            case.traced,
        )
        for case in model.infection_log
    ]
    return np.array(cases, CASE)


def _additions(model: "OutbreakModel") -> Additions:
    attributes = {}
    if model.has_own_code:
        usual = {*dir(Person), *SET_IN_INIT}
        usual -= {name for name, key in SET_BY.items() if not getattr(model.outbreak, key)}
        attributes = added_attributes(model.cases, Person, usual)
    has_agent = model.agent_class is not Person
    return Additions(has_agent, bool(model.controls), dict(model.response.prevented_by), attributes)
