"""A model whose stages or groups have been written out as compartments and plain flows."""

from collections.abc import Iterable
from typing import Any, Self

from abm.compartments.catalogue import Entry
from abm.compartments.declaration import Declaration
from abm.compartments.flows import Flow


class Expanded(Declaration):
    expansion: Any
    places: Any

    @classmethod
    def of(
        cls,
        model: Declaration,
        compartments: tuple[str, ...],
        flows: Iterable[Flow],
        infected: tuple[str, ...],
        **changes: object,
    ) -> Self:
        entry = Entry(compartments, tuple(flows), model.entry.defaults, vaccinated=None)
        places = {name.lower(): place for place, name in enumerate(compartments)}
        changes |= {"expansion": entry, "places": places, "infected": infected}
        return cls.model_construct(None, **dict(model) | changes)

    @property
    def entry(self) -> Entry:
        return self.expansion

    def place(self, compartment: str, key: str = "compartments") -> int:
        """There may be hundreds, and every name has been checked."""
        return self.places[compartment.strip().lower()]
