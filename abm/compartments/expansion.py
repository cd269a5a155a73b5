"""Stages and groups, written out as plain flows between compartments of their own.

Each of n stages is left n times as fast, so the stay keeps its mean and varies less (the linear
chain trick).

Each compartment has a part for each group, and nobody changes group. The force of infection on
group i is β sᵢ Σⱼ Cᵢⱼ Iⱼ / Nⱼ, over the largest eigenvalue of C. So the matrix says who meets whom,
and beta alone how fast the disease spreads.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, Self

import numpy as np

from abm.compartments.catalogue import Entry
from abm.compartments.declaration import Declaration
from abm.compartments.flows import Flow
from abm.groups.parameters import Groups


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


# Stages


def expanded(model: Declaration, infected: Iterable[str]) -> Expanded:
    """The first stage of each compartment has the name of the whole.

    `infected` are the model's own, so that a move between stages cannot pass for a new case.
    """
    flows = (each for flow in model.entry.flows for each in _through_stages(model, flow))
    compartments = _stages(model, model.compartments)
    return Expanded.of(model, compartments, flows, _stages(model, infected), stages=None)


def _stages(model: Declaration, compartments: Iterable[str]) -> tuple[str, ...]:
    counts = model.stage_counts
    return tuple(
        f"{name} {stage + 1}" if stage else name
        for name in compartments
        for stage in range(counts[model.place(name)])
    )


def _through_stages(model: Declaration, flow: Flow) -> Iterator[Flow]:
    if flow.source is None:
        yield flow
        return
    stages = _stages(model, [flow.source])
    if flow.is_progress:
        faster = (len(stages), *(flow.share or ()))
        for source, to in pairwise([*stages, flow.to]):
            yield flow.model_copy(update={"source": source, "to": to, "share": faster})
        return
    # Death and infection can strike in any stage.
    by = _stages(model, flow.by or ()) or None
    among = _stages(model, flow.among or ()) or None
    for source in stages:
        yield flow.model_copy(update={"source": source, "by": by, "among": among})


# Groups


def in_parts(
    model: Declaration, groups: Groups, start: np.ndarray, infected: Iterable[str]
) -> Expanded:
    """`start` has a row for each compartment and a column for each group, as the parts are laid."""
    shares = start.sum(axis=0) / start.sum()
    mixing = groups.susceptibilities[:, None] * groups.contacts / groups.largest_eigenvalue
    flows = (
        each
        for flow in model.entry.flows
        for group in range(len(shares))
        for each in _in_group(flow, group, shares, mixing[group])
    )

    def parts(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(f"{name}.{group}" for name in names for group in range(len(shares)))

    compartments = parts(model.compartments)
    initial = dict(zip(compartments, start.ravel().tolist(), strict=True))
    return Expanded.of(
        model, compartments, flows, parts(infected), initial=initial, population=None, groups=None
    )


def _in_group(flow: Flow, group: int, shares: np.ndarray, mixing: np.ndarray) -> Iterator[Flow]:
    def scaled(factor: float, **more: object) -> Flow:
        ends = {"source": _part(flow.source, group), "to": _part(flow.to, group)}
        return flow.model_copy(update=ends | {"share": (float(factor), *(flow.share or ()))} | more)

    if not flow.by:
        yield scaled(1 if flow.source else shares[group])
        return
    for met, weight in enumerate(mixing):
        by = tuple(_part(name, met) for name in flow.by)
        if flow.among:
            yield scaled(weight, by=by, among=tuple(_part(name, met) for name in flow.among))
        else:
            # An engine divides by N, where this flow is to be divided by the people of one group.
            yield scaled(weight / shares[met], by=by)


def _part(compartment: str | None, group: int) -> str | None:
    return compartment and f"{compartment}.{group}"


def remarks_on_groups(model: Declaration) -> list[str]:
    """What a reader of the model's results should know of its groups."""
    if model.groups is None:
        return []
    remarks = model.groups.remarks()
    remarks.append(
        "Only the matrix's pattern counts here: doubling every cell would change nothing."
    )
    if model.groups.fatality is not None:
        remarks.append(
            "Deaths are each group's cases times its fatality. They take nobody out of the model"
            + (", and are counted apart from D." if "D" in model.compartments else ".")
        )
    return remarks
