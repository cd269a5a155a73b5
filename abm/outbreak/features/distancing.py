"""Social distancing, which prevents a share of the contacts outside the home."""

from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from abm.core.dates import Dated, Period, in_force
from abm.core.draws import chance
from abm.core.kernels import shared
from abm.core.parameters import Probability, whole
from abm.outbreak.rules import declare, of_contact

if TYPE_CHECKING:
    from abm.outbreak.parameters import Outbreak

MAX_GENERATIONS = 10_000
DISTANCED = declare("distanced", of_contact)


class Distancing(Dated):
    reduction: Probability
    from_generation: Annotated[int, BeforeValidator(whole(0, MAX_GENERATIONS))] = 0


class DistancingSetting(NamedTuple):
    reduction: float
    from_generation: int


def setting_of(outbreak: "Outbreak") -> DistancingSetting:
    distancing = outbreak.distancing or Distancing(reduction=0)
    return DistancingSetting(distancing.reduction, distancing.from_generation)


@shared
def prevents(
    distancing: DistancingSetting, period: Period, case: Any, contact: Any, now: float
) -> bool:
    if distancing.reduction == 0 or not in_force(period, now):
        return False
    return is_distanced(contact.key, contact.at_home, reduction_for(distancing, case.generation))


@shared
def reduction_for(distancing: DistancingSetting, generation: int) -> float:
    """While it is in force, for a case of this generation."""
    return distancing.reduction if generation >= distancing.from_generation else 0.0


@shared
def is_distanced(contact: int, at_home: bool, reduction: float) -> bool:
    return (not at_home) & chance(contact, DISTANCED, reduction)
