"""An `Outbreak`'s transmission, vaccine and controls as the numbers that compiled code takes."""

from typing import NamedTuple

from abm.core.dates import Dated, Dates
from abm.core.durations import Timing, timing
from abm.core.parameters import kept_for_the_last
from abm.outbreak.control_keys import Detection, Distancing
from abm.outbreak.natural_history import NaturalHistory
from abm.outbreak.parameters import DATED, Outbreak

DISTANCING, ISOLATION, TRACING, RING = range(len(DATED))


class Setting(NamedTuple):
    """An absent control has probability 0."""

    p: float
    p_at_home: float
    highest_p: float
    """Outside the home, to the most susceptible."""
    highest_p_at_home: float
    efficacy: float
    """Unless there are groups, which have their own."""
    leaky: bool
    index_cases: int
    max_cases: int
    ceiling: int
    disease: NaturalHistory
    reduction: float
    from_generation: int
    found: float
    found_after: Timing
    traced: float
    traced_after: Timing
    quarantine: bool
    ring_coverage: float
    dates: tuple[Dates, ...]
    """For each of DATED."""


@kept_for_the_last
def setting_of(outbreak: Outbreak) -> Setting:
    distancing = outbreak.distancing or Distancing(reduction=0)
    isolation = outbreak.isolation or Detection(probability=0)
    tracing = outbreak.tracing or Detection(probability=0)
    susceptibility = outbreak.groups.susceptibilities.max() if outbreak.groups else 1
    max_cases, ceiling = outbreak.limits("compiled")
    return Setting(
        p=outbreak.p,
        p_at_home=outbreak.p_at_home,
        highest_p=outbreak.p * float(susceptibility),
        highest_p_at_home=outbreak.p_at_home * float(susceptibility),
        efficacy=float(outbreak.efficacies[0]),
        leaky=outbreak.leaky,
        index_cases=outbreak.seeds,
        max_cases=max_cases,
        ceiling=ceiling,
        disease=outbreak.natural_history,
        reduction=distancing.reduction,
        from_generation=distancing.from_generation,
        found=isolation.probability,
        found_after=timing(isolation.delay),
        traced=tracing.probability,
        traced_after=timing(tracing.delay),
        quarantine=tracing.quarantine,
        ring_coverage=outbreak.ring_coverage,
        dates=tuple((getattr(outbreak, key) or Dated()).dates for key in DATED),
    )
