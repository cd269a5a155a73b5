"""A sample of an outbreak's runs with their contacts, for the checks that need those.

Compiled runs are replayed. Mesa's keep their first contacts as they go, in their chunk's metadata,
since a user's code may not repeat itself, and should not be run unasked.
"""

import json
import math
from base64 import b64decode, b64encode
from contextlib import suppress

import numpy as np
import pyarrow as pa

from abm.core.errors import InputError
from abm.core.kernels import repeated
from abm.outbreak.engines import compiled
from abm.outbreak.history import CASE, CONTACT, AnyHistory, CalendarHistory, History, Keep
from abm.outbreak.parameters import Outbreak
from abm.studies.kinds.kind import FirstRuns, Job

# How much to sample, in contacts.
FOR_A_STUDY = 400_000
BESIDE_THEORY = 50_000
LEAST_FOR_A_POINT = 20_000
FOR_MESAS_FIRST_CHUNK = 30_000
COST_OF_A_REPLAY = 100
MOST_AT_THE_START = 2_000_000

POINTS_BESIDE_THEORY = 5
MESAS_CHUNKS = 100
SAMPLE = b"sample"


# Replays


def budget_for(first: FirstRuns, has_theory: bool) -> float:
    """Where theory has checked a sweep, only a few of its points get any."""
    if not has_theory:
        return max(FOR_A_STUDY / first.points, LEAST_FOR_A_POINT)
    if first.point % math.ceil(first.points / POINTS_BESIDE_THEORY):
        return 0
    return BESIDE_THEORY / min(first.points, POINTS_BESIDE_THEORY)


def replayed(job: Job[Outbreak], stored: pa.Table, budget: float) -> list[AnyHistory]:
    """The first runs, until the budget is spent. One that alone would spend it is cut short."""
    outbreak = job.model
    # The first cases are those who meet most.
    contacts = max(outbreak.mean_contacts, outbreak.host_population.onward_contacts or 0, 1)
    if outbreak.seeds * contacts > MOST_AT_THE_START:
        return []
    affordable = outbreak.seeds + math.ceil(budget / contacts)
    max_cases = min(affordable, outbreak.limits(job.engine).max_cases)
    shorter = outbreak.model_copy(update={"max_cases": max_cases})
    sizes = stored["size"].to_numpy().clip(max=max_cases)
    costs = sizes * contacts + COST_OF_A_REPLAY
    sizes = sizes[costs.cumsum() - costs < budget].tolist()
    runs = []
    with repeated(len(sizes)), suppress(InputError):  # One may have too many contacts to keep.
        for run, size in enumerate(sizes):
            runs.append(compiled.history(shorter, job.seed, run, Keep.ALL, likely_size=size))
    return runs


# What Mesa keeps


def allowance_for(runs: range) -> int:
    """Each chunk may keep less than the one before, as none knows how much the others did."""
    earlier = runs.start // len(runs)
    return FOR_MESAS_FIRST_CHUNK // (1 + earlier) if earlier < MESAS_CHUNKS else 0


def with_sample(chunk: pa.Table, runs: list[AnyHistory]) -> pa.Table:
    if not runs:
        return chunk
    return chunk.replace_schema_metadata({SAMPLE: json.dumps(list(map(_packed, runs)))})


def _packed(run: AnyHistory) -> list:
    tables = [b64encode(np.asarray(each).tobytes()).decode() for each in (run.cases, run.contacts)]
    course = run.counts.tolist() if isinstance(run, History) else [int(run.outcome), run.end]
    return [*tables, int(run.key), course]


def kept_in(chunks: list[pa.Table], outbreak: Outbreak) -> list[AnyHistory]:
    packed = [(chunk.schema.metadata or {}).get(SAMPLE, "[]") for chunk in chunks]
    return [_unpacked(outbreak, *run) for runs in packed for run in json.loads(runs)]


def _unpacked(outbreak: Outbreak, cases: str, contacts: str, key: int, course: list) -> AnyHistory:
    tables = (_table(cases, CASE), _table(contacts, CONTACT))
    if outbreak.duration is None:
        return History(np.array(course), *tables, outbreak.limits("mesa"), key)
    return CalendarHistory(*tables, key, *course)


def _table(packed: str, row: np.dtype) -> np.ndarray:
    return np.frombuffer(b64decode(packed), row).copy()
