"""The check that runs obey their stated rates, which needs no theory of the whole outbreak.

Each decision has a known chance, given all that came before it. So over any decisions that are
chosen without looking ahead, the number that came up, less the sum of their chances, is a
martingale, which Freedman's bound tests. What happened is taken from the runs' trees, and the
chances from the outbreak's parameters: never from the rules that the engines call.

A feature joins by declaring its decisions, in a function that is marked with its parameters.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from abm.core.counting import ContactDistribution
from abm.core.dates import Dated, just_after
from abm.core.durations import TimeDistribution, timing
from abm.core.scope import Scope
from abm.outbreak import scopes
from abm.outbreak.features import imports
from abm.outbreak.features.isolation import Detection
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import InGroups, OnNetwork
from abm.outbreak.rules import Outcome
from abm.outbreak.theory.at_large import made_since_onset
from abm.trees import forest
from abm.validation import p_values, power
from abm.validation.checks import RATES, Check, left_out
from abm.validation.sample import HAIR, TreeSample

SUBJECT = "rates"
EVER = 1e300
"""Later than any time but that of what never happens."""

Decisions = Callable[[TreeSample], Iterator[Check]]
DECLARED: dict[Decisions, Scope] = {}


def decisions_of(scope: Scope) -> Callable[[Decisions], Decisions]:
    def declare(decisions: Decisions) -> Decisions:
        DECLARED[decisions] = scope
        return decisions

    return declare


def check_rates(sample: TreeSample) -> list[Check]:
    known = Scope(*(key for scope in DECLARED.values() for key in scope.keys))
    if keys := known.beyond(sample.outbreak):
        return [Check(SUBJECT, note=left_out(keys), against=RATES)]
    return [check for decisions in DECLARED for check in decisions(sample)]


def with_replays(checks: list[Check], same: list[bool]) -> list[Check]:
    """What is checked of replays holds of the stored runs only if each is the `same`."""
    if all(math.isnan(check.p_value) for check in checks):
        return checks
    return [
        *checks,
        *decided("runs that replay alike", np.ones(len(same), bool), np.array(same), 1),
    ]


def decided(
    name: str,
    among: np.ndarray,
    happened: np.ndarray,
    chance: np.ndarray | float,
    trials: np.ndarray | int = 1,
    transmits: bool = False,
) -> Iterator[Check]:
    """A check of the rows `among`, if there are any. Each has so many `trials` of one `chance`.

    A check of whether it `transmits` says how large an error it could see.
    """
    happened = happened[among]
    chances = np.clip(np.broadcast_to(chance, among.shape)[among], 0, 1)
    tried = np.broadcast_to(trials, among.shape)[among]
    if not (total := tried.sum()):
        return
    due = chances * tried
    variance = due @ (1 - chances)
    is_certain = (chances == 0) | (chances == 1)
    is_impossible = (happened != due)[is_certain].any()
    p_value = 0.0 if is_impossible else p_values.bennett(happened.sum() - due.sum(), variance)
    check = Check(name, None, happened.sum() / total, due.sum() / total, p_value, against=RATES)
    if transmits and due.any():
        visible = power.of_count(power.sure_gap(variance, 1), due.sum())
        check = check._replace(visible_error=float(visible))
    yield check


def each_group(
    name: str, sample: TreeSample, of_rows: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """The name of each group's check, and which rows are of it."""
    for group, label in enumerate(sample.outbreak.group_names or [""]):
        yield f"{name}, {label}" if label else name, of_rows == group


def windows(name: str, time: float | TimeDistribution) -> list[tuple[str, float, float]]:
    """Stretches in which such a time may end: each one's name, start and end."""
    if not isinstance(time, TimeDistribution):
        slack = 1e-6 * time if time else 1e-6
        return [(name, time - slack, time + slack)]
    long = time.mean + (time.sd or time.mean) / 2
    return [(f"{name}, short", -EVER, time.mean**2 / long), (f"{name}, long", long, EVER)]


def shorter_than(time: float | TimeDistribution, limits: np.ndarray) -> np.ndarray:
    return timing(time).chances_below(np.maximum(limits, 0))


# Contacts


