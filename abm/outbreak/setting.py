"""An `Outbreak`'s features, as their rules take them. One that is absent has neutral values."""

from typing import Any, NamedTuple

import numpy as np

from abm.core.dates import Dated, Dates
from abm.core.kernels import shared
from abm.core.parameters import kept_for_the_last
from abm.outbreak import scopes
from abm.outbreak.features import distancing, imports, isolation, transmission, vaccination
from abm.outbreak.features.natural_history import NaturalHistory
from abm.outbreak.parameters import DATED, Outbreak
from abm.outbreak.rules import Outcome

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.GROUPS | scopes.HOUSEHOLDS
SCOPE |= scopes.CONTROLS | scopes.SYMPTOMS | scopes.CALENDAR | scopes.DATES | scopes.IMPORTS
"""What Mesa and the compiled engine's general loops handle."""

DISTANCING, ISOLATION, TRACING, RING = range(len(DATED))
UNPREVENTED = Outcome.NO_TRANSMISSION
"""The one outcome that counts as false."""


class Setting(NamedTuple):
    transmission: transmission.TransmissionSetting
    disease: NaturalHistory
    vaccine: vaccination.VaccineSetting
    distancing: distancing.DistancingSetting
    isolation: isolation.DetectionSetting
    tracing: isolation.DetectionSetting
    imports: np.ndarray
    dates: tuple[Dates, ...]
    """For each of DATED. A run has `periods` in the same order."""
    has_defences: bool
    """Whether some people are vaccinated beforehand, or less susceptible than others."""


@kept_for_the_last
def setting_of(outbreak: Outbreak) -> Setting:
    susceptibilities = set(outbreak.groups.susceptibilities if outbreak.groups else [])
    return Setting(
        transmission=transmission.setting_of(outbreak),
        disease=outbreak.natural_history,
        vaccine=vaccination.setting_of(outbreak),
        distancing=distancing.setting_of(outbreak),
        isolation=isolation.setting_of(outbreak.isolation),
        tracing=isolation.setting_of(outbreak.tracing),
        imports=imports.setting_of(outbreak),
        dates=tuple((getattr(outbreak, name) or Dated()).dates for name in DATED),
        has_defences=bool(outbreak.coverages.any() or len(susceptibilities) > 1),
    )


@shared
def prevention(setting: Setting, periods: Any, case: Any, contact: Any, now: float) -> Outcome:
    """Which of the built-in controls prevents this case's contact."""
    if distancing.prevents(setting.distancing, periods[DISTANCING], case, contact, now):
        return Outcome.DISTANCED
    if isolation.prevents(setting.disease, case, contact):
        return Outcome.ISOLATED
    return UNPREVENTED
