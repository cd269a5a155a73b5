"""What describes an outbreak. Each parameter is checked here or in its feature, and only once."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, ValidationInfo, model_validator

from abm.core.clock import TimeUnit
from abm.core.counting import ContactDistribution
from abm.core.dates import Dated
from abm.core.distributions import Contacts, Distribution, distribution_of
from abm.core.durations import Time, TimeDistribution
from abm.core.errors import InputError, warn
from abm.core.numbers import probability
from abm.core.parameters import (
    BadValueError,
    NonNegative,
    Parameters,
    Positive,
    Probability,
    choice,
    kept_for_the_last,
    tidy_keys,
    whole,
)
from abm.groups.balance import largest_eigenvalue
from abm.groups.by_group import by_group, each, goes_by_group
from abm.groups.parameters import Groups, as_groups
from abm.outbreak import home_chains
from abm.outbreak.diseases import DISEASES, r0_of
from abm.outbreak.features import (
    groups,
    households,
    imports,
    isolation,
    natural_history,
    transmission,
    vaccination,
)
from abm.outbreak.features.distancing import MAX_GENERATIONS, Distancing
from abm.outbreak.features.households import Households
from abm.outbreak.features.imports import Importation, as_imports
from abm.outbreak.features.isolation import Detection
from abm.outbreak.features.natural_history import AroundOnset, NaturalHistory
from abm.outbreak.population import InGroups, OnNetwork, Population, WellMixed

if TYPE_CHECKING:
    from abm.outbreak.networks.graph import Graph
    from abm.outbreak.networks.parameters import Network
else:  # Networks are slow to import, so that waits until there is one.
    Network = Parameters

MAX_POPULATION = 20_000_000
MAX_INDEX_CASES = 1_000_000
MAX_STEPS = 100_000
DEFAULT_MAX_CASES = {"mesa": 10**5, "compiled": 10**6, "counts": 10**15}
CONTROLS = ("distancing", "isolation", "tracing", "ring_coverage")
DATED = ("distancing", "isolation", "tracing", "ring")
"""The keys that may have a start and a stop."""
RIVALS = {"disease": "contacts", "contacts": "disease", "r0": "p", "p": "r0"}
RIVALS |= {"around_onset": "generation_time", "generation_time": "around_onset"}
"""Of each pair, one stands in for the other."""


class Limits(NamedTuple):
    max_cases: int
    """A run stops after the generation in which its total reaches this."""
    ceiling: int
    """At this total it stops at once, so that no explosive generation takes hours."""


def _index_cases(value: object, others: ValidationInfo) -> object:
    if isinstance(value, Mapping) or (goes_by_group(value) and others.data.get("groups")):
        return each(whole(0, MAX_INDEX_CASES))(value)
    if isinstance(value, str) or not isinstance(value, Iterable):
        return whole(0, MAX_INDEX_CASES)(value)
    names = tuple(str(name).strip() for name in value)
    if not names or len(set(names)) < len(names):
        raise InputError("must name at least one person, and nobody twice")
    return names


Shares = Annotated[Any, BeforeValidator(each(probability))]
"""One for everybody or, with groups, one for each."""
Vaccine = Annotated[str, BeforeValidator(choice("vaccine", ["all-or-nothing", "leaky"]))]
Vaccination = Annotated[str, BeforeValidator(choice("vaccination", ["random", "targeted"]))]


def as_network(value: object) -> Network:
    from abm.outbreak.networks import parameters

    return parameters.as_network(value)


class Outbreak(Parameters):
    """An outbreak in which each case infects some of the people it meets.

    The keys are those of a scenario file. A share may be written 0.5, "50%" or "1/2".

    Transmission
        `contacts`: how many people each case meets. A whole number, or a distribution such as
            {"distribution": "poisson", "mean": 3}. The others are "binomial" (n, p),
            "geometric0" and "geometric1" (p or mean), "negative_binomial" (mean, k) and "table"
            (probabilities).
        `disease`: in place of contacts, a preset such as "measles".
        `p`: the chance of transmission at a contact (1).
        `R0` (or `r0`): in place of p, how many people a case infects with no vaccine or control.
        `generation_time`: the time from a case's infection to each contact (1). A time is a
            number, or {"distribution": "gamma", "mean": 5, "sd": 2}, or the same with
            "lognormal" or "weibull", or "exponential" with just a mean.

    Symptoms
        `incubation`: the time from a case's infection to the onset of its symptoms (0).
        `asymptomatic`: the share of cases who never have any, and so are never found (0).
        `around_onset`: in place of generation_time, {"presymptomatic": 0.15, "scale": 2} spreads a
            case's contacts around its onset, with that share of them before it.

    The start and the end
        `index_cases`: how many cases start it (1). On a network, also a list of their ids.
        `imports`: with a duration, infections from outside. {"rate": 0.5} brings so many in a unit
            of time, perhaps with a "start" and a "stop", and {"at": 30, "cases": 10} so many at
            once. Either may name a "group". Give one, or a list. `index_cases` may then be 0.
        `generations`: the last generation to simulate (20). The index cases are generation 0.
        `duration`: in place of generations, the time to simulate. Infections then happen in the
            order of time, and the results have the new cases in each `step` (1).
        `time_unit`: "hour", "day", "week", "month" or "year", for axes and sentences.
        `max_cases`: a run stops when its total reaches this, or by generation after that one. The
            default depends on the engine, and there is none in a finite population.

    The people (by default there is no end to them, and nobody is met twice)
        `population`: so many people, any of whom may meet any other.
        `network`: who knows whom. A file, a networkx graph, or a generator such as
            {"graph": "erdos_renyi", "n": 1000, "k": 6}. Without contacts, a case meets each of
            its neighbours once. `outbreak.network.summary` says what was read.
        `groups`: in place of contacts, groups such as ages, and who meets whom: {"names":
            ["young", "old"], "sizes": [3, 7], "matrix": [[9, 3.5], [1.5, 5]]}, or {"file": ...}. A
            row has one person's mean contacts with each group. It may also have "susceptibility",
            "fatality", "k", "balance" and "transpose". `coverage`, `efficacy` and `index_cases`
            may then go by group, as {"old": 0.7}.
        `households`: in a population, {"size": 4, "p": 0.3} has each case also meet each of its
            housemates once, with that chance of transmission. "sizes": {1: 0.3, 4: 0.7} gives the
            shares of households of several sizes. They are filled without regard to group.

    The vaccine
        `coverage`: the chance that a person is vaccinated (0).
        `efficacy`: the chance that the vaccine then protects them (1).
        `vaccine`: "all-or-nothing" decides that once per person, and "leaky" at each exposure.
        `vaccination`: "random", or on a network "targeted": the best connected come first.

    Controls
        `distancing`: {"reduction": 0.5, "from_generation": 3} prevents that share of contacts.
        `isolation`: {"probability": 0.5, "delay": 2} finds that share of cases, and prevents
            their contacts from that time after their onset.
        `tracing`: the same keys. That share of the people whom an isolated case infected are
            reached that time after the case was isolated, and are isolated once they have
            symptoms. With "quarantine": True they are isolated at once.
        `ring_coverage`: the share of a traced case's contacts who are vaccinated in time (0).

        With a duration, each of those tables may have a "start" and a "stop": a time, or
        {"cases": 50} for the time of the 50th case, or for a stop {"after": 30}. The ring works
        while tracing does, and `ring` is a table of further dates for it.

    >>> Outbreak(contacts=3, p=0.5, coverage="50%", efficacy=0.504).coverage
    0.5
    """

    LATER_KEYS = ("step", "asymptomatic")

    disease: Annotated[str, BeforeValidator(choice("disease", DISEASES))] | None = None
    contacts: Contacts | None = None
    p: Probability = 1.0
    groups: Annotated[Groups | None, BeforeValidator(as_groups)] = None
    coverage: Shares = 0.0
    efficacy: Shares = 1.0
    index_cases: Annotated[Any, BeforeValidator(_index_cases)] = 1
    generations: Annotated[int, BeforeValidator(whole(0, MAX_GENERATIONS))] = 20
    max_cases: Annotated[int, BeforeValidator(whole(1, 10**15))] | None = None
    population: Annotated[int, BeforeValidator(whole(2, MAX_POPULATION))] | None = None
    network: Annotated[Network, BeforeValidator(as_network)] | None = None
    vaccine: Vaccine = "all-or-nothing"
    vaccination: Vaccination = "random"
    generation_time: Time = 1.0
    distancing: Distancing | None = None
    isolation: Detection | None = None
    tracing: Detection | None = None
    ring_coverage: Probability = 0.0
    ring: Dated | None = None
    r0: NonNegative | None = None
    duration: Positive | None = None
    step: Positive = 1.0
    time_unit: TimeUnit | None = None
    incubation: Time | None = None
    asymptomatic: Probability = 0.0
    around_onset: AroundOnset | None = None
    households: Households | None = None
    imports: Annotated[
        Importation | tuple[Importation, ...] | None, BeforeValidator(as_imports)
    ] = None

    def settings(self) -> dict[str, Any]:
        settings = super().settings()
        for key in ("disease", "r0", "around_onset"):
            if key in settings:
                del settings[RIVALS[key]]
        return settings

    def replace(self, **changes: Any) -> Self:
        """A copy with these `changes` to its keys, checked like a new one."""
        changes = tidy_keys(changes)
        outdone = [RIVALS.get(key) for key, value in changes.items() if value is not None]
        kept = {key: value for key, value in self.settings().items() if key not in outdone}
        return type(self)(**kept | changes)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.disease:
            self._take_contacts_from(self.disease)
        _check_people(self)
        for feature in (natural_history, isolation, vaccination, groups, households, imports):
            feature.check(self)
        _check_index_cases(self)
        _check_calendar(self)
        if self.r0 is not None:
            self._take_p_from(self.r0)
        transmission.check(self)
        return self

    def _take_p_from(self, r0: float) -> None:
        if "p" in self.model_fields_set:
            raise InputError("give R0 or p, not both: R0 sets p")
        most = self.host_population.onward_contacts
        if most is None:
            raise InputError("R0 is not known on a directed network, or one with contacts: give p")
        if self.households and r0:
            most = r0 * self._surplus_at_full_p(r0)
        if r0 > most * (1 + 1e-12):
            few = "too few" if self.households else f"only {most:.4g}"
            raise InputError(
                f"R0 = {r0:g} would need p above 1, because a case has {few} contacts to pass it "
                "on to. Give more contacts"
            )
        self.__dict__["p"] = min(r0 / most, 1.0) if r0 else 0.0

    def _surplus_at_full_p(self, r0: float) -> float:
        """With households, how many times over a p of 1 would keep up a growth of `r0`."""
        population = self.host_population
        escapes = 1 - self.p_at_home * population.susceptibilities[:, None]
        escapes = escapes ** np.arange(max(self.household_counts) + 1)
        living_in = home_chains.living_in(self.household_counts)
        at_home = home_chains.mean_cases(living_in, population.shares, escapes)
        outside = population.matrix * population.susceptibilities
        return largest_eigenvalue(home_chains.between_households(at_home, outside, r0))

    def _take_contacts_from(self, disease: str) -> None:
        if "contacts" in self.model_fields_set and self.contacts is not None:
            raise InputError("give disease or contacts, not both: a disease sets the contacts")
        self.__dict__["contacts"] = Distribution(distribution="poisson", mean=r0_of(disease))

    @property
    @kept_for_the_last
    def host_population(self) -> Population:
        """Who there is to infect, and who meets whom."""
        if self.network:
            return OnNetwork(
                self.contact_distribution,
                graph=self.network.built,
                drawn=self.contacts is not None,
                weighted=self.network.weighted,
                named=self.index_cases if isinstance(self.index_cases, tuple) else (),
            )
        people = self.population or 0
        if not self.groups:
            return WellMixed(self.contact_distribution, people, self.household_counts)
        seeds = np.empty(0)
        if goes_by_group(self.index_cases):
            seeds = by_group("index_cases", self.index_cases, self.groups.labels, default=0)
        return InGroups(self.groups, people, self.household_counts, seeds.astype(np.int64))

    @property
    def group_names(self) -> tuple[str, ...]:
        """The names of its groups, if it has any."""
        return self.groups.labels if self.groups else ()

    @property
    def coverages(self) -> np.ndarray:
        """The `coverage` of each group. With no groups, everybody is of one."""
        return by_group("coverage", self.coverage, self.group_names or [""], 0.0).astype(float)

    @property
    def efficacies(self) -> np.ndarray:
        """The `efficacy` in each group."""
        return by_group("efficacy", self.efficacy, self.group_names or [""]).astype(float)

    @property
    def household_counts(self) -> dict[int, int]:
        """How many households there are of each size."""
        return self.households.among(self.population or 0) if self.households else {}

    @property
    def p_at_home(self) -> float:
        """The chance of transmission to a housemate."""
        return self.households.p if self.households else 0.0

    @property
    def structured(self) -> bool:
        """Whether it has groups or households."""
        return bool(self.groups or self.households)

    @property
    def graph(self) -> "Graph | None":
        """The network, if there is one. Its `to_networkx()` is a networkx graph."""
        return self.network.built if self.network else None

    @property
    def people(self) -> int:
        """The size of the population or network, and 0 if it is unlimited."""
        return self.host_population.size

    @property
    def seeds(self) -> int:
        """The number of index cases."""
        if isinstance(self.index_cases, Mapping):
            return sum(self.index_cases.values())
        if isinstance(self.index_cases, tuple):
            return sum(self.index_cases) if self.groups else len(self.index_cases)
        return self.index_cases

    @property
    def contact_distribution(self) -> ContactDistribution:
        """The distribution of a case's contacts, with its `mean` and `variance`."""
        if self.groups:
            raise InputError("each of the groups has its own contacts: see groups.contacts")
        return distribution_of(self.contacts or 0)

    @property
    def law(self) -> ContactDistribution:
        """Another name for `contact_distribution`."""
        return self.contact_distribution

    @property
    def mean_contacts(self) -> float:
        """How many people a case meets, on average, at home too."""
        counts = self.household_counts.items()
        pairs_at_home = sum(size * (size - 1) * count for size, count in counts)
        return self.host_population.mean_contacts + pairs_at_home / (self.population or 1)

    @property
    def leaky(self) -> bool:
        """Whether the vaccine is tried afresh at each exposure. A stranger has only one."""
        return self.vaccine == "leaky" and bool(self.population or self.network)

    @property
    def controlled(self) -> bool:
        """Whether there is any control."""
        return any(getattr(self, control) for control in CONTROLS)

    @property
    def dated_controls(self) -> dict[str, Dated]:
        """The controls that have a start or a stop, by their keys."""
        controls = {key: getattr(self, key) for key in DATED}
        return {key: control for key, control in controls.items() if control and control.dated}

    @property
    def times(self) -> np.ndarray:
        """With a duration, the times at which it is reported: 0, and the end of each step."""
        duration = self.duration or 0.0
        steps = math.ceil(duration / self.step * (1 - 1e-12))
        decimals = 12 - math.ceil(math.log10(duration or 1))
        return np.append(np.round(np.arange(steps) * self.step, decimals), duration)

    @property
    def natural_history(self) -> NaturalHistory:
        """The times of a case's symptoms and contacts, as the engines take them."""
        return natural_history.setting_of(self)

    @property
    def times_vary(self) -> bool:
        """Whether contacts come at different times after infection."""
        return isinstance(self.generation_time, TimeDistribution) or bool(self.around_onset)

    @property
    def usual_interval(self) -> float:
        """About how long it is from a case's infection to those that it causes."""
        time = self.incubation if self.around_onset else self.generation_time
        return time.mean if isinstance(time, TimeDistribution) else time or 1.0

    @property
    def timed(self) -> bool:
        """Whether a case's time says more than its generation."""
        return self.generation_time != 1 or self.times_vary or self.duration is not None

    @property
    def isolates(self) -> bool:
        """Whether any case may be isolated."""
        return self.isolation is not None and self.isolation.probability > 0

    def named_index_cases(self) -> np.ndarray:
        """The places in the network of the index cases that were named."""
        if self.graph and isinstance(self.index_cases, tuple):
            return self.graph.numbers(self.index_cases)
        return np.empty(0, np.int64)

    @property
    def has_true_curve(self) -> bool:
        """Whether its times give a true curve by day. By generation they do not, if generations
        overlap in time and compete for people, because a later one never gets anybody first."""
        return self.duration is not None or not (self.times_vary and self.host_population.finite)

    def without(self, *keys: str) -> "Outbreak":
        """The same outbreak with no such `keys`, nor any control that needs them."""
        if "isolation" in keys:
            keys += ("tracing",)
        if "tracing" in keys or "ring" in keys:
            keys += ("ring", "ring_coverage")
        return self.model_copy(update={key: Outbreak.model_fields[key].default for key in keys})

    def unchecked(self) -> "Outbreak":
        """The same outbreak with no vaccine and no control."""
        return self.without(*CONTROLS, "coverage")

    def limits(self, engine: str) -> Limits:
        """On this `engine`, the total after whose generation a run stops, and its very most."""
        population = self.host_population
        if population.finite:
            never = population.size + 1
            return Limits(self.max_cases or never, never)
        max_cases = self.max_cases or DEFAULT_MAX_CASES[engine]
        if engine == "counts":
            return Limits(max_cases, 10**18)
        return Limits(max_cases, max(3 * max_cases, 300_000, 2 * self.seeds))


