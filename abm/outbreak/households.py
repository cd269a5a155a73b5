"""The `households` key, and how many there are of each size."""

import math
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from abm.core.errors import InputError
from abm.core.parameters import Parameters, Probability, checked, non_negative, whole

MAX_HOUSEHOLD = 50
_size = whole(1, MAX_HOUSEHOLD)


def _size_as_text(size: object) -> str:
    try:
        return str(_size(size))
    except InputError as error:
        raise InputError(f"the size {size!r} {error}") from None


def _shares_by_size(value: object) -> dict[str, float]:
    """The sizes stay text, as the keys of a scenario file are."""
    if not isinstance(value, Mapping):
        raise InputError("must be a table of sizes and their shares, such as { 1 = 0.3, 4 = 0.7 }")
    shares = {
        _size_as_text(size): checked(str(size), share, non_negative)
        for size, share in value.items()
    }
    if len(shares) < len(value):
        raise InputError("has the same size twice")
    total = math.fsum(shares.values())
    are_counts = all(share.is_integer() for share in shares.values())
    if not total or not (are_counts or abs(total - 1) <= 0.02 or abs(total - 100) <= 2):
        raise InputError(f"the shares add up to {total:g}, not 1")
    return shares


class Households(Parameters):
    """All of one `size`, or of several `sizes`, each with its share or number of the households."""

    size: Annotated[int, BeforeValidator(_size)] | None = None
    sizes: Annotated[dict[str, float], BeforeValidator(_shares_by_size)] | None = None
    p: Probability

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.size is None) == (self.sizes is None):
            raise InputError("needs either size or sizes")
        return self

    def among(self, people: int) -> dict[int, int]:
        """How many there are of each size. Any people who are left over make one smaller one."""
        given = self.sizes or {str(self.size): 1.0}
        shares = {int(size): share for size, share in given.items() if share}
        scale = people / math.fsum(size * share for size, share in shares.items())
        exact = {size: round(share * scale, 6) for size, share in shares.items()}
        counts = {size: math.floor(count) for size, count in exact.items()}
        left = people - sum(size * count for size, count in counts.items())
        for size in sorted(shares, key=lambda size: counts[size] - exact[size]):
            if size <= left:
                counts[size] += 1
                left -= size
        if left:
            counts[left] = counts.get(left, 0) + 1
        return {size: counts[size] for size in sorted(counts) if counts[size]}
