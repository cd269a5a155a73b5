"""Agents against the ODE.

A run rightly drifts from the ODE's own curve: it may die out, take off late, or just be small. So
neither check compares with that curve. Both ask what the ODE expects next, given where the run
really is, and what then happens must differ from that by pure noise.

Each regime of a schedule is also judged by itself, or starting late would cancel stopping late.
So is each group, and each group that infects it.
"""

import numpy as np
from scipy import special

from abm.compartments import scopes
from abm.compartments.engines import ode
from abm.compartments.events import Events
from abm.compartments.flows import Values
from abm.compartments.schedule import in_words
from abm.compartments.system import OUTSIDE, System
from abm.validation import p_values, power
from abm.validation.checks import RATES, Check, left_out

FLOWS_SCOPE = scopes.PLAIN | scopes.ROLES | scopes.PULSE | scopes.UNCERTAINTY
FLOWS_SCOPE |= scopes.SCHEDULE | scopes.STAGES | scopes.AMONG | scopes.GROUPS
STEPS_SCOPE = scopes.PLAIN | scopes.ROLES | scopes.PULSE | scopes.UNCERTAINTY
STEPS_SCOPE |= scopes.SCHEDULE | scopes.STAGES | scopes.AMONG | scopes.GROUPS
RESTARTS = "ODE restarted at each step"
MOST_RESTARTS = 5000
FEWEST_PEOPLE = 100
RATIOS = np.exp(np.outer([-1, 1], 2.0 ** np.arange(-14, 3)).ravel())


def check_flows(events: Events, happened: np.ndarray, expected: np.ndarray) -> list[Check]:
    """How often each flow happened, against the ODE's rate summed along the runs' own paths.

    Both have a row for each regime, with the events and then the pulses.
    """
    model = events.system.model
    if keys := FLOWS_SCOPE.beyond(model):
        return [Check("flows", note=left_out(keys), against=RATES)]
    flows = _by_label(events.labels(in_groups=False)) | _by_label(events.labels())
    by_contact = events.reactions.infects & (events.reactions.by != OUTSIDE)
    rescheduled = events.rescheduled()
    checks = []
    for flow, own in flows.items():
        seen = happened[:, own].sum(axis=1)
        due = expected[:, own].sum(axis=1)
        visible = np.nan
        if by_contact[own].any():
            visible = float(power.of_count(power.sure_gap(due.sum(), 1), due.sum()))
        checks += _check_count(f"flow {flow}", seen.sum(), due.sum(), visible)
        for i in np.flatnonzero(rescheduled[:, own].any(axis=1)):
            name = f"flow {flow}, with {in_words(events.system.regimes[i])}"
            checks += _check_count(name, seen[i], due[i])
        for infector, theirs in _by_infector(events, own).items():
            name = f"flow {flow}, by {infector}"
            checks += _check_count(name, happened[:, theirs].sum(), expected[:, theirs].sum())
    moved = happened[:, -1].sum()
    due_to_move = expected[:, -1].sum()
    if model.pulse and due_to_move:
        p_value = p_values.bennett(moved - due_to_move, due_to_move * (1 - model.pulse.share))
        checks.append(Check("pulses", None, moved, due_to_move, p_value))
    checks = checks or [Check("flows", note="none happened, and none was due")]
    return [check._replace(against=RATES) for check in checks]


def _by_label(labels: list[str]) -> dict[str, np.ndarray]:
    return {label: np.flatnonzero(np.array(labels) == label) for label in dict.fromkeys(labels)}


def _by_infector(events: Events, own: np.ndarray) -> dict[str, np.ndarray]:
    """Of the events of one flow in one of several groups, those that each group's cases cause."""
    groups = events.system.model.groups
    if groups is None or len(groups.labels) == 1 or np.ptp(events.groups[own]):
        return {}
    contagions = own[events.reactions.by[own] != OUTSIDE]
    infectors = events.reactions.by[contagions] % len(groups.labels)
    return {name: contagions[infectors == group] for group, name in enumerate(groups.labels)}


def _check_count(name: str, seen: float, due: float, visible: float = np.nan) -> list[Check]:
    if not (seen or due):
        return []
    return [Check(name, None, seen, due, _test_rate(seen, due), visible_error=visible)]


def _test_rate(seen: float, due: float) -> float:
    """The likelihood ratio of any other rate has mean 1, and so has its average over `RATIOS`.

    It then exceeds 1/p with probability at most p, exactly, at any population size.
    """
    log_ratios = seen * np.log(RATIOS) - due * (RATIOS - 1)
    evidence = special.logsumexp(log_ratios, b=1 / len(RATIOS))
    return np.exp(-max(evidence, 0))


def steps_of(system: System, paths: np.ndarray, first_run: int) -> np.ndarray:
    """The compartments before and after each step of these runs that `check_steps` looks at."""
    runs, times = _plain_steps(system)
    own = (first_run <= runs) & (runs < first_run + len(paths))
    return paths[runs[own, None] - first_run, times[own, None] + [0, 1], : len(system.names)]


