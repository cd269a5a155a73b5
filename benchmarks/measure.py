"""What the benchmarks share: timing side by side, peak memory, and one way to print a ratio."""

import json
import resource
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
    # A child's peak includes its parent's memory, so a small process in between does the measuring.
    command = [sys.executable, __file__, *map(str, arguments)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def show(name, value, at_least=None, at_most=None):
    verdict = ""
    if at_least is not None:
        verdict = f"target at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{name:<76}{value:>10.4g}  {verdict}", flush=True)


if __name__ == "__main__":
    start = time.perf_counter()
    subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(json.dumps([time.perf_counter() - start, megabytes]))
