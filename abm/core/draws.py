"""Keyed draws: every random number is a pure function of its address.

A key is 64 well-mixed bits that stand for a run, a person or a contact. `branch` hashes a key
into the keys below it. A decision is the top 53 bits of the key times its purpose's own random odd
multiplier: one key's decisions are then the coordinates of a random point of a lattice with 2^64
points, which makes them independent at the cost of one multiplication each.

The Mesa agents and the compiled engine call these very same functions.
"""

import math
from functools import cache

from abm.core.kernels import formula, inner, shared
from abm.core.machine import signed, unsigned

MAX_SEED = 2**63 - 1

# The constants of the SplitMix64 generator (Steele, Lea and Flood 2014).
_STRIDE = 0x9E3779B97F4A7C15
_FIRST = 0xBF58476D1CE4E5B9
_SECOND = 0x94D049BB133111EB


@formula
def branch(key: int, index: int) -> int:
    """The key of the `index`-th thing that belongs to `key`."""
    bits = unsigned(unsigned(key) + unsigned(index) * _STRIDE + _FIRST)
    bits = unsigned((bits ^ (bits >> 30)) * _FIRST)
    bits = unsigned((bits ^ (bits >> 27)) * _SECOND)
    return signed(bits ^ (bits >> 31))


@shared
def run_key(seed: int, run: int) -> int:
    return branch(branch(seed, 0), run)


@shared
@cache
def _multiplier(purpose: int) -> int:
    return unsigned(branch(0, purpose) | 1)


@shared
def _bits(key: int, purpose: int) -> int:
    return signed(unsigned(unsigned(key) * _multiplier(purpose)) >> 11)


@formula
def uniform(key: int, purpose: int) -> float:
    """A number in [0, 1). Purposes count from 0."""
    return _bits(key, purpose) * 2.0**-53


@formula
def chance(key: int, purpose: int, probability: float) -> bool:
    """`uniform < probability`, so what is true at one probability is true at any higher one."""
    return _bits(key, purpose) < math.ceil(probability * 2.0**53)


@shared
def subkey(key: int, purpose: int) -> int:
    """A key of its own for a purpose that needs more than one number."""
    return branch(key, -1 - purpose)


@shared
def exponential(key: int, purpose: int) -> float:
    return -math.log1p(-uniform(key, purpose))


@inner
def normal(key: int, purpose: int) -> float:
    """A standard normal variate (Box and Muller 1958)."""
    own = subkey(key, purpose)
    return radius(own) * cosine(own)


@shared
def radius(own: int) -> float:
    return math.sqrt(2 * exponential(own, 0))


@shared
def cosine(own: int) -> float:
    return math.cos(2 * math.pi * uniform(own, 1))


@inner
def gamma(key: int, purpose: int, shape: float) -> float:
    """A gamma variate of scale 1, by rejection (Marsaglia and Tsang 2000)."""
    own = subkey(key, purpose)
    return gamma_from(own, normal(branch(own, 0), 0), shape)


@shared
def gamma_from(own: int, z: float, shape: float) -> float:
    """The rest of that draw, given the normal variate of its first trial."""
    shrinkage = 1.0
    if shape < 1:
        # The method needs a shape of at least 1, so a larger variate is drawn and shrunk.
        shrinkage = math.exp(-exponential(own, 0) / shape)
        shape = shape + 1
    centre = shape - 1 / 3
    attempt = 0
    while True:
        cube = _cube(z, centre)
        if cube > 0 and _is_accepted(branch(own, attempt), z * z, centre, cube):
            return centre * cube * shrinkage
        attempt += 1
        z = normal(branch(own, attempt), 0)


@shared
def gamma_at_once(own: int, z: float, shape: float) -> tuple[float, bool]:
    """For a shape from 1, a number found with no branch, and whether it is `gamma_from`'s."""
    centre = shape - 1 / 3
    cube = _cube(z, centre)
    return centre * cube, (cube > 0) & _is_squeezed(branch(own, 0), z * z)


@shared
def _cube(z: float, centre: float) -> float:
    root = 1 + z / math.sqrt(9 * centre)
    return root * root * root  # Python's ** would round otherwise than the compiler's.


@shared
def _is_squeezed(trial: int, z_squared: float) -> bool:
    # Their squeeze spares most trials two logarithms. With the margin, rounding cannot make it
    # accept one that the full test would refuse.
    return uniform(trial, 1) > 0.0331 * z_squared * z_squared + 1e-6


@shared
def _is_accepted(trial: int, z_squared: float, centre: float, cube: float) -> bool:
    if _is_squeezed(trial, z_squared):
        return True
    return -exponential(trial, 1) < z_squared / 2 + centre * (1 - cube + math.log(cube))
