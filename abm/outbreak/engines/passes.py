"""Passes over the contacts of a block of cases, each of which sifts some out.

They decide nothing: each asks a rule of `epidemiology` or `mixing`. None has a branch for the
processor to mispredict, which is why they write every contact down and count only those to keep.
"""

from typing import NamedTuple

import numpy as np

from abm.core.draws import branch
from abm.core.kernels import shared
from abm.core.machine import prefetch, unsigned
from abm.outbreak import rules
from abm.outbreak.engines.epidemiology import (
    UNTOUCHED,
    Run,
    encounter,
    is_distanced,
    is_protected,
    may_transmit,
    transmits,
)
from abm.outbreak.engines.mixing import Mixing, group_number, how_many_met, key_of, who_is_met
from abm.outbreak.engines.setting import Setting

CASES = 192
CONTACTS = 512
"""So many of each at a time take 28 kB, which fits in any processor's nearest cache."""


class Block(NamedTuple):
    """The cases that have contacts to make."""

    rows: np.ndarray
    keys: np.ndarray
    numbers: np.ndarray
    groups: np.ndarray
    firsts: np.ndarray
    """Where each one's contacts start, counting through the block, and where the last's end."""


class Sieve(NamedTuple):
    """The contacts that may yet infect."""

    keys: np.ndarray
    cases: np.ndarray
    """Their places in the block."""
    numbers: np.ndarray
    """Of the people met. Until that is known, which of its case's contacts each is."""
    wanted: np.ndarray
    starts_a_case: np.ndarray


def new_scratch() -> tuple[Block, Sieve]:
    return Block(*np.zeros((5, CASES + 1), np.int64)), Sieve(*np.zeros((5, CONTACTS), np.int64))


@shared
def fill_block(mixing: Mixing, run: Run, start: int, end: int, block: Block) -> int:
    """From these rows. Gives its number of contacts."""
    cases = run.cases[start:end]
    counts = block.firsts[1:]
    for j in range(len(cases)):
        block.keys[j] = key_of(run.key, cases[j])
        block.numbers[j] = cases[j].person
    if mixing.in_groups or mixing.on_network:
        for j in range(len(cases)):
            number = block.numbers[j]
            block.groups[j] = group_number(mixing, number)
            counts[j] = how_many_met(mixing, block.keys[j], number, block.groups[j])
            if mixing.on_network:
                prefetch(mixing.neighbours, mixing.starts[unsigned(number)])
    else:
        for j in range(len(cases)):
            counts[j] = rules.contact_count(block.keys[j], mixing.lookup)
    filled = 0
    contacts = 0
    for j in range(len(cases)):
        count = counts[j]
        contacts += count
        block.rows[unsigned(filled)] = start + j
        block.keys[unsigned(filled)] = block.keys[j]
        block.numbers[unsigned(filled)] = block.numbers[j]
        block.groups[unsigned(filled)] = block.groups[j]
        counts[unsigned(filled)] = contacts
        filled += count > 0
    return contacts


@shared
def list_contacts(block: Block, case: int, first: int, count: int, sieve: Sieve) -> int:
    """So many of the block's, from the `first`. `case` had the one before, and is carried on."""
    following = case + 1
    while block.firsts[unsigned(following)] < first + count:
        sieve.starts_a_case[unsigned(block.firsts[unsigned(following)] - first)] = 1
        following += 1
    for j in range(count):
        case += sieve.starts_a_case[j]
        sieve.keys[j] = block.keys[unsigned(case)]
        sieve.cases[j] = case
        sieve.numbers[j] = first + j - block.firsts[unsigned(case)]
    for j in range(count):
        sieve.keys[j] = branch(sieve.keys[j], sieve.numbers[j])
        sieve.starts_a_case[j] = 0
    return case


@shared
def transmitting(setting: Setting, reduction: float, sieve: Sieve, count: int) -> int:
    """Like each pass below, it gives how many are left."""
    if setting.highest_p == 1 and reduction == 0:
        return count
    for j in range(count):
        contact = sieve.keys[j]
        sieve.wanted[j] = may_transmit(setting, contact) & (not is_distanced(contact, reduction))
    return _keep_wanted(sieve, count)


@shared
def find_people(mixing: Mixing, block: Block, sieve: Sieve, count: int) -> None:
    if not (mixing.finite or mixing.in_groups):
        for j in range(count):
            sieve.numbers[j] = rules.STRANGER
        return
    if not (mixing.in_groups or mixing.on_network):
        for j in range(count):
            sieve.numbers[j] = block.numbers[unsigned(sieve.cases[j])]
        for j in range(count):
            sieve.numbers[j] = rules.someone_else(sieve.keys[j], sieve.numbers[j], mixing.size)
        return
    for j in range(count):
        case = unsigned(sieve.cases[j])
        sieve.numbers[j] = who_is_met(
            mixing, sieve.keys[j], block.numbers[case], block.groups[case], sieve.numbers[j]
        )


@shared
def uninfected(run: Run, settled: int, sieve: Sieve, count: int) -> int:
    """Drops those who are among the first `settled` cases."""
    for j in range(count):
        status = run.status[unsigned(sieve.numbers[j])]
        sieve.wanted[j] = (status == UNTOUCHED) | (status > settled)
    return _keep_wanted(sieve, count)


@shared
def undefended(setting: Setting, mixing: Mixing, run: Run, sieve: Sieve, count: int) -> int:
    for j in range(count):
        met = encounter(mixing, sieve.keys[j], sieve.numbers[j], False)
        protected = is_protected(setting, mixing, run, met)
        sieve.wanted[j] = transmits(setting, mixing, met) & (not protected)
    return _keep_wanted(sieve, count)


@shared
def _keep_wanted(sieve: Sieve, count: int) -> int:
    left = 0
    for j in range(count):
        sieve.keys[unsigned(left)] = sieve.keys[j]
        sieve.cases[unsigned(left)] = sieve.cases[j]
        sieve.numbers[unsigned(left)] = sieve.numbers[j]
        left += sieve.wanted[j]
    return left