@decisions_of(scopes.CONTACTS | scopes.CALENDAR | Scope("generations", "max_cases", "index_cases"))
def how_many_are_met(sample: TreeSample) -> Iterator[Check]:
    cases = sample.cases
    population = sample.outbreak.host_population
    known, in_time = _followed(sample)
    share = _met_by(sample, sample.followed_until)
    met = sample.per_case(in_time & ~sample.contacts.at_home)
    if isinstance(population, OnNetwork):
        degrees = population.graph.degrees[cases.person]
        if not population.drawn:
            yield from decided("neighbours met", known, met, share, degrees)
            return
        known = known & (degrees > 0)
    by_group = each_group("contacts of a case", sample, cases.group)
    for (name, of_group), distribution in zip(by_group, population.distributions, strict=True):
        if (chosen := known & of_group).any():
            yield _counted(name, met[chosen], distribution, share[chosen])


def _counted(name: str, met: np.ndarray, contacts: ContactDistribution, share: np.ndarray) -> Check:
    """A count has no bound, so this tests the chance that a rare mark falls on any of them."""
    rare = 0.1 / (1 + contacts.mean + math.sqrt(contacts.variance))
    marked = 1 - (1 - rare) ** met
    due = contacts.survival(share * rare)
    variance = 2 * due - due**2 - contacts.survival(share * rare * (2 - rare))
    p_value = p_values.bennett((marked - due).sum(), max(variance.sum(), 0))
    return Check(name, None, met.mean(), contacts.mean * share.mean(), p_value, against=RATES)


@decisions_of(Scope("generation_time", "around_onset"))
def when_they_are_met(sample: TreeSample) -> Iterator[Check]:
    outbreak = sample.outbreak
    cases = sample.cases
    known, in_time = _followed(sample)
    origin = cases.time
    stretches = windows("generation time", outbreak.generation_time)
    if around := outbreak.around_onset:
        known = known & cases.falls_ill
        origin = cases.onset_or_time
        stretches = [("contacts before onset", -EVER, 0), ("late contacts", around.scale, EVER)]
    until = sample.followed_until
    share = _met_by(sample, until)
    time = sample.contacts.time
    met = sample.per_case(in_time)
    for name, start, end in stretches:
        within = (time > sample.of_case(origin + start)) & (time <= sample.of_case(origin + end))
        before, by = (_met_by(sample, np.minimum(origin + each, until)) for each in (start, end))
        chance = (by - before) / np.where(share > 0, share, 1)
        hits = sample.per_case(in_time & within)
        yield from decided(name, known, hits, chance, met)


def _followed(sample: TreeSample) -> tuple[np.ndarray, np.ndarray]:
    """The cases of which `_met_by` is known, and the contacts up to their `followed_until`."""
    until = sample.followed_until
    known = sample.cases.time <= until
    if sample.outbreak.around_onset:  # With no symptoms, the time that they are around is hidden.
        known &= sample.cases.falls_ill | (until == math.inf)
    return known, sample.contacts.time <= sample.of_case(until)


def _met_by(sample: TreeSample, times: np.ndarray) -> np.ndarray:
    """For each case, the chance that one of its contacts comes by its one of these times."""
    cases = sample.cases
    around = sample.outbreak.around_onset
    if not around:
        return shorter_than(sample.outbreak.generation_time, times - cases.time)
    reach = 40 * around.scale
    since_onset = np.clip(times - cases.onset_or_time, -reach, reach)
    made = made_since_onset(sample.outbreak.natural_history, since_onset)
    return np.where(times >= cases.time, made, 0)


@decisions_of(scopes.WELL_MIXED)
def who_is_met_in_a_town(sample: TreeSample) -> Iterator[Check]:
    outbreak = sample.outbreak
    contacts = sample.contacts
    if outbreak.population and not outbreak.groups:
        chance = (contacts.cases_so_far - 1) / (outbreak.population - 1)
        yield from decided("contacts with a case", contacts.is_outside, sample.met_a_case, chance)


