"""Whether a contact transmits, and which of two exposures infects."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from abm.core.draws import chance, uniform
from abm.core.errors import InputError
from abm.core.kernels import shared
from abm.outbreak.rules import declare, of_contact

if TYPE_CHECKING:
    from abm.outbreak.parameters import Outbreak

TRANSMITS = declare("transmits", of_contact)
TIE_BREAK = declare("priority", of_contact)


def check(outbreak: "Outbreak") -> None:
    most = setting_of(outbreak).highest_susceptibility
    for name, p in [("p", outbreak.p), ("households.p", outbreak.p_at_home)]:
        if p * most > 1 + 1e-12:
            raise InputError(
                f"{name} = {p:.4g} times a susceptibility of {most:g} is a chance above 1. "
                "Scale the susceptibilities so that the largest is 1"
            )


class TransmissionSetting(NamedTuple):
    p: float
    p_at_home: float
    susceptibility: np.ndarray
    """Of each group, if there are groups."""
    highest_susceptibility: float


def setting_of(outbreak: "Outbreak") -> TransmissionSetting:
    groups = outbreak.groups
    susceptibility = groups.susceptibilities.astype(float) if groups else np.empty(0)
    highest = float(susceptibility.max()) if groups else 1.0
    return TransmissionSetting(outbreak.p, outbreak.p_at_home, susceptibility, highest)


@shared
def p_of(setting: TransmissionSetting, group: int, at_home: bool) -> float:
    """The chance of transmission at a contact with somebody of this group."""
    p = setting.p_at_home if at_home else setting.p
    return p * setting.susceptibility[group] if len(setting.susceptibility) else p


@shared
def transmits(setting: TransmissionSetting, contact: int, group: int, at_home: bool) -> bool:
    return chance(contact, TRANSMITS, p_of(setting, group, at_home))


@shared
def may_transmit(setting: TransmissionSetting, contact: int, at_home: bool) -> bool:
    """False for a contact that would transmit to nobody, whoever they were."""
    p = setting.p_at_home if at_home else setting.p
    return chance(contact, TRANSMITS, p * setting.highest_susceptibility)


@shared
def comes_first(contact: int, time: float, rival: int, rival_time: float) -> bool:
    """Of two exposures the earlier one infects, and a draw breaks a tie."""
    if time != rival_time:
        return time < rival_time
    return tie_break(contact) < tie_break(rival)


@shared
def tie_break(contact: int) -> float:
    return uniform(contact, TIE_BREAK)
