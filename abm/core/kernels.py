"""The ways in which a function is compiled.

Each also runs as plain Python, with the same results. Loading the compiler takes about a second and
compiling takes many, so small jobs do without it. With NUMBA_DISABLE_JIT=1 every job does.
"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper, wraps
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

import numpy as np

from abm.core import cache

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

SECONDS_A_STEP = 1e-5
"""Roughly, for plain Python to deal with one contact or one node."""
SECONDS_TO_READ = 0.05
"""From the cache, once the compiler has been loaded."""
SECONDS_TO_LOAD = 0.8
SECONDS_TO_COMPILE = 1.5
"""Less than most kernels take, because compiling also serves every later use."""
CALLS_WORTH_COMPILING = 1_000_000


class Helper(NamedTuple):
    """A function that compiled code may call."""

    called: Callable
    compiled_from: Callable
    inlined: bool


HELPERS: list[Helper] = []


def compiled(function: Callable, allocates: bool = False) -> Callable:
    from abm.core import compiler

    compiler.introduce(HELPERS)
    return compiler.compiled(function, allocates)


class Waiting:
    """How much has been done in plain Python that compiled code would have done at once."""

    calls = 0
    seconds = 0.0
    jobs_in_hand = 1


@contextmanager
def repeated(times: int) -> Iterator[None]:
    """Meanwhile each job is one of so many alike, which together may be worth compiling for."""
    Waiting.jobs_in_hand = times
    try:
        yield
    finally:
        Waiting.jobs_in_hand = 1


def shared(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A rule that is plain Python when Python calls it, and is copied into a kernel that does.

    It must allocate nothing. LLVM does the copying: Numba's own inlining is no faster, and takes
    twice as long to compile.
    """
    HELPERS.append(Helper(function, getattr(function, "__wrapped__", function), inlined=True))
    return function


def compiled_as(
    stand_in: Callable,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """A function for Python alone, in whose place compiled code has the `stand_in`."""

    def introduce(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        HELPERS.append(Helper(function, stand_in, inlined=True))
        return function

    return introduce


def inner(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The same for a long or rare part of a kernel, which is called and not copied."""
    HELPERS.append(Helper(function, function, inlined=False))
    return function


def formula(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A function of numbers that the agents call so often that it may pay to compile it alone."""

    in_use: Callable[..., Result]

    def while_waiting(*arguments: Any) -> Result:
        nonlocal in_use
        Waiting.calls += 1
        if Waiting.calls > CALLS_WORTH_COMPILING:
            in_use = compiled(function)
        return function(*arguments)  # type: ignore[call-arg]

    in_use = while_waiting

    @wraps(function)
    def call(*arguments: Any) -> Result:
        return in_use(*arguments)

    HELPERS.append(Helper(call, function, inlined=True))
    return call  # type: ignore[return-value]


class Kernel(Generic[Arguments, Result]):
    """A loop over arrays, compiled when it is first called. Other threads can run while it does."""

    def __init__(self, function: Callable[Arguments, Result], allocates: bool) -> None:
        update_wrapper(self, function)
        self._plain = function
        self._allocates = allocates
        self._compiled: Callable[Arguments, Result] | None = None

    def __call__(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if self._compiled is None:
            self._compiled = compiled(self._plain, self._allocates)
        return self._compiled(*arguments, **keywords)

    def suited_to(self, steps: float) -> Callable[Arguments, Result]:
        """As plain Python, if a job of so many steps would end sooner that way."""
        if self.is_compiled:
            return self
        delay = SECONDS_TO_COMPILE
        if cache.holds(self._plain):
            delay = SECONDS_TO_READ if "abm.core.compiler" in sys.modules else SECONDS_TO_LOAD
        needed = Waiting.jobs_in_hand * steps * SECONDS_A_STEP
        return self._while_waiting if Waiting.seconds + needed < delay else self

    def for_alike_calls(self) -> Callable[..., Result]:
        """For arguments that have the same types at every call, which are looked at only once.

        Looking at a whole model's takes as long as simulating a thousand cases.
        """
        in_use: Callable[..., Result]

        def first_call(*arguments: Any) -> Result:
            from abm.core import compiler

            nonlocal in_use
            result = self(*arguments)  # type: ignore[call-arg]
            in_use = compiler.only_version(self._compiled) or self
            return result

        in_use = first_call
        return lambda *arguments: in_use(*arguments)

    @property
    def is_compiled(self) -> bool:
        return self._compiled is not None

    def _while_waiting(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        began = time.perf_counter()
        with np.errstate(all="ignore"):  # As compiled code does.
            result = self._plain(*arguments, **keywords)
        Waiting.seconds += time.perf_counter() - began
        return result


def kernel(function: Callable[Arguments, Result]) -> Kernel[Arguments, Result]:
    """One that allocates nothing. Counting references to its arrays would double its time."""
    return Kernel(function, allocates=False)


def allocating_kernel(function: Callable[Arguments, Result]) -> Kernel[Arguments, Result]:
    return Kernel(function, allocates=True)


def record_type(**fields: str) -> np.dtype:
    """The type of an array whose rows have these fields as attributes, compiled or not."""
    return np.dtype((np.record, list(fields.items())))