@decisions_of(Scope("network"))
def who_is_met_on_a_network(sample: TreeSample) -> Iterator[Check]:
    network = sample.outbreak.host_population
    if not isinstance(network, OnNetwork):
        return
    outside = sample.contacts.is_outside
    case = sample.of_case(sample.cases.person)[outside]
    person = sample.contacts.person[outside]
    if not len(case):
        return
    weights = network.graph.links[case, person]
    every_one = np.ones(len(case), bool)
    yield from decided("contacts along a link", every_one, weights > 0, 1)
    if network.drawn:
        people, rows = np.unique(case, return_inverse=True)
        links = network.graph.links[people]
        links = links if network.weighted else links.sign()
        is_even = np.arange(network.size) % 2 == 0
        chance = (links @ is_even.astype(float)) / np.maximum(links.sum(axis=1), math.ulp(0))
        yield from decided("neighbours chosen", every_one, is_even[person], chance[rows])


@decisions_of(scopes.GROUPS)
def who_is_met_and_dies_in_groups(sample: TreeSample) -> Iterator[Check]:
    outbreak = sample.outbreak
    population = outbreak.host_population
    if not isinstance(population, InGroups):
        return
    count = len(outbreak.group_names)
    pairs = sample.of_case(sample.cases.group) * count + sample.contacts.group
    met = np.bincount(pairs[sample.contacts.is_outside], minlength=count**2).reshape(count, count)
    shares = population.contact_shares
    made = met.sum(axis=1)
    yield from decided("contacts within a group", made > 0, met.diagonal(), shares.diagonal(), made)
    for group, label in enumerate(outbreak.group_names):
        name = f"contacts with a group, {label}"
        yield from decided(name, made > 0, met[:, group], shares[:, group], made)
    if (fatality := population.groups.fatalities) is not None:
        for name, of_group in each_group("deaths", sample, sample.cases.group):
            yield from decided(name, of_group, sample.cases.dies, fatality[sample.cases.group])


@decisions_of(scopes.HOUSEHOLDS)
def housemates_are_met(sample: TreeSample) -> Iterator[Check]:
    if not sample.outbreak.households:
        return
    sizes, counts = np.transpose(sorted(sample.outbreak.household_counts.items()))
    household = sample.cases.household
    housemates = sizes[np.searchsorted(np.cumsum(counts), household, side="right")] - 1
    known, in_time = _followed(sample)
    met = sample.per_case(in_time & sample.contacts.at_home)
    share = _met_by(sample, sample.followed_until)
    yield from decided("housemates met", known, met, share, housemates)


@decisions_of(scopes.IMPORTS)
def imports_arrive(sample: TreeSample) -> Iterator[Check]:
    sources = imports.sources_of(sample.outbreak)
    if not sources or sample.horizon < 0:
        return
    contacts = sample.contacts
    runs = len(sample.runs)
    seen = (contacts.is_arrival & (contacts.time <= sample.horizon)).sum()
    due = runs * sum(each.expected_by(sample.horizon) for each in sources)
    at_a_rate = runs * sum(each.expected_by(sample.horizon) for each in sources if each.rate)
    p_value = p_values.bennett(seen - due, at_a_rate)
    yield Check("arrivals", None, seen / runs, due / runs, p_value, against=RATES)


# Infection


@decisions_of(Scope("p", "r0"))
def contacts_transmit(sample: TreeSample) -> Iterator[Check]:
    outbreak = sample.outbreak
    contacts = sample.contacts
    unprevented = contacts.outcome <= Outcome.BLOCKED
    transmitted = contacts.outcome != Outcome.NO_TRANSMISSION
    chance = np.where(contacts.at_home, outbreak.p_at_home, outbreak.p)
    if outbreak.groups:
        chance = chance * outbreak.groups.susceptibilities[contacts.group]
    places = {"transmission": sample.contacts.is_outside, "transmission at home": contacts.at_home}
    for name, there in places.items():
        yield from decided(name, there & unprevented, transmitted, chance, transmits=True)
    if outbreak.groups:
        made = unprevented & ~contacts.is_arrival
        for name, of_group in each_group("transmission", sample, contacts.group):
            yield from decided(name, made & of_group, transmitted, chance)
    if outbreak.people:
        in_vain = contacts.outcome == Outcome.ALREADY_INFECTED
        yield from decided("immunity", unprevented & transmitted, in_vain, sample.met_a_case * 1.0)


