"""Which of one case's contacts are worth following up, for `loops`, which go a case at a time."""

import numpy as np

from abm.core.draws import branch
from abm.core.kernels import shared
from abm.core.machine import unsigned
from abm.outbreak.engines.epidemiology import UNTOUCHED, Run, may_transmit
from abm.outbreak.engines.mixing import Mixing, key_of, who_is_met
from abm.outbreak.engines.setting import Setting

BATCH = 62
"""Contacts that are sifted together, as the bits of one number."""


@shared
def may_infect(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    case: np.record,
    group: int,
    first: int,
    batch: int,
    settled: int,
) -> int:
    """A bit for each contact from the `first`. Rows before `settled` are past changing.

    Sifting them with no branches, which the processor would mispredict, doubles the speed.
    """
    key = key_of(run.key, case)
    bits = 0
    for i in range(batch):
        contact = branch(key, first + i)
        wanted = may_transmit(setting, contact)
        if mixing.finite:
            number = who_is_met(mixing, contact, case.person, group, first + i)
            status = run.status[unsigned(number)]
            wanted &= (status <= UNTOUCHED) | (status > settled)
        bits |= int(wanted) << i
    return bits
