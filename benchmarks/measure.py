"""What the benchmarks share: timing side by side, peak memory, and one way to print a ratio."""

import os
import subprocess
import sys
import time


def best_times(*jobs, repeats=3):
    """Each job's best time in seconds and its result, after a warm-up, taking turns."""
    results = [job() for job in jobs]
    times = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for i, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            times[i] = min(times[i], time.perf_counter() - start)
    return list(zip(times, results, strict=True))


def process(*arguments):
    """Seconds and peak memory in MB of a new Python process (Linux and macOS)."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    return time.perf_counter() - start, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 976.6
    )


def show(name, value, at_least=None, at_most=None):
    verdict = ""
    if at_least is not None:
        verdict = f"target at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{name:<62}{value:>10.4g}  {verdict}", flush=True)