@decisions_of(Scope("incubation", "asymptomatic"))
def symptoms_come(sample: TreeSample) -> Iterator[Check]:
    outbreak = sample.outbreak
    cases = sample.cases
    falls_ill = cases.falls_ill
    if outbreak.asymptomatic:
        every_one = np.ones(len(falls_ill), bool)
        yield from decided("no symptoms", every_one, ~falls_ill, outbreak.asymptomatic)
    if outbreak.incubation:
        taken = cases.onset - cases.time
        for name, start, end in windows("incubation", outbreak.incubation):
            before, by = shorter_than(outbreak.incubation, np.array([start, end]))
            yield from decided(name, falls_ill, (start < taken) & (taken <= end), by - before)


# The vaccine


@decisions_of(Scope("coverage", "vaccination", "ring_coverage", "ring"))
def people_are_vaccinated(sample: TreeSample) -> Iterator[Check]:
    """That shows when they are first met."""
    outbreak = sample.outbreak
    contacts = sample.contacts
    chance = outbreak.coverages[contacts.group]
    if isinstance(network := outbreak.host_population, OnNetwork):
        chance = coverage_by_degree(outbreak, network)[contacts.person]
    first = sample.first_among(~sample.met_a_case)
    if outbreak.ring_coverage and outbreak.tracing:
        first = first & (contacts.cases_so_far >= _last_trigger(sample))
        in_ring = sample.of_case(sample.cases.traced) & ~contacts.is_arrival
        in_ring &= sample.under(outbreak.tracing) & sample.under(outbreak.ring or Dated())
        with_ring = chance + (1 - chance) * outbreak.ring_coverage
        yield from decided("ring vaccination", first & in_ring, contacts.vaccinated, with_ring)
        first = first & ~in_ring
    if outbreak.coverages.any() or contacts.vaccinated[first].any():
        for name, of_group in each_group("coverage", sample, contacts.group):
            yield from decided(name, first & of_group, contacts.vaccinated, chance)


def coverage_by_degree(outbreak: Outbreak, network: OnNetwork) -> np.ndarray:
    """Each person's chance of being vaccinated beforehand."""
    if outbreak.vaccination != "targeted":
        return np.full(network.size, outbreak.coverage)
    degrees = network.graph.degrees
    in_order = np.sort(degrees)
    fewer = np.searchsorted(in_order, degrees, side="left")
    no_more = np.searchsorted(in_order, degrees, side="right")
    return np.clip((no_more - (1 - outbreak.coverage) * network.size) / (no_more - fewer), 0, 1)


@decisions_of(Scope("efficacy", "vaccine"))
def the_vaccine_holds(sample: TreeSample) -> Iterator[Check]:
    outbreak = sample.outbreak
    contacts = sample.contacts
    blocked = contacts.outcome == Outcome.BLOCKED
    exposed = blocked | (contacts.outcome == Outcome.INFECTED)
    if not (contacts.vaccinated.any() or blocked.any()):
        return
    chance = outbreak.efficacies[contacts.group]
    tried = exposed
    if outbreak.people and not outbreak.leaky:
        tried = sample.first_among(exposed)
        people = sample.identities(contacts.run, contacts.person)
        held = pd.Index(people).isin(people[tried & blocked])
        yield from decided("lasting protection", exposed & ~tried, blocked, held * 1.0)
    for name, of_group in each_group("efficacy", sample, contacts.group):
        yield from decided(name, tried & of_group & contacts.vaccinated, blocked, chance)
    yield from decided("no protection unless vaccinated", ~contacts.vaccinated, blocked, 0)


# Controls


@decisions_of(scopes.DISTANCING | scopes.DISTANCING_DATES)
def distancing_prevents(sample: TreeSample) -> Iterator[Check]:
    if not (distancing := sample.outbreak.distancing):
        return
    applies = sample.contacts.is_outside & sample.under(distancing)
    if distancing.from_generation:
        applies &= sample.of_case(sample.generations) >= distancing.from_generation
    prevented = sample.contacts.outcome == Outcome.DISTANCED
    yield from decided("distancing", applies, prevented, distancing.reduction)
    yield from decided("distancing, where it does not apply", ~applies, prevented, 0)


