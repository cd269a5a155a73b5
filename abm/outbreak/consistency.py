"""Whether an outbreak's keys, each right by itself, go together."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from abm.core.errors import InputError, warn
from abm.core.parameters import BadValueError
from abm.groups.by_group import goes_by_group, refuse_without_groups
from abm.outbreak.in_groups import InGroups

if TYPE_CHECKING:
    from abm.outbreak.parameters import Outbreak

MAX_STEPS = 100_000
MAX_INDEX_CASES = 1_000_000
MAX_CONTACTS_IN_GROUPS = 10_000
LEAST_K_IN_GROUPS = 0.001


def check_together(outbreak: "Outbreak") -> None:
    _check_people_and_controls(outbreak)
    _check_groups(outbreak)
    _check_households(outbreak)
    _check_index_cases(outbreak)
    _check_symptoms(outbreak)
    _check_calendar(outbreak)


def _check_people_and_controls(outbreak: "Outbreak") -> None:
    if outbreak.population and outbreak.network:
        raise InputError("give population or network, not both: a network has its own people")
    if outbreak.contacts is None and not (outbreak.network or outbreak.groups):
        raise BadValueError("contacts", " is missing: say how many people each case meets")
    if outbreak.generation_time == 0:
        raise BadValueError("generation_time", " must be above 0")
    if outbreak.tracing and not outbreak.isolation:
        raise InputError("tracing needs isolation: it starts from the cases that were isolated")
    if outbreak.ring_coverage and not outbreak.tracing:
        raise InputError("ring_coverage needs tracing: it vaccinates traced cases' contacts")
    if outbreak.vaccination == "targeted" and not outbreak.network:
        raise InputError("targeted vaccination needs a network, to know who is best connected")
    if outbreak.network and outbreak.network.weight_needs_contacts and outbreak.contacts is None:
        warn("the network's weight has no effect without contacts: each neighbour is met once")


def _check_groups(outbreak: "Outbreak") -> None:
    if not outbreak.groups:
        for key in ("coverage", "efficacy"):
            refuse_without_groups(key, getattr(outbreak, key))
        if isinstance(outbreak.index_cases, Mapping):
            refuse_without_groups("index_cases", outbreak.index_cases)
        return
    for key in ("disease", "contacts", "network"):
        if getattr(outbreak, key) is not None:
            raise InputError(f"give groups or {key}, not both: the matrix says who meets whom")
    contacts = outbreak.groups.contacts.sum(axis=1)
    if contacts.max() > MAX_CONTACTS_IN_GROUPS:
        raise InputError(
            f"a person in {outbreak.groups.labels[contacts.argmax()]!r} would have "
            f"{contacts.max():,.0f} contacts, over the limit of {MAX_CONTACTS_IN_GROUPS:,}. "
            "Check the matrix, and the sizes by which it is balanced"
        )
    if (outbreak.groups.k or 1) < LEAST_K_IN_GROUPS:
        raise BadValueError("groups.k", f" is under the limit of {LEAST_K_IN_GROUPS}")
    if not (outbreak.groups.has_sizes or goes_by_group(outbreak.index_cases)):
        raise InputError("give groups.sizes, or say which groups the index_cases are of")


def _check_households(outbreak: "Outbreak") -> None:
    if outbreak.households and not outbreak.population:
        raise InputError(
            "households need a population: give the number of people"
            if not outbreak.network
            else "give households or network, not both: a network has its own links"
        )


def check_susceptibility(outbreak: "Outbreak") -> None:
    most = outbreak.groups.susceptibilities.max() if outbreak.groups else 1
    for key, p in [("p", outbreak.p), ("households.p", outbreak.p_at_home)]:
        if p * most > 1 + 1e-12:
            raise InputError(
                f"{key} = {p:.4g} times a susceptibility of {most:g} is a chance above 1. "
                "Scale the susceptibilities so that the largest is 1"
            )


def _check_symptoms(outbreak: "Outbreak") -> None:
    if outbreak.isolation and outbreak.isolation.quarantine:
        raise InputError("quarantine is a key of tracing, not of isolation")
    if outbreak.around_onset and not outbreak.incubation:
        raise InputError("around_onset needs incubation, to know when onset is")
    if outbreak.around_onset and "generation_time" in outbreak.model_fields_set:
        raise InputError("give around_onset or generation_time, not both")


def _check_calendar(outbreak: "Outbreak") -> None:
    if outbreak.ring and not outbreak.tracing:
        raise InputError("ring has the dates of ring vaccination, which needs tracing")
    if outbreak.duration is not None and outbreak.duration / outbreak.step > MAX_STEPS:
        raise InputError(f"duration / step is over the limit of {MAX_STEPS:,} steps")
    if outbreak.duration is None and outbreak.dated_controls:
        raise InputError(
            f"{next(iter(outbreak.dated_controls))} has a start or a stop, which needs duration: "
            "without it the outbreak goes by generation, and not by the calendar"
        )
    if outbreak.duration is None and outbreak.step != 1:
        raise InputError("step is the time between reports, which needs duration")


def _check_index_cases(outbreak: "Outbreak") -> None:
    population = outbreak.host_population
    if isinstance(population, InGroups):
        _check_first_cases(population)
    elif isinstance(outbreak.index_cases, tuple) and not outbreak.network:
        raise InputError("index_cases can be named only on a network; give their number")
    if population.finite and outbreak.seeds > population.size:
        raise InputError(
            f"{outbreak.seeds:,} index_cases are more than the {population.size:,} people"
        )
    outbreak.named_index_cases()  # It refuses a name that the network lacks.


def _check_first_cases(population: InGroups) -> None:
    sizes = population.sizes  # It refuses an empty group.
    given = population.first_cases
    if len(given) and not 1 <= given.sum() <= MAX_INDEX_CASES:
        raise BadValueError("index_cases", f" must add up to between 1 and {MAX_INDEX_CASES:,}")
    if len(given) and population.finite and (given > sizes).any():
        group = (given > sizes).argmax()
        raise InputError(
            f"{given[group]:,} index_cases are more than the {sizes[group]:,.0f} people in the "
            f"group {population.groups.labels[group]!r}"
        )
