"""Agents against the ODE.

A run rightly drifts from the ODE's own curve: it may die out, take off late, or just be small. So
neither check compares with that curve. Both ask what the ODE expects next, given where the run
really is, and what then happens must differ from that by pure noise.
"""

import numpy as np
import pandas as pd
from scipy import special

from abm.compartments.engines import ode
from abm.compartments.events import Events
from abm.compartments.system import OUTSIDE, System, Timeline
from abm.validation import p_values
from abm.validation.checks import Check

MOST_RESTARTS = 5000
FEWEST_PEOPLE = 100
RATIOS = np.exp(np.outer([-1, 1], 2.0 ** np.arange(-14, 3)).ravel())


def check_flows(events: Events, happened: np.ndarray, expected: np.ndarray) -> list[Check]:
    """How often each flow happened, against the ODE's rate summed along the runs' own paths.

    The likelihood ratio of any other rate has mean 1, and so has its average over `RATIOS`. It
    then exceeds 1/p with probability at most p, exactly, at any population size.
    """
    totals = (
        pd.DataFrame({"seen": happened[:-1], "due": expected[:-1]})
        .groupby(events.labels(), sort=False)
        .sum()
    )
    checks = []
    for flow, seen, due in totals.itertuples():
        if seen or due:
            evidence = special.logsumexp(
                seen * np.log(RATIOS) - due * (RATIOS - 1), b=1 / len(RATIOS)
            )
            checks.append(Check(f"flow {flow}", None, seen, due, np.exp(-max(evidence, 0))))
    if (pulse := events.system.model.pulse) and expected[-1]:
        p_value = p_values.bennett(happened[-1] - expected[-1], expected[-1] * (1 - pulse.share))
        checks.append(Check("pulses", None, happened[-1], expected[-1], p_value))
    return checks


def check_steps(system: System, paths: np.ndarray, rates: np.ndarray) -> list[Check]:
    """Restart the ODE from each reported state, and compare its next value with the run's."""
    step = system.model.step
    timeline = system.timeline
    crowding = max(paths.sum(axis=2).max() / system.people, 1)
    spreading = crowding * rates[:, system.reactions.by != OUTSIDE].sum(axis=1).max()
    if system.people < FEWEST_PEOPLE or step * spreading > 2:
        return [
            Check(
                "ODE restarted at each step", note="it needs 100 people, and a step under 2 / beta"
            )
        ]
    pulses = np.diff(np.cumsum(timeline.pulses)[timeline.reports], prepend=0)
    plain = np.flatnonzero((pulses == 0) & np.isclose(np.diff(timeline.reported), step))
    runs, times = (
        each.ravel()[:MOST_RESTARTS]
        for each in np.meshgrid(range(len(paths)), plain, indexing="ij")
    )
    if not len(runs):
        return [Check("ODE restarted at each step", note="every step has a pulse or is cut short")]
    before = paths[runs, times]
    after = paths[runs, times + 1]
    rates = rates[runs]
    due = ode.solve(system, rates, Timeline.straight_to(step), before)[:, 1, :-1]
    traffic = (rates * step * (system.speeds(before) + system.speeds(due)) / 2).sum(
        axis=0
    ) @ np.abs(system.changes)
    # The variance of a martingale, from what happened and what was due (Delyon 2009).
    variance = (((after - due) ** 2).sum(axis=0) + 2 * traffic) / 3 + 1
    # Within a step, chance makes S and I covary, which the ODE leaves out: an error of order 1/N.
    covarying = traffic.max() * np.expm1(2 * step * spreading) / system.people
    allowance = covarying + 1e-6 * due.sum(axis=0) / len(runs)
    excess = np.maximum(np.abs((after - due).sum(axis=0)) - allowance, 0)
    bounds = np.minimum(2 * np.exp(-(excess**2) / (2 * variance)), 1)
    changes = (after - before).sum(axis=0), (due - before).sum(axis=0)
    return [
        Check(f"change in {name}", None, seen, expected, p_value)
        for name, seen, expected, p_value, moved in zip(
            system.names, *changes, bounds, traffic, strict=True
        )
        if moved or seen
    ]