@decisions_of(scopes.ISOLATION | scopes.ISOLATION_DATES)
def cases_are_found(sample: TreeSample) -> Iterator[Check]:
    if not (isolation := sample.outbreak.isolation):
        return
    cases = sample.cases
    untraced = ~cases.traced & (cases.number > _last_trigger(sample))
    origin = cases.onset_or_time
    stretches = [("cases found", -EVER, EVER), *windows("delay to isolation", isolation.delay)]
    if not isinstance(isolation.delay, TimeDistribution):
        _, start, end = stretches[-1]
        stretches += [("isolation, too soon", -EVER, start), ("isolation, too late", end, EVER)]
    for name, start, end in stretches:
        within = (origin + start < cases.isolated_at) & (cases.isolated_at <= origin + end)
        chance = _found_by(sample, origin + end) - _found_by(sample, origin + start)
        yield from decided(name, untraced, within, chance)


def _found_by(sample: TreeSample, times: np.ndarray) -> np.ndarray:
    """For each case, the chance of being isolated for its own symptoms by its one of these."""
    isolation = sample.outbreak.isolation or Detection(probability=0)
    cases = sample.cases
    onset = cases.onset_or_time
    start, stop = (each[cases.run] / just_after(1.0) for each in sample.period(isolation))
    too_soon = shorter_than(isolation.delay, start - onset)
    in_time = shorter_than(isolation.delay, np.minimum(stop, times) - onset)
    return isolation.probability * cases.falls_ill * np.maximum(in_time - too_soon, 0)


@decisions_of(scopes.TRACING_ALONE | Scope("tracing.quarantine", "tracing.start", "tracing.stop"))
def cases_are_traced(sample: TreeSample) -> Iterator[Check]:
    if not (tracing := sample.outbreak.tracing):
        return
    cases = sample.cases
    settled = cases.number > _last_trigger(sample)
    begun = forest.of_parents(cases.isolated_at, cases.infector, math.inf)
    start, stop = (each[cases.run] for each in sample.period(tracing))
    is_sought = (start <= just_after(begun)) & (just_after(begun) < stop)
    yield from decided("cases traced", settled & is_sought, cases.traced, tracing.probability)
    yield from decided("cases traced, where none are sought", settled & ~is_sought, cases.traced, 0)

    traced = settled & is_sought & cases.traced
    begun = np.where(traced, begun, 0)

    def isolated_by(times: np.ndarray) -> np.ndarray:
        can_be = tracing.quarantine | (cases.onset <= times)
        reached = can_be * shorter_than(tracing.delay, times - begun)
        return 1 - (1 - reached) * (1 - _found_by(sample, times))

    for name, first, last in windows("delay in tracing", tracing.delay):
        within = (begun + first < cases.isolated_at) & (cases.isolated_at <= begun + last)
        chance = isolated_by(begun + last) - isolated_by(begun + first)
        yield from decided(name, traced, within, chance)


@decisions_of(Scope())
def isolation_prevents(sample: TreeSample) -> Iterator[Check]:
    """And nothing else does, unless it is a user's own control."""
    contacts = sample.contacts
    made = ~contacts.is_arrival & (contacts.outcome != Outcome.DISTANCED)
    by_another = contacts.outcome == Outcome.PREVENTED
    if by_another.any():
        yield from decided("contacts prevented by no built-in control", made, by_another, 0)
    prevented = contacts.outcome == Outcome.ISOLATED
    if not (sample.outbreak.isolation or prevented.any()):
        return
    isolated_at = sample.of_case(sample.cases.isolated_at)
    is_isolated = contacts.time >= isolated_at
    unclear = ~is_isolated & (contacts.time * (1 + HAIR) >= isolated_at)
    for number in _triggers(sample):  # The tree has only the isolation that was planned last.
        unclear |= np.isclose(contacts.time, sample.time_of_case(number)[contacts.run], HAIR, 0)
    places = {"isolation": ~contacts.at_home, "isolation at home": contacts.at_home}
    for name, there in places.items():
        yield from decided(name, made & there & ~unclear, prevented, is_isolated * 1.0)


def _triggers(sample: TreeSample) -> list[int]:
    """The numbers of cases at which isolation or tracing starts or stops."""
    controls = filter(None, [sample.outbreak.isolation, sample.outbreak.tracing])
    dates = [control.dates for control in controls]
    return [number for each in dates for number in (each.start_case, each.stop_case) if number]


def _last_trigger(sample: TreeSample) -> int:
    """Earlier cases are left out: the controls' dates depend on whether they are isolated."""
    return max(_triggers(sample), default=0)
