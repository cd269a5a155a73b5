"""All that is asked of Numba. Importing this module is what loads it."""

import logging
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils, config, event
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic, overload

from abm.core import machine
from abm.core.cache import cache_folder

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_lock = threading.Lock()
_kernels: set[Callable] = set()


@cache
def compiled(function: Callable, allocates: bool = False) -> Callable:
    """Numba compiles it, or reads it from the cache, at its first call with each kind of input."""
    with _lock:
        _kernels.add(function)
        folder = cache_folder()
        users_own = config.CACHE_DIR
        config.CACHE_DIR = str(folder or "")
        try:
            return njit(cache=folder is not None, nogil=True, _nrt=allocates, **OPTIONS)(function)
        finally:
            config.CACHE_DIR = users_own


def only_version(function: Callable | None) -> Callable | None:
    """Its machine code, which trusts its arguments' types, if it was compiled for just one set."""
    versions = list(getattr(function, "overloads", {}).values())
    return versions[0].entry_point if len(versions) == 1 else None


def introduce(helpers: list) -> None:
    """Numba must be told of each function that compiled code may call. This empties the list."""
    with _lock:
        while helpers:
            _introduce(*helpers.pop())


def _introduce(called: Callable, compiled_from: Callable, inlined: bool) -> None:
    options = OPTIONS | {"_nrt": False, "forceinline": inlined}
    overload(called, options, strict=False)(lambda *_: compiled_from)


class Announcer(event.Listener):
    """Says, once, why nothing seems to be happening."""

    has_spoken = False

    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"].py_func in _kernels and not self.has_spoken:
            self.has_spoken = True
            kept = "It is kept for next time" if cache_folder() else "There is nowhere to keep it"
            logging.getLogger("abm").warning(f"Compiling, which can take half a minute. {kept}.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", Announcer())


# What takes the place of each function of `machine`.
@overload(machine.unsigned, strict=False)
def _unsigned(number: types.Type) -> Callable:
    return lambda number: np.uint64(number)


@overload(machine.signed, strict=False)
def _signed(number: types.Type) -> Callable:
    return lambda number: np.int64(number)


@overload(machine.lowest_bit, strict=False)
def _lowest_bit(bits: types.Type) -> Callable:
    return lambda bits: numbers.trailing_zeros(bits)


@overload(machine.prefetch, strict=False, jit_options={"_nrt": False})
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
