"""What `Person` and the controls do, for people who are rows of an array.

These make the same draws as the Mesa agents. The loops call them in the same order.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.core.draws import branch, chance
from abm.core.kernels import shared
from abm.core.machine import unsigned
from abm.core.periods import just_after
from abm.core.searching import count_up_to
from abm.outbreak import rules
from abm.outbreak.engines.mixing import (
    Mixing,
    choose_index_cases,
    group_number,
    is_vaccinated,
    key_of,
)
from abm.outbreak.engines.setting import ISOLATION, TRACING, Setting
from abm.outbreak.homes import contact_at_home, household_of, sleeper_in
from abm.outbreak.natural_history import delay, is_isolated_by, onset_of, time_of_contact
from abm.outbreak.rules import NOBODY, Outcome

NO_TRANSMISSION, ALREADY_INFECTED, INFECTED, BLOCKED, DISTANCED, ISOLATED, _ = map(int, Outcome)
UNTOUCHED = 0
SHARE_WORTH_A_SWEEP = 1 / 16


class Run(NamedTuple):
    """One run's books. They are filled from the top, and the totals so far are passed along."""

    key: int
    cases: np.ndarray
    status: np.ndarray
    """For each person of a finite population: UNTOUCHED, `ringed`, or their row of `cases` + 1."""
    ringed: int
    """Marks those whom a ring vaccinated. It is negative, and differs from run to run."""
    contacts: np.ndarray
    keep: int
    """Contacts with this outcome or a higher one are kept."""
    let_through: np.ndarray
    """The sorted keys of contacts that no vaccine or control stops, to learn what that spared."""
    periods: np.ndarray
    """The start and stop of each control, as far as they are known."""
    first_cases: np.ndarray
    """The numbers of the index cases."""


class Encounter(NamedTuple):
    """A contact's key, and the number and group of the person met."""

    key: int
    number: int
    group: int
    at_home: bool


class Generation(NamedTuple):
    """The infectious cases, which are rows `start` to `end - 1`."""

    start: int
    end: int
    reduction: float
    """The share of their contacts that distancing prevents."""


@shared
def for_run(blank: Run, key: int, row: int, periods: np.ndarray) -> Run:
    """The same books, for the run with this key and row of the results."""
    _, cases, status, _, contacts, keep, let_through, _, first_cases = blank
    return Run(key, cases, status, -1 - row, contacts, keep, let_through, periods, first_cases)


@shared
def generation_of(setting: Setting, number: int, start: int, end: int) -> Generation:
    return Generation(start, end, setting.reduction if number >= setting.from_generation else 0.0)


@shared
def clear_status(mixing: Mixing, run: Run, total: int) -> None:
    if mixing.finite:
        reset_for_cases(run.status, UNTOUCHED, run.cases[:total])


@shared
def reset_for_cases(by_person: np.ndarray, blank: float, cases: np.ndarray) -> None:
    """Clearing only what was touched keeps a small run quick in any population."""
    if len(cases) > len(by_person) * SHARE_WORTH_A_SWEEP:
        for number in range(len(by_person)):
            by_person[number] = blank
    else:
        for row in range(len(cases)):
            by_person[unsigned(cases[row].person)] = blank


@shared
def encounter(mixing: Mixing, contact: int, number: int, at_home: bool) -> Encounter:
    return Encounter(contact, int(number), group_number(mixing, number), at_home)


@shared
def beds_at_home(mixing: Mixing, run: Run, case: np.record) -> range:
    household = household_of(mixing.homes, run.key, case.person)
    return range(household.first_bed, household.first_bed + household.size)


@shared
def encounter_at_home(mixing: Mixing, run: Run, case: np.record, bed: int) -> Encounter:
    """With whoever has this bed, who may be the case."""
    number = sleeper_in(mixing.homes, run.key, bed)
    return encounter(mixing, contact_at_home(key_of(run.key, case), number), number, True)


