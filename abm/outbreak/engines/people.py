"""What `Person` and `Response` do, for people and infections that are rows of arrays.

Both general loops have their contacts listed and made here. The rules are those of the features.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.core.dates import PERIOD
from abm.core.draws import branch
from abm.core.kernels import record_type, shared
from abm.core.machine import unsigned
from abm.core.searching import count_up_to
from abm.outbreak.features import isolation, transmission, vaccination
from abm.outbreak.features.households import MAX_HOUSEHOLD
from abm.outbreak.features.mixing import (
    CaseContacts,
    Mixing,
    choose_index_cases,
    contacts_of,
    group_of,
    none_taken,
    nth_at_home,
    nth_outside,
)
from abm.outbreak.features.natural_history import origin_of, time_from
from abm.outbreak.features.transmission import TransmissionSetting
from abm.outbreak.features.vaccination import VaccineSetting
from abm.outbreak.history import CASE, CONTACT, Keep
from abm.outbreak.parameters import DATED, Limits, Outbreak
from abm.outbreak.rules import NOBODY, Outcome, Somebody, key_of, key_of_person
from abm.outbreak.setting import ISOLATION, RING, TRACING, Setting, prevention

SUSCEPTIBLE, EXPOSED, IMMUNE = range(3)
"""Somebody is exposed from their infection until its generation has ended."""
BATCH = 64
LISTED = record_type(key="i8", time="f8", person="i4", at_home="i4")
ALWAYS = np.array([(0.0, np.inf)] * len(DATED), PERIOD)
SHARE_WORTH_A_SWEEP = 1 / 16


class Run(NamedTuple):
    """One run's arrays, which the next one uses again."""

    key: int
    stamp: int
    """Above 0, and differs from run to run."""
    periods: np.ndarray
    """The start and stop of each control, as far as they are known."""
    cases: np.ndarray
    """A row for each infection."""
    state: np.ndarray
    """Of each person of a finite population."""
    ringed: np.ndarray
    """The `stamp` of the run in which a ring last vaccinated each of them, if there are rings."""
    contacts: np.ndarray
    keep: int
    """Contacts with this outcome or a higher one are kept."""
    let_through: np.ndarray
    """The sorted keys of contacts that no vaccine or control stops, to learn what that spared."""
    index_cases: np.ndarray
    taken: np.ndarray
    batch: np.ndarray
    """The contacts that were last listed."""
    limits: Limits


class Case(NamedTuple):
    """An `Infection`."""

    key: int
    generation: int
    time: float
    isolated_at: float
    traced: bool


class Encounter(NamedTuple):
    """A `Contact`, with the number of the person met."""

    key: int
    time: float
    person: int
    at_home: bool


class Listing(NamedTuple):
    """What listing one case's contacts takes."""

    contacts: CaseContacts
    batches: int
    infected_at: float
    origin: float
    """Of their times."""
    every_one: bool
    """If not, only those are listed that would infect if no control acted."""


class Vaccinee(NamedTuple):
    """A `Person`, as far as the vaccine goes."""

    vaccinated: bool
    protected: bool


def blank_run(
    outbreak: Outbreak, cases: int, contacts: int, keep: Keep, let_through: np.ndarray
) -> Run:
    """With capacity for so many cases and contacts."""
    mixing = outbreak.host_population.mixing
    return Run(
        key=0,
        stamp=0,
        periods=ALWAYS,
        cases=np.empty(cases, CASE),
        state=np.zeros(mixing.size, np.int8),
        ringed=np.zeros(mixing.size if outbreak.ring_coverage else 0, np.int32),
        contacts=np.empty(contacts, CONTACT),
        keep=int(keep),
        let_through=np.sort(let_through),
        index_cases=np.empty(outbreak.seeds, np.int64),
        taken=none_taken(mixing),
        batch=np.empty(MAX_HOUSEHOLD + BATCH, LISTED),
        limits=outbreak.limits("compiled"),
    )


@shared
def for_run(blank: Run, key: int, row: int, periods: np.ndarray) -> Run:
    """The same arrays, for the run with this key and row of the results."""
    return Run(key, row + 1, periods, *blank[3:])


@shared
def reset_for_cases(by_person: np.ndarray, blank: float, cases: np.ndarray) -> None:
    """Clearing only what was touched keeps a small run quick in any population."""
    if len(cases) > len(by_person) * SHARE_WORTH_A_SWEEP:
        for number in range(len(by_person)):
            by_person[number] = blank
    else:
        for row in range(len(cases)):
            by_person[unsigned(cases[row].person)] = blank