def _check_people(outbreak: Outbreak) -> None:
    if outbreak.population and outbreak.network:
        raise InputError("give population or network, not both: a network has its own people")
    if outbreak.contacts is None and not (outbreak.network or outbreak.groups):
        raise BadValueError("contacts", " is missing: say how many people each case meets")
    if outbreak.network and outbreak.network.weight_needs_contacts and outbreak.contacts is None:
        warn("the network's weight has no effect without contacts: each neighbour is met once")


def _check_calendar(outbreak: Outbreak) -> None:
    if outbreak.duration is not None and outbreak.duration / outbreak.step > MAX_STEPS:
        raise InputError(f"duration / step is over the limit of {MAX_STEPS:,} steps")
    if outbreak.duration is None and outbreak.dated_controls:
        raise InputError(
            f"{next(iter(outbreak.dated_controls))} has a start or a stop, which needs duration: "
            "without it the outbreak goes by generation, and not by the calendar"
        )
    if outbreak.duration is None and outbreak.step != 1:
        raise InputError("step is the time between reports, which needs duration")


def _check_index_cases(outbreak: Outbreak) -> None:
    population = outbreak.host_population
    if outbreak.seeds == 0 and not outbreak.imports:
        raise BadValueError("index_cases", " must be at least 1, unless there are imports")
    if isinstance(population, InGroups):
        _check_index_cases_by_group(population)
    elif isinstance(outbreak.index_cases, tuple) and not outbreak.network:
        raise InputError("index_cases can be named only on a network; give their number")
    if population.finite and outbreak.seeds > population.size:
        raise InputError(
            f"{outbreak.seeds:,} index_cases are more than the {population.size:,} people"
        )
    outbreak.named_index_cases()  # It refuses a name that the network lacks.


def _check_index_cases_by_group(population: InGroups) -> None:
    sizes = population.sizes  # It refuses an empty group.
    given = population.index_cases
    if given.sum() > MAX_INDEX_CASES:
        raise BadValueError("index_cases", f" add up to over the limit of {MAX_INDEX_CASES:,}")
    if len(given) and population.finite and (given > sizes).any():
        group = (given > sizes).argmax()
        raise InputError(
            f"{given[group]:,} index_cases are more than the {sizes[group]:,.0f} people in the "
            f"group {population.groups.labels[group]!r}"
        )
