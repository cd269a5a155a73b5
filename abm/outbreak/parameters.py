"""What describes an outbreak. Every key is checked here and nowhere else."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from abm.core.distributions import Binomial, Contacts, Distribution, Law
from abm.core.durations import Time
from abm.core.errors import InputError, warn
from abm.core.parameters import BadValueError, Parameters, Probability, choice, whole
from abm.outbreak.diseases import DISEASES, r0_of
from abm.outbreak.networks.graph import Graph
from abm.outbreak.networks.parameters import Network, as_network

MAX_GENERATIONS = 10_000
MAX_POPULATION = 20_000_000
MAX_INDEX_CASES = 1_000_000
DEFAULT_MAX_CASES = {"mesa": 10**5, "compiled": 10**6, "counts": 10**15}
CONTROLS = ("distancing", "isolation", "tracing", "ring_coverage")


class Distancing(Parameters):
    reduction: Probability
    from_generation: Annotated[int, BeforeValidator(whole(0, MAX_GENERATIONS))] = 0


class Detection(Parameters):
    """The keys of `isolation` and of `tracing`."""

    probability: Probability
    delay: Time = 0.0


def _index_cases(value: Any) -> int | tuple[str, ...]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return whole(1, MAX_INDEX_CASES)(value)
    names = tuple(str(name).strip() for name in value)
    if not names or len(set(names)) < len(names):
        raise InputError("must name at least one person, and nobody twice")
    return names


class Outbreak(Parameters):
    """An outbreak that advances by generation.

    Each case meets `contacts` people and transmits to each with probability `p`. A person is
    vaccinated with probability `coverage`, and the vaccine then holds with probability
    `efficacy`. The keys are those of a scenario file: see docs/scenarios.md.

    >>> Outbreak(contacts=3, p=0.5, coverage="50%", efficacy=0.504).coverage
    0.5
    """

    disease: Annotated[str, BeforeValidator(choice("disease", DISEASES))] | None = None
    contacts: Contacts | None = None
    p: Probability = 1.0
    coverage: Probability = 0.0
    efficacy: Probability = 1.0
    index_cases: Annotated[int | tuple[str, ...], BeforeValidator(_index_cases)] = 1
    generations: Annotated[int, BeforeValidator(whole(0, MAX_GENERATIONS))] = 20
    max_cases: Annotated[int, BeforeValidator(whole(1, 10**15))] | None = None
    population: Annotated[int, BeforeValidator(whole(2, MAX_POPULATION))] | None = None
    network: Annotated[Network, BeforeValidator(as_network)] | None = None
    vaccine: Annotated[str, BeforeValidator(choice("vaccine", ["all-or-nothing", "leaky"]))] = (
        "all-or-nothing"
    )
    vaccination: Annotated[str, BeforeValidator(choice("vaccination", ["random", "targeted"]))] = (
        "random"
    )
    generation_time: Time = 1.0
    distancing: Distancing | None = None
    isolation: Detection | None = None
    tracing: Detection | None = None
    ring_coverage: Probability = 0.0

    def settings(self) -> dict[str, Any]:
        return {
            key: value
            for key, value in super().settings().items()
            if key != "contacts" or not self.disease
        }

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.disease:
            if "contacts" in self.model_fields_set and self.contacts is not None:
                raise InputError("give disease or contacts, not both: a disease sets the contacts")
            self.__dict__["contacts"] = Distribution(
                distribution="poisson", mean=r0_of(self.disease)
            )
        if self.population and self.network:
            raise InputError("give population or network, not both: a network has its own people")
        if self.contacts is None and not self.network:
            raise BadValueError("contacts", " is missing: say how many people each case meets")
        if self.generation_time == 0:
            raise BadValueError("generation_time", " must be above 0")
        if self.tracing and not self.isolation:
            raise InputError("tracing needs isolation: it starts from the cases that were isolated")
        if self.ring_coverage and not self.tracing:
            raise InputError("ring_coverage needs tracing: it vaccinates traced cases' contacts")
        if self.vaccination == "targeted" and not self.network:
            raise InputError("targeted vaccination needs a network, to know who is best connected")
        if isinstance(self.index_cases, tuple) and not self.network:
            raise InputError("index_cases can be named only on a network; give their number")
        if self.people and self.seeds > self.people:
            raise InputError(f"{self.seeds:,} index_cases are more than the {self.people:,} people")
        if self.network and self.network.weight and self.contacts is None:
            warn("the network's weight has no effect without contacts: each neighbour is met once")
        self.named_index_cases()
        return self

    @property
    def graph(self) -> Graph | None:
        return self.network.built if self.network else None

    @property
    def people(self) -> int:
        """The size of the population or network, and 0 if it is unlimited."""
        return len(self.graph.ids) if self.graph else self.population or 0

    @property
    def seeds(self) -> int:
        """The number of index cases."""
        return len(self.index_cases) if isinstance(self.index_cases, tuple) else self.index_cases

    @property
    def law(self) -> Law:
        return _law(self.contacts or 0)

    @property
    def mean_contacts(self) -> float:
        by_degree = self.graph if self.contacts is None else None
        return float(by_degree.degrees.mean()) if by_degree else self.law.mean

    @property
    def leaky(self) -> bool:
        # A stranger is exposed only once, so the two kinds of vaccine are then the same.
        return self.vaccine == "leaky" and bool(self.people)

    @property
    def controlled(self) -> bool:
        return any(getattr(self, control) for control in CONTROLS)

    def named_index_cases(self) -> np.ndarray:
        if self.graph and isinstance(self.index_cases, tuple):
            return self.graph.numbers(self.index_cases)
        return np.empty(0, np.int64)

    def unchecked(self) -> "Outbreak":
        """The same outbreak with no vaccine and no control."""
        return self.model_copy(
            update=dict.fromkeys(CONTROLS) | {"coverage": 0.0, "ring_coverage": 0.0}
        )

    def limits(self, engine: str) -> tuple[int, int]:
        """The total after whose generation a run stops, and the total at which it stops at once.

        The second is what keeps one explosive generation from taking hours or overflowing.
        """
        if self.people:
            return self.max_cases or self.people + 1, self.people + 1
        cap = self.max_cases or DEFAULT_MAX_CASES[engine]
        return cap, 10**18 if engine == "counts" else max(3 * cap, 300_000, 2 * self.seeds)


@lru_cache(maxsize=64)
def _law(contacts: int | Distribution) -> Law:
    return contacts.law() if isinstance(contacts, Distribution) else Binomial(contacts, 1.0)