# Infections


@shared
def add_index_cases(vaccine: VaccineSetting, mixing: Mixing, run: Run) -> int:
    """Gives how many there are."""
    choose_index_cases(mixing, run.key, run.index_cases, run.taken)
    for row, number in enumerate(run.index_cases):
        key = key_of_person(run.key, number, branch(run.key, row))
        vaccinated = was_vaccinated(vaccine, key, number, group_of(mixing, number))
        write_case(run.cases[row], Encounter(key, 0.0, number, False), NOBODY, vaccinated)
    return len(run.index_cases)


@shared
def write_case(case: np.record, contact: Encounter, infector: int, vaccinated: bool) -> None:
    case.key = contact.key
    case.time = contact.time
    case.person = contact.person
    case.infector = infector
    case.vaccinated = vaccinated


@shared
def case_in(run: int, row: np.record, generation: int) -> Case:
    return Case(key_of(run, row), generation, row.time, row.isolated_at, row.traced)


@shared
def plan_isolation(setting: Setting, run: Run, row: np.record) -> None:
    row.isolated_at = math.inf
    row.traced = False
    if setting.isolation.probability == 0:
        return
    case = case_in(run.key, row, 0)
    disease = setting.disease
    row.isolated_at = isolation.found_at(setting.isolation, run.periods[ISOLATION], disease, case)
    start = math.inf if row.infector == NOBODY else run.cases[unsigned(row.infector)].isolated_at
    if isolation.is_traced(setting.tracing, run.periods[TRACING], case, start):
        row.traced = True
        traced_at = isolation.traced_at(setting.tracing, disease, case, start)
        row.isolated_at = min(row.isolated_at, traced_at)


# Contacts


@shared
def meet(
    setting: Setting, mixing: Mixing, run: Run, case: Case, contact: Encounter
) -> tuple[Outcome, bool]:
    """How the contact ends, and whether the person met is vaccinated."""
    vaccine = setting.vaccine
    person = key_of_person(run.key, contact.person, contact.key)
    group = group_of(mixing, contact.person)
    vaccinated = was_vaccinated(vaccine, person, contact.person, group)
    if vaccine.ring_coverage > 0:
        vaccinated |= _is_ringed(vaccine, run, case, contact, person)
    stoppable = not _is_among(run.let_through, contact.key)

    prevented = prevention(setting, run.periods, case, contact, contact.time)
    if prevented.value and stoppable:
        return prevented, vaccinated
    if not transmission.transmits(setting.transmission, contact.key, group, contact.at_home):
        return Outcome.NO_TRANSMISSION, vaccinated
    return _expose(vaccine, run, contact, person, group, vaccinated and stoppable), vaccinated


@shared
def arrive(
    vaccine: VaccineSetting, mixing: Mixing, run: Run, arrival: Encounter
) -> tuple[Outcome, bool]:
    """The same for an import."""
    person = key_of_person(run.key, arrival.person, arrival.key)
    group = group_of(mixing, arrival.person)
    vaccinated = was_vaccinated(vaccine, person, arrival.person, group)
    vaccinated |= _was_ringed(run, arrival.person)
    stoppable = not _is_among(run.let_through, arrival.key)
    return _expose(vaccine, run, arrival, person, group, vaccinated and stoppable), vaccinated


@shared
def _expose(
    vaccine: VaccineSetting, run: Run, contact: Encounter, person: int, group: int, may_resist: bool
) -> Outcome:
    if _state_of(run.state, contact.person) == IMMUNE:
        return Outcome.ALREADY_INFECTED
    efficacy = vaccine.efficacy[unsigned(group)]
    if may_resist and resists(person, contact.key, efficacy, vaccine.leaky):
        return Outcome.BLOCKED
    return Outcome.INFECTED


@shared
def was_vaccinated(vaccine: VaccineSetting, person: int, number: int, group: int) -> bool:
    """Before the outbreak, the person with this key, number and group."""
    coverage = vaccination.coverage_of(vaccine, number, group)
    return vaccination.is_vaccinated(Somebody(person), coverage)


@shared
def resists(person: int, contact: int, efficacy: float, leaky: bool) -> bool:
    """If the person with this key is vaccinated."""
    vaccinee = Vaccinee(True, vaccination.takes(Somebody(person), efficacy))
    return vaccination.holds(vaccinee, contact, efficacy, leaky)


