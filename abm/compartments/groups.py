"""Groups, as plain flows between compartments of their own.

Each compartment has a part for each group, and nobody changes group. The force of infection on
group i is β sᵢ Σⱼ Cᵢⱼ Iⱼ / Nⱼ, over the largest eigenvalue of C. So the matrix says who meets whom,
and beta alone how fast the disease spreads.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from abm.compartments.declaration import Declaration
from abm.compartments.expansion import Expanded
from abm.compartments.flows import Flow
from abm.groups.parameters import Groups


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
