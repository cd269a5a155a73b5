"""How large a study may be."""

from abm.core.errors import InputError, warn
from abm.studies.kinds.kind import Plan

MAX_POINTS = 100_000
MAX_RUNS = 10**8
MAX_TOTAL_RUNS = 10**9
MAX_CHUNKS = 10**6
MAX_RESULT_BYTES = 500 * 10**9
SLOW_CHUNKS = 600


def result_bytes(plans: list[Plan]) -> int:
    return sum(plan.runs * plan.run_bytes for plan in plans)


def _chunks(plans: list[Plan]) -> float:
    return sum(plan.runs / plan.chunk_runs for plan in plans)


def refuse_too_much(plans: list[Plan]) -> None:
    runs = sum(plan.runs for plan in plans)
    if runs > MAX_TOTAL_RUNS:
        raise InputError(f"{runs:,} runs in all are over the limit of {MAX_TOTAL_RUNS:,}")
    if result_bytes(plans) > MAX_RESULT_BYTES:
        raise InputError(f"the results would be over the limit of {MAX_RESULT_BYTES // 10**9} GB")
    if _chunks(plans) > MAX_CHUNKS:
        raise InputError(
            f"this is over the limit of {MAX_CHUNKS:,} chunks of work, which is days of "
            "computing. Take fewer runs, a faster engine or a lower max_cases"
        )
    if _chunks([plan for plan in plans if plan.in_python]) > SLOW_CHUNKS:
        warn("this will be slow on Mesa. The compiled engine runs the same model far faster")