@shared
def add_index_cases(mixing: Mixing, run: Run) -> int:
    """Returns how many there are."""
    choose_index_cases(mixing, run.key, run.first_cases, run.status)
    for row, number in enumerate(run.first_cases):
        key = branch(run.key, number if mixing.finite else row)
        vaccinated = is_vaccinated(mixing, key, number, group_number(mixing, number))
        case = add_case(mixing, run, row, number, vaccinated)
        case.key = key
        case.time = 0.0
        case.infector = NOBODY
    return len(run.first_cases)


@shared
def in_force(run: Run, control: int, time: float) -> bool:
    now = just_after(time)
    return bool((run.periods[control, 0] <= now) & (now < run.periods[control, 1]))


@shared
def plan_isolation(setting: Setting, run: Run, row: int) -> None:
    case = run.cases[row]
    case.isolated_at = math.inf
    case.traced = False
    if setting.found > 0:
        _find_and_trace(setting, run, case)


@shared
def _find_and_trace(setting: Setting, run: Run, case: np.record) -> None:
    key = key_of(run.key, case)
    since = math.inf if case.infector == NOBODY else run.cases[unsigned(case.infector)].isolated_at
    is_found = chance(key, rules.FOUND, setting.found)
    is_traced = in_force(run, TRACING, since) & chance(key, rules.TRACED, setting.traced)
    if not (is_found | is_traced):
        return
    onset = onset_of(setting.disease, key, case.time)
    if is_found:
        found_at = onset + delay(key, rules.FOUND_AFTER, setting.found_after)
        if in_force(run, ISOLATION, found_at):
            case.isolated_at = found_at
    if is_traced:
        case.traced = True
        reached = since + delay(key, rules.TRACED_AFTER, setting.traced_after)
        isolated_at = reached if setting.quarantine else max(reached, onset)
        case.isolated_at = min(case.isolated_at, isolated_at)


@shared
def has_ring(setting: Setting, case: np.record) -> bool:
    return setting.ring_coverage > 0 and case.traced


@shared
def meet(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    generation: Generation,
    row: int,
    met: Encounter,
    total: int,
    kept: int,
) -> tuple[int, int]:
    """The case in `row` makes a contact. Returns the new totals of cases and contacts."""
    case = run.cases[row]
    contact = met.key
    number = met.number
    isolated = _is_isolated(setting, run, case, contact)
    outcome = exposure(setting, mixing, run, met, generation.reduction, isolated)
    in_ring = has_ring(setting, case)
    if outcome != INFECTED and outcome < run.keep and not in_ring:
        return total, kept

    status = run.status[number] if mixing.finite else UNTOUCHED
    if outcome == INFECTED and UNTOUCHED < status <= generation.end:
        outcome = ALREADY_INFECTED
        if outcome < run.keep:
            return total, kept

    outcome, vaccinated = receive(setting, mixing, run, met, status, outcome, in_ring)
    time = time_of(setting, run, case, contact)
    if outcome >= run.keep:
        keep_contact(run, kept, contact, time, row, number, vaccinated, outcome)
        kept += 1
    if outcome != INFECTED:
        return total, kept

    if status <= UNTOUCHED:
        infected = add_case(mixing, run, total, number, vaccinated)
        total += 1
    else:  # Another case of this generation has exposed them too.
        infected = run.cases[status - 1]
        if not rules.comes_first(contact, time, infected.key, infected.time):
            return total, kept
    infected.key = contact
    infected.time = time
    infected.infector = row
    return total, kept


@shared
def may_transmit(setting: Setting, contact: int) -> bool:
    """False for a contact outside the home that would transmit to nobody, whoever they were."""
    return chance(contact, rules.TRANSMITS, setting.highest_p)


@shared
def may_transmit_at_home(setting: Setting, contact: int) -> bool:
    return chance(contact, rules.TRANSMITS, setting.highest_p_at_home)


@shared
def is_distanced(contact: int, reduction: float) -> bool:
    return chance(contact, rules.DISTANCED, reduction)


