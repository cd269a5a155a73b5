"""What the processor does in one instruction, as plain Python. `compiler.py` has the others."""

import numpy as np


def unsigned(number: int) -> int:
    """Its last 64 bits, as a number from 0 to 2^64 - 1."""
    return int(number) & 0xFFFF_FFFF_FFFF_FFFF


def signed(number: int) -> int:
    """Its last 64 bits, as a number from -2^63 to 2^63 - 1."""
    return ((int(number) + 2**63) & 0xFFFF_FFFF_FFFF_FFFF) - 2**63


def lowest_bit(bits: int) -> int:
    """The place of the lowest bit that is set."""
    return int(bits & -bits).bit_length() - 1


def prefetch(array: np.ndarray, index: int) -> None:
    """Have the processor start fetching `array[index]`. It changes nothing but the speed."""
