"""Keyed draws: every random number is a pure function of its address.

A key is 64 well-mixed bits that stand for a run, a person or a contact. `branch` hashes a key
into the keys below it. A decision is the top 53 bits of the key times its purpose's own random odd
multiplier: one key's decisions are then the coordinates of a random point of a lattice with 2^64
points, which makes them independent at the cost of one multiplication each.

The functions are compiled, and Mesa agents call the very same ones as the compiled engine.
"""

import math

import numpy as np
from numba import njit

MAX_SEED = 2**63 - 1

# The constants of the SplitMix64 generator (Steele, Lea and Flood 2014).
_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


@njit(cache=True)
def branch(key: int, index: int) -> int:
    """The key of the `index`-th thing that belongs to `key`."""
    bits = np.uint64(key) + np.uint64(index) * _STRIDE + _FIRST
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@njit(cache=True)
def run_key(seed: int, run: int) -> int:
    return branch(branch(seed, 0), run)


@njit(cache=True)
def _bits(key: int, purpose: int) -> int:
    multiplier = np.uint64(branch(0, purpose) | 1)
    return np.int64(np.uint64(key) * multiplier >> np.uint64(11))  # type: ignore[return-value]


@njit(cache=True)
def uniform(key: int, purpose: int) -> float:
    """A number in [0, 1). Purposes count from 0."""
    return _bits(key, purpose) * 2.0**-53


@njit(cache=True)
def chance(key: int, purpose: int, probability: float) -> bool:
    """`uniform < probability`, so what is true at one probability is true at any higher one."""
    return _bits(key, purpose) < math.ceil(probability * 2.0**53)


@njit(cache=True)
def subkey(key: int, purpose: int) -> int:
    """A key of its own for a purpose that needs more than one number."""
    return branch(key, -1 - purpose)


@njit(cache=True)
def exponential(key: int, purpose: int) -> float:
    return -math.log1p(-uniform(key, purpose))


@njit(cache=True)
def normal(key: int, purpose: int) -> float:
    own = subkey(key, purpose)
    return math.sqrt(2 * exponential(own, 0)) * math.cos(2 * math.pi * uniform(own, 1))


@njit(cache=True)
def gamma(key: int, purpose: int, shape: float) -> float:
    """A gamma variate of scale 1, by rejection (Marsaglia and Tsang 2000)."""
    own = subkey(key, purpose)
    boost = math.exp(-exponential(own, 0) / shape) if shape < 1 else 1.0
    centre = (shape + 1 if shape < 1 else shape) - 1 / 3
    attempt = 0
    while True:
        trial = branch(own, attempt)
        z = normal(trial, 0)
        cube = (1 + z / math.sqrt(9 * centre)) ** 3
        if cube > 0 and -exponential(trial, 1) < z * z / 2 + centre * (1 - cube + math.log(cube)):
            return centre * cube * boost
        attempt += 1
