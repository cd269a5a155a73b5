"""Stages, as plain flows between compartments of their own (the linear chain trick).

Each of n stages is left n times as fast, so the stay keeps its mean and varies less.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from abm.compartments.declaration import Declaration
from abm.compartments.expansion import Expanded
from abm.compartments.flows import Flow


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
