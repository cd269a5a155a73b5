"""The two ways in which the engines' loops are compiled.

Numba caches a function until its own file changes, and does not notice a change to a function
that it calls in another file. After editing compiled code, run `make clean`.
"""

from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

# Both free other threads to run while they do.
kernel: Any = njit(cache=True, nogil=True, error_model="numpy")

# A hot loop that allocates nothing. Counting references to its arrays would double its time.
inner: Any = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Have the processor start fetching `array[index]`. It changes nothing but the speed."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, keep_close, as_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [address, for_reading, keep_close, as_data])

    return types.void(array, types.intp), generate


prefetch: Any = intrinsic(_prefetch)
trailing_zeros: Any = numbers.trailing_zeros