def check_steps(system: System, steps: np.ndarray, parameters: Values) -> list[Check]:
    """Restart the ODE from each reported state, and compare its next value with the run's.

    `steps` are the `steps_of` all the runs, and `parameters` those that each run drew.
    """
    if keys := STEPS_SCOPE.beyond(system.model):
        return [Check(RESTARTS, note=left_out(keys))]
    runs, times = (each[: len(steps)] for each in _plain_steps(system))
    timeline = system.timeline
    stops = np.flatnonzero(timeline.reports)
    steady = (np.diff(stops, prepend=-1) == 1)[times]
    if not steady.any():
        hindrance = "a pulse or a change of rates" if system.model.schedule else "a pulse"
        return [Check(RESTARTS, note=f"every step has {hindrance} or is cut short")]
    steps = steps[steady]
    runs = runs[steady]
    regimes = timeline.regimes[stops][times[steady]]

    unstaged = system.unstaged
    unstaged_rates = _rates_in_force(unstaged, parameters, runs, regimes)
    spreading = system.model.step * _spreading(
        unstaged, unstaged_rates, system.without_stages(steps)
    )
    fewest = min(system.pool_sizes(steps).min(), system.group_sizes.min())
    if fewest < FEWEST_PEOPLE or spreading > 2:
        return [Check(RESTARTS, note=_needs(system))]
    # Within a step, chance makes S and I covary, which the ODE leaves out: an error of order 1/N.
    covarying = np.expm1(2 * spreading) / fewest

    rates = _rates_in_force(system, parameters, runs, regimes)
    before = steps[:, 0]
    due = ode.one_step(system, rates, before)
    events = rates * system.model.step * (system.speeds(before) + system.speeds(due)) / 2
    traffic = events @ np.abs(system.without_stages(system.changes))
    restarts = np.array([*map(system.without_stages, (before, steps[:, 1], due)), traffic])
    names = [f"change in {name}" for name in unstaged.labels]
    checks = _check_changes(names, restarts, covarying)
    for regime in np.unique(regimes[regimes > 0]):
        own_names = [f"{name}, with {in_words(system.regimes[regime])}" for name in names]
        checks += _check_changes(own_names, restarts[:, regimes == regime], covarying)
    return checks


def _check_changes(names: list[str], restarts: np.ndarray, covarying: float) -> list[Check]:
    before, after, due, traffic = restarts
    traffic = traffic.sum(axis=0)
    # The variance of a martingale, from what happened and what was due (Delyon 2009).
    variance = (((after - due) ** 2).sum(axis=0) + 2 * traffic) / 3 + 1
    allowance = covarying * traffic.max() + 1e-6 * due.mean(axis=0)
    excess = np.maximum(np.abs((after - due).sum(axis=0)) - allowance, 0)
    bounds = np.minimum(2 * np.exp(-(excess**2) / (2 * variance)), 1)
    seen = (after - before).sum(axis=0)
    expected = (due - before).sum(axis=0)
    return [
        Check(name, None, seen[i], expected[i], bounds[i])
        for i, name in enumerate(names)
        if traffic[i] or seen[i]
    ]


def _rates_in_force(
    system: System, parameters: Values, runs: np.ndarray, regimes: np.ndarray
) -> np.ndarray:
    needed = runs.max() + 1
    drawn = {name: np.asarray(values)[:needed] for name, values in parameters.items()}
    rates = system.rates_by_regime(drawn)
    return np.broadcast_to(rates, (needed, *rates.shape[-2:]))[runs, regimes]


def _spreading(system: System, rates: np.ndarray, steps: np.ndarray) -> float:
    """At most how many people a case infects in a unit of time."""
    source, _, by, _, pool = system.reactions
    crowding = max(steps.sum(axis=-1).max() / system.people, 1)
    exposed = (steps[..., source] / system.pool_sizes(steps)[..., pool]).max(axis=(0, 1))
    shares = system.group_sizes / system.people
    met = shares[system.group_of_reaction]
    infectors = by % system.groups
    reach = np.where(pool < 0, crowding * met, np.maximum(exposed, met / shares[infectors]))
    return max(
        (rates * reach)[:, (by != OUTSIDE) & (infectors == group)].sum(axis=1).max()
        for group in range(system.groups)
    )


def _needs(system: System) -> str:
    if len(system.pools):
        return "it needs 100 people in each among, and a step in which a case infects under 2"
    if system.model.groups:
        return "it needs 100 people in each group, and a step in which a case infects under 2"
    return "it needs 100 people, and a step under 2 / beta"


def _plain_steps(system: System) -> tuple[np.ndarray, np.ndarray]:
    """The run and the number of the first steps that are whole and have no pulse, run after run."""
    timeline = system.timeline
    pulses = np.diff(np.cumsum(timeline.pulses)[timeline.reports], prepend=0)
    whole = np.isclose(np.diff(timeline.reported), system.model.step)
    plain = np.flatnonzero(whole & (pulses == 0))
    if not len(plain):
        return plain, plain
    runs, places = np.divmod(np.arange(MOST_RESTARTS // system.groups), len(plain))
    return runs, plain[places]
