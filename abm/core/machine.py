"""What the processor does in one instruction, each beside its meaning in plain Python."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic, overload


def unsigned(number: int) -> int:
    """Its last 64 bits, as a number from 0 to 2^64 - 1."""
    return int(number) % 2**64


def signed(number: int) -> int:
    """Its last 64 bits, as a number from -2^63 to 2^63 - 1."""
    return unsigned(int(number) + 2**63) - 2**63


def lowest_bit(bits: int) -> int:
    """The place of the lowest bit that is set."""
    return int(bits & -bits).bit_length() - 1


def prefetch(array: np.ndarray, index: int) -> None:
    """Have the processor start fetching `array[index]`. It changes nothing but the speed."""


# What Numba puts in their place.
@overload(unsigned, strict=False)
def _unsigned(number: types.Type) -> Callable:
    return lambda number: np.uint64(number)


@overload(signed, strict=False)
def _signed(number: types.Type) -> Callable:
    return lambda number: np.int64(number)


@overload(lowest_bit, strict=False)
def _lowest_bit(bits: types.Type) -> Callable:
    return lambda bits: numbers.trailing_zeros(bits)


@overload(prefetch, strict=False, jit_options={"_nrt": False})
def _prefetch(array: types.Type, index: types.Type) -> Callable:
    return lambda array, index: _prefetch_instruction(array, index)


@intrinsic
def _prefetch_instruction(_: object, array: types.Type, index: types.Type) -> tuple:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: list) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading = cgutils.int32_t(0)
        keep_close = cgutils.int32_t(3)
        as_data = cgutils.int32_t(1)
        builder.call(function, [address, for_reading, keep_close, as_data])

    return types.void(array, types.intp), generate
