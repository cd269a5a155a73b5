"""The vaccination study: 504 points of 4,000 runs."""

import tempfile

from measure import best_times, process, show

import abm


def command(runs):
    with tempfile.TemporaryDirectory() as out:
        options = "--engine", "compiled", "--set", f"runs={runs}", "--out", out
        return process("-m", "abm", "run", "vaccination-study", *options)


def threads(count):
    return lambda: bool(abm.simulate("vaccination-study", engine="compiled", workers=count))


seconds, memory = command(4000)
show("the whole command, MB", memory, at_most=1000)
longer, larger = command(40_000)
show("ten times the runs: time", longer / seconds, at_most=11)
show("ten times the runs: memory", larger / memory, at_most=1.5)
(one, _), (two, _) = best_times(threads(1), threads(2))
show("simulating alone on two threads, seconds", two)
show("two threads / one", one / two, at_least=1.7)
