"""The vaccination study: 504 points of 4,000 runs."""

import tempfile
from itertools import product

import numpy as np
from measure import best_times, process, show

import abm

GRID = np.linspace(1 / 6, 0.5, 21), [0.02, 0.1, 0.2, 0.5, 0.75, 1], [0.504, 0.621, 0.704, 0.95]


def numpy_counts():
    rng = np.random.default_rng(1)
    for p, coverage, efficacy in product(*GRID):
        cases = np.ones(4000, np.int64)
        for _ in range(20):
            cases = rng.binomial(3 * cases, p * (1 - coverage * efficacy))


def command(runs):
    with tempfile.TemporaryDirectory() as out:
        options = "--engine", "compiled", "--set", f"runs={runs}", "--out", out
        return process("-m", "abm", "run", "vaccination-study", *options)


def threads(count):
    return lambda: bool(abm.simulate("vaccination-study", engine="compiled", workers=count))


(baseline, _), (seconds, (_, memory)) = best_times(numpy_counts, lambda: command(4000))
show("NumPy counts, seconds", baseline)
show("the whole command, seconds", seconds)
show("the whole command / NumPy counts", seconds / baseline, at_most=15)
show("its memory, MB", memory, at_most=1000)
longer, larger = command(40_000)
show("ten times the runs: time", longer / seconds, at_most=11)
show("ten times the runs: memory", larger / memory, at_most=1.5)
(one, _), (two, _) = best_times(threads(1), threads(2))
show("simulating alone on two threads, seconds", two)
show("two threads / one", one / two, at_least=1.7)
