"""The ways in which a function is compiled.

With NUMBA_DISABLE_JIT=1 none is, and all of them give the same results as plain Python.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np
from numba import njit
from numba.extending import register_jitable

from abm.core.cache import caching

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _compiled(
    function: Callable[Arguments, Result], **options: object
) -> Callable[Arguments, Result]:
    with caching() as possible:
        return njit(cache=possible, **options)(function)


def formula(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A small function of numbers."""
    return _compiled(function)


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A loop over arrays. Other threads can run while it does."""
    return _compiled(function, nogil=True, error_model="numpy")


def inner(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A kernel that allocates nothing. Counting references to its arrays would double its time."""
    return _compiled(function, nogil=True, error_model="numpy", _nrt=False)


def shared(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A rule that is plain Python when Python calls it, and is copied into a kernel that does.

    LLVM does the copying. Numba's own inlining is no faster, and takes twice as long to compile.
    """
    return register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function)


def record_type(**fields: str) -> np.dtype:
    """The type of an array whose rows have these fields as attributes, compiled or not."""
    return np.dtype((np.record, list(fields.items())))
