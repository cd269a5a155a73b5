"""The two ways in which the engines' loops are compiled.

Numba caches a function until its own file changes, and does not notice a change to a function
that it calls in another file. After editing compiled code, run `make clean`.
"""

from typing import Any

from numba import njit

# Both free other threads to run while they do.
kernel: Any = njit(cache=True, nogil=True, error_model="numpy")

# A hot loop that allocates nothing. Counting references to its arrays would double its time.
inner: Any = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
