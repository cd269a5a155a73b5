"""Infections from outside. Each *arrival* exposes one person, who is picked at random."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from abm.core.dates import just_after
from abm.core.draws import branch, exponential, subkey, uniform
from abm.core.errors import InputError, warn
from abm.core.kernels import record_type, shared
from abm.core.parameters import BadValueError, NonNegative, Parameters, whole
from abm.core.series import Series
from abm.groups.by_group import place_of
from abm.outbreak.features import groups
from abm.outbreak.features.mixing import Mixing
from abm.outbreak.rules import NOBODY, STRANGER, WHEN, WHOM, declare, of_person

if TYPE_CHECKING:
    from abm.outbreak.parameters import Outbreak

MAX_IMPORTS = 1_000_000
"""That a run may expect within its duration."""
MAX_SOURCES = 1000
IMPORTS = declare("model: imports", of_person)
IMPORTED = Series("imported", "imported infections")
ANY_GROUP = -1
NONE_TAKEN = np.empty(0, np.int32)
FORMS = "{ rate = 0.5 } for so many in a unit of time, or { at = 30, cases = 10 }"


class Importation(Parameters):
    """So many `cases` `at` one time, or a `rate` from `start` until just before `stop`."""

    rate: NonNegative | None = None
    start: NonNegative | None = None
    stop: NonNegative | None = None
    at: NonNegative | None = None
    cases: Annotated[int, BeforeValidator(whole(0, MAX_IMPORTS))] | None = None
    group: Annotated[str, BeforeValidator(str)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = set(self.settings()) - {"group"}
        if given != {"at", "cases"} and ("rate" not in given or given & {"at", "cases"}):
            raise BadValueError("", " needs either rate, with any start and stop, or at and cases")
        if self.stop is not None and self.stop < self.first:
            raise BadValueError("stop", f" = {self.stop:g} must not be before {self.first:g}")
        return self

    @property
    def first(self) -> float:
        """The time from which there may be arrivals."""
        return self.at or self.start or 0.0

    @property
    def last(self) -> float:
        """The time before which they all are."""
        return math.inf if self.stop is None else self.stop

    def expected_by(self, times: Any) -> Any:
        """The mean number of arrivals up to each time."""
        if self.cases is not None:
            return self.cases * (self.first <= just_after(times))
        return (self.rate or 0.0) * (np.clip(times, self.first, self.last) - self.first)


def as_imports(value: object) -> Importation | tuple[Importation, ...] | None:
    """One table stays one, so that `imports.rate` can be set and swept."""
    if value is None or isinstance(value, Importation):
        return value
    if isinstance(value, Mapping):
        return Importation(**value)
    if not isinstance(value, list | tuple):
        raise InputError(f"must be a table or a list of tables, such as {FORMS}")
    if len(value) > MAX_SOURCES:
        raise InputError(f"has over the limit of {MAX_SOURCES:,} entries")
    return tuple(_entry(place, each) for place, each in enumerate(value)) or None


def _entry(place: int, value: object) -> Importation:
    if not isinstance(value, Mapping | Importation):
        raise BadValueError(str(place), f" must be a table, such as {FORMS}")
    try:
        return value if isinstance(value, Importation) else Importation(**value)
    except BadValueError as error:
        raise BadValueError(f"{place}.{error.key}".rstrip("."), error.problem) from None


def sources_of(outbreak: "Outbreak") -> tuple[Importation, ...]:
    imports = outbreak.imports or ()
    return (imports,) if isinstance(imports, Importation) else imports


def expected(outbreak: "Outbreak") -> float:
    """The mean number of a run's arrivals."""
    return float(sum(each.expected_by(outbreak.duration) for each in sources_of(outbreak)))


def expected_at_a_rate(outbreak: "Outbreak", edges: np.ndarray) -> np.ndarray:
    """Between each two of these times, the mean number of arrivals that are not in a batch."""
    so_far = [each.expected_by(edges) for each in sources_of(outbreak) if each.rate]
    return np.diff(sum(so_far, np.zeros(len(edges))))


def batches_of(outbreak: "Outbreak") -> list[tuple[float, int]]:
    """The time and number of the arrivals that come together, within the duration."""
    batches = [each for each in sources_of(outbreak) if each.expected_by(outbreak.duration)]
    return sorted((each.first, each.cases) for each in batches if each.cases)


def never_stop(outbreak: "Outbreak") -> bool:
    return any(each.rate and each.stop is None for each in sources_of(outbreak))


def check(outbreak: "Outbreak") -> None:
    if not outbreak.imports:
        return
    if outbreak.duration is None:
        raise InputError("imports need duration: without it the outbreak has no calendar")
    if expected(outbreak) > MAX_IMPORTS:
        raise InputError(
            f"imports would bring about {expected(outbreak):,.0f} infections in a run, over the "
            f"limit of {MAX_IMPORTS:,}"
        )
    first = min(each.first for each in sources_of(outbreak))
    if first > just_after(outbreak.duration):
        warn(f"imports from time {first:g} come after the duration, so they infect nobody")
    may_be_anybody = ANY_GROUP in setting_of(outbreak)["group"]
    if may_be_anybody and outbreak.groups and not outbreak.groups.has_sizes:
        raise InputError("give groups.sizes, or say which group the imports are of")


SOURCE = record_type(start="f8", stop="f8", rate="f8", cases="i8", group="i8")


def setting_of(outbreak: "Outbreak") -> np.ndarray:
    """A row of SOURCE for each."""
    rows = [
        (each.first, each.last, each.rate or 0, each.cases or 0, _group(outbreak, each))
        for each in sources_of(outbreak)
    ]
    return np.array(rows, SOURCE)


def _group(outbreak: "Outbreak", source: Importation) -> int:
    if source.group is None:
        return ANY_GROUP
    if not outbreak.groups:
        raise BadValueError("imports.group", " needs a [groups] table")
    return place_of("imports.group", source.group, outbreak.group_names)


class Arrival(NamedTuple):
    """The one of its source that has so many `earlier`. After the last, its time is infinite."""

    source: int
    earlier: int
    key: int
    time: float


@shared
def first_arrival(sources: np.ndarray, run: int, source: int) -> Arrival:
    return next_arrival(sources, run, Arrival(source, -1, 0, float(sources[source].start)))


@shared
def next_arrival(sources: np.ndarray, run: int, last: Arrival) -> Arrival:
    source = sources[last.source]
    earlier = last.earlier + 1
    key = branch(branch(subkey(run, IMPORTS), last.source), earlier)
    time = last.time if earlier < source.cases else math.inf
    if source.rate > 0:
        time = last.time + exponential(key, WHEN) / float(source.rate)
    return Arrival(last.source, earlier, key, time if time < source.stop else math.inf)


@shared
def who_is_exposed(sources: np.ndarray, mixing: Mixing, arrival: Arrival) -> int:
    """Their number."""
    group = int(sources[arrival.source].group)
    u = uniform(arrival.key, WHOM)
    if mixing.finite and group == ANY_GROUP:
        return int(u * mixing.size)
    if mixing.finite:
        return int(mixing.groups.starts[group]) + int(u * mixing.groups.sizes[group])
    if mixing.in_groups and group == ANY_GROUP:
        group = groups.group_by_size(u, mixing.groups.sizes, NONE_TAKEN)
    return STRANGER - max(group, 0)


def columns(outbreak: "Outbreak", run: int, cases: np.ndarray) -> dict[str, Any]:
    if not outbreak.imports:
        return {}
    return {"imported": (cases["infector"] == NOBODY) & (np.arange(len(cases)) >= outbreak.seeds)}