@shared
def is_protected(setting: Setting, mixing: Mixing, run: Run, met: Encounter) -> bool:
    """By a vaccine that they had before the outbreak."""
    person = _key_of_person(mixing, run, met)
    vaccinated = is_vaccinated(mixing, person, met.number, met.group)
    return vaccinated & _vaccine_holds(setting, mixing, met, person)


@shared
def _key_of_person(mixing: Mixing, run: Run, met: Encounter) -> int:
    return branch(run.key, met.number) if mixing.finite else met.key


@shared
def transmits(setting: Setting, mixing: Mixing, met: Encounter) -> bool:
    p = setting.p_at_home if met.at_home else setting.p
    if mixing.in_groups:
        p *= mixing.groups.susceptibility[met.group]
    return chance(met.key, rules.TRANSMITS, p)


@shared
def exposure(
    setting: Setting, mixing: Mixing, run: Run, met: Encounter, reduction: float, isolated: bool
) -> int:
    """The outcome as far as the case decides it: INFECTED if it comes down to the person met."""
    distanced = reduction > 0 and not met.at_home and is_distanced(met.key, reduction)
    if (distanced or isolated) and not _is_let_through(run, met.key):
        return DISTANCED if distanced else ISOLATED
    return INFECTED if transmits(setting, mixing, met) else NO_TRANSMISSION


@shared
def receive(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    met: Encounter,
    status: int,
    outcome: int,
    in_ring: bool,
) -> tuple[int, bool]:
    """The outcome once the person met has had their say, and whether they are vaccinated."""
    person = _key_of_person(mixing, run, met)
    if in_ring and status <= UNTOUCHED and chance(person, rules.RING, setting.ring_coverage):
        status = run.ringed
        if mixing.finite:
            run.status[met.number] = run.ringed
    vaccinated = _vaccinated(mixing, run, status, person, met)
    if outcome == INFECTED and vaccinated and _vaccine_holds(setting, mixing, met, person):
        outcome = INFECTED if _is_let_through(run, met.key) else BLOCKED
    return outcome, vaccinated


@shared
def _is_let_through(run: Run, contact: int) -> bool:
    if len(run.let_through) == 0:
        return False
    return run.let_through[count_up_to(contact, run.let_through) - 1] == contact


@shared
def _vaccinated(mixing: Mixing, run: Run, status: int, person: int, met: Encounter) -> bool:
    if status > UNTOUCHED:
        return run.cases[status - 1].vaccinated
    return status == run.ringed or is_vaccinated(mixing, person, met.number, met.group)


@shared
def _vaccine_holds(setting: Setting, mixing: Mixing, met: Encounter, person: int) -> bool:
    efficacy = mixing.groups.efficacy[met.group] if mixing.in_groups else setting.efficacy
    if setting.leaky:
        return chance(met.key, rules.HOLDS, efficacy)
    return chance(person, rules.PROTECTED, efficacy)


@shared
def _is_isolated(setting: Setting, run: Run, case: np.record, contact: int) -> bool:
    if case.isolated_at == math.inf:
        return False
    return is_isolated_by(setting.disease, time_of(setting, run, case, contact), case.isolated_at)


@shared
def time_of(setting: Setting, run: Run, case: np.record, contact: int) -> float:
    return time_of_contact(setting.disease, key_of(run.key, case), case.time, contact)


@shared
def add_case(mixing: Mixing, run: Run, row: int, number: int, vaccinated: bool) -> np.record:
    case = run.cases[row]
    case.person = number
    case.vaccinated = vaccinated
    if mixing.finite:
        run.status[number] = row + 1
    return case


@shared
def keep_contact(
    run: Run,
    row: int,
    contact: int,
    time: float,
    case: int,
    number: int,
    vaccinated: bool,
    outcome: int,
) -> None:
    """Past the end of the array a contact is only counted, to learn how much room is needed."""
    if row < len(run.contacts):
        kept = run.contacts[row]
        kept.key = contact
        kept.time = time
        kept.case = case
        kept.person = number
        kept.vaccinated = vaccinated
        kept.outcome = outcome