@shared
def _is_ringed(
    vaccine: VaccineSetting, run: Run, case: Case, contact: Encounter, person: int
) -> bool:
    """Whether a ring vaccinates the person met, or has done."""
    periods = run.periods
    ringed = (
        vaccination.has_ring(vaccine, case, periods[TRACING], periods[RING], contact.time)
        and _state_of(run.state, contact.person) == SUSCEPTIBLE
        and vaccination.is_reached_by_ring(vaccine, Somebody(person))
    )
    if ringed and len(run.ringed):
        run.ringed[contact.person] = run.stamp
    return ringed or _was_ringed(run, contact.person)


@shared
def _was_ringed(run: Run, number: int) -> bool:
    return len(run.ringed) > 0 and run.ringed[number] == run.stamp


@shared
def _state_of(state: np.ndarray, number: int) -> int:
    return state[unsigned(number)] if len(state) else SUSCEPTIBLE


@shared
def _is_among(ordered: np.ndarray, key: int) -> bool:
    return len(ordered) > 0 and ordered[count_up_to(key, ordered) - 1] == key


@shared
def keep_contact(
    run: Run, kept: int, contact: Encounter, case: int, vaccinated: bool, outcome: Outcome
) -> int:
    """If it is wanted. Gives the new total, which goes on past the capacity."""
    if outcome.value < run.keep:
        return kept
    if kept < len(run.contacts):
        row = run.contacts[kept]
        row.key = contact.key
        row.time = contact.time
        row.case = case
        row.person = contact.person
        row.vaccinated = vaccinated
        row.outcome = outcome.value
    return kept + 1


# Skipping the contacts at which `meet` would do nothing


@shared
def listing_of(
    setting: Setting, mixing: Mixing, run: Run, case: np.record, plans_may_change: bool
) -> Listing:
    key = key_of(run.key, case)
    may_have_ring = setting.vaccine.ring_coverage > 0 and (case.traced or plans_may_change)
    contacts = contacts_of(mixing, run.key, key, int(case.person))
    return Listing(
        contacts,
        1 + contacts.outside // BATCH,
        case.time,
        origin_of(setting.disease, key, case.time),
        may_have_ring or run.keep != Keep.NONE.value,
    )


@shared
def list_contacts(setting: Setting, mixing: Mixing, run: Run, listing: Listing, batch: int) -> int:
    """Fills in the batch with this number, and gives its length. The first has those at home."""
    contacts, _, infected_at, origin, every_one = listing
    first = batch * BATCH
    count = 0
    for n in range(contacts.at_home if first == 0 else 0):
        key, number = nth_at_home(mixing.homes, run.key, contacts, n)
        count += _list(setting.transmission, run, count, key, number, True) | every_one
    for n in range(first, min(first + BATCH, contacts.outside)):
        key, number = nth_outside(mixing, contacts, n)
        count += _list(setting.transmission, run, count, key, number, False) | every_one
    if setting.has_defences and not every_one:
        count = _undefended(setting, mixing, run, count)
    for j in range(count):
        listed = run.batch[j]
        listed.time = time_from(setting.disease, origin, infected_at, listed.key)
    return count


@shared
def _list(
    setting: TransmissionSetting, run: Run, place: int, key: int, number: int, at_home: bool
) -> bool:
    """Says whether it may infect. It is written down anyway: a branch would be mispredicted."""
    listed = run.batch[unsigned(place)]
    listed.key = key
    listed.person = number
    listed.at_home = at_home
    is_open = _state_of(run.state, number) != IMMUNE
    return is_open & transmission.may_transmit(setting, key, at_home)


@shared
def _undefended(setting: Setting, mixing: Mixing, run: Run, count: int) -> int:
    left = 0
    for j in range(count):
        contact = encounter(run.batch[j])
        group = group_of(mixing, contact.person)
        run.batch[unsigned(left)] = run.batch[j]
        left += gets_through(setting, run.key, contact, group) | (len(run.let_through) > 0)
    return left


@shared
def gets_through(setting: Setting, run: int, contact: Encounter, group: int) -> bool:
    """Whether it transmits, to somebody whom no vaccine from before the outbreak protects."""
    vaccine = setting.vaccine
    person = key_of_person(run, contact.person, contact.key)
    vaccinated = was_vaccinated(vaccine, person, contact.person, group)
    efficacy = vaccine.efficacy[unsigned(group)]
    blocked = vaccinated & resists(person, contact.key, efficacy, vaccine.leaky)
    transmits = transmission.transmits(setting.transmission, contact.key, group, contact.at_home)
    return transmits & (not blocked)


@shared
def encounter(listed: np.record) -> Encounter:
    return Encounter(listed.key, listed.time, int(listed.person), listed.at_home != 0)
