"""Agents against the ODE.

A run rightly drifts from the ODE's own curve: it may die out, take off late, or just be small. So
neither check compares with that curve. Both ask what the ODE expects next, given where the run
really is, and what then happens must differ from that by pure noise.
"""

import numpy as np
import pandas as pd
from scipy import special

from abm.compartments import scopes
from abm.compartments.engines import ode
from abm.compartments.events import Events
from abm.compartments.system import OUTSIDE, System
from abm.validation import p_values, power
from abm.validation.checks import Check, left_out

FLOWS_SCOPE = scopes.PLAIN | scopes.ROLES | scopes.PULSE | scopes.UNCERTAINTY
STEPS_SCOPE = scopes.PLAIN | scopes.ROLES | scopes.PULSE | scopes.UNCERTAINTY
RESTARTS = "ODE restarted at each step"
MOST_RESTARTS = 5000
FEWEST_PEOPLE = 100
RATIOS = np.exp(np.outer([-1, 1], 2.0 ** np.arange(-14, 3)).ravel())


def check_flows(events: Events, happened: np.ndarray, expected: np.ndarray) -> list[Check]:
    """How often each flow happened, against the ODE's rate summed along the runs' own paths."""
    model = events.system.model
    if keys := FLOWS_SCOPE.beyond(model):
        return [Check("flows", note=left_out(keys))]
    by_event = pd.DataFrame({"seen": happened[:-1], "due": expected[:-1]})
    by_event["by_contact"] = events.reactions.infects & (events.reactions.by != OUTSIDE)
    by_flow = by_event.groupby(events.labels(), sort=False).sum()
    checks = []
    for flow, seen, due, by_contact in by_flow.itertuples():
        visible = float(power.of_count(power.sure_gap(due, 1), due)) if by_contact else np.nan
        if seen or due:
            p_value = _test_rate(seen, due)
            checks.append(Check(f"flow {flow}", None, seen, due, p_value, visible_error=visible))
    if model.pulse and expected[-1]:
        variance = expected[-1] * (1 - model.pulse.share)
        p_value = p_values.bennett(happened[-1] - expected[-1], variance)
        checks.append(Check("pulses", None, happened[-1], expected[-1], p_value))
    return checks


def _test_rate(seen: float, due: float) -> float:
    """The likelihood ratio of any other rate has mean 1, and so has its average over `RATIOS`.

    It then exceeds 1/p with probability at most p, exactly, at any population size.
    """
    log_ratios = seen * np.log(RATIOS) - due * (RATIOS - 1)
    evidence = special.logsumexp(log_ratios, b=1 / len(RATIOS))
    return np.exp(-max(evidence, 0))


def check_steps(system: System, paths: np.ndarray, rates: np.ndarray) -> list[Check]:
    """Restart the ODE from each reported state, and compare its next value with the run's."""
    if keys := STEPS_SCOPE.beyond(system.model):
        return [Check(RESTARTS, note=left_out(keys))]
    step = system.model.step
    crowding = max(paths.sum(axis=2).max() / system.people, 1)
    spreading = crowding * rates[:, system.reactions.by != OUTSIDE].sum(axis=1).max()
    if system.people < FEWEST_PEOPLE or step * spreading > 2:
        return [Check(RESTARTS, note="it needs 100 people, and a step under 2 / beta")]
    runs, times = _plain_steps(system, len(paths))
    if not len(runs):
        return [Check(RESTARTS, note="every step has a pulse or is cut short")]

    before = paths[runs, times]
    after = paths[runs, times + 1]
    rates = rates[runs]
    due = ode.one_step(system, rates, before)
    events = (rates * step * (system.speeds(before) + system.speeds(due)) / 2).sum(axis=0)
    traffic = events @ np.abs(system.changes)
    # The variance of a martingale, from what happened and what was due (Delyon 2009).
    variance = (((after - due) ** 2).sum(axis=0) + 2 * traffic) / 3 + 1
    # Within a step, chance makes S and I covary, which the ODE leaves out: an error of order 1/N.
    covarying = traffic.max() * np.expm1(2 * step * spreading) / system.people
    allowance = covarying + 1e-6 * due.sum(axis=0) / len(runs)
    excess = np.maximum(np.abs((after - due).sum(axis=0)) - allowance, 0)
    bounds = np.minimum(2 * np.exp(-(excess**2) / (2 * variance)), 1)
    seen = (after - before).sum(axis=0)
    expected = (due - before).sum(axis=0)
    return [
        Check(f"change in {name}", None, seen[i], expected[i], bounds[i])
        for i, name in enumerate(system.names)
        if traffic[i] or seen[i]
    ]


def _plain_steps(system: System, runs: int) -> tuple[np.ndarray, np.ndarray]:
    """The run and the number of the first steps that are whole and have no pulse."""
    timeline = system.timeline
    pulses = np.diff(np.cumsum(timeline.pulses)[timeline.reports], prepend=0)
    whole = np.isclose(np.diff(timeline.reported), system.model.step)
    each_run, each_step = np.meshgrid(
        range(runs), np.flatnonzero(whole & (pulses == 0)), indexing="ij"
    )
    return each_run.ravel()[:MOST_RESTARTS], each_step.ravel()[:MOST_RESTARTS]
