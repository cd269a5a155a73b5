"""A control that changes nothing must cost an outbreak no theory and no check."""

from abm.outbreak.features import imports
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.at_large import before_isolation, share_found


def effective(outbreak: Outbreak) -> Outbreak:
    """The same outbreak, without the keys that cannot bear on who is infected, or when."""
    idle = _idle_detection(outbreak) if outbreak.isolation else []
    if outbreak.distancing and outbreak.distancing.reduction == 0:
        idle.append("distancing")
    brings_any = any(each.rate or each.cases for each in imports.sources_of(outbreak))
    if outbreak.imports and outbreak.seeds and not brings_any:
        idle.append("imports")
    return outbreak.without(*idle) if idle else outbreak


def _idle_detection(outbreak: Outbreak) -> list[str]:
    if share_found(outbreak) == 0:
        return ["isolation"]
    chances = before_isolation(outbreak).values
    # If those who are found have infected nobody, there is nobody to trace.
    if outbreak.tracing and outbreak.tracing.probability > 0 and chances.any():
        return []
    if (chances == 1).all():
        return ["isolation"]
    return ["tracing"] if outbreak.tracing else []
