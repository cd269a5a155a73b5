"""What `abm.theory` gives for a compartment model, all from its declaration."""

import math
from collections import Counter
from functools import cached_property
from typing import TypedDict

import networkx as nx
import numpy as np
import pandas as pd

from abm.compartments import scopes
from abm.compartments.declaration import Declaration
from abm.compartments.engines import ode
from abm.compartments.expansion import remarks_on_groups
from abm.compartments.flows import as_written
from abm.compartments.schedule import Regime, in_words
from abm.compartments.system import OUTSIDE, System
from abm.compartments.theory import thresholds
from abm.compartments.theory.reproduction import (
    DiseaseFree,
    Equilibrium,
    Naive,
    equilibria_of,
    find_naive,
    naive_state,
    rates_of_only,
    reproduction_number,
    separate_infections,
)
from abm.compartments.timeline import Timeline
from abm.core.display import Displayable
from abm.core.wording import counted, format_number

SCOPE = scopes.PLAIN | scopes.ROLES | scopes.PULSE | scopes.UNCERTAINTY
SCOPE |= scopes.SCHEDULE | scopes.STAGES | scopes.AMONG | scopes.GROUPS
MOST_REGIMES_NOTED = 5
MOST_PERIODS_TABLED = 20

FEWEST_STEPS = 2000
MOST_STEPS = 20_000


class PeriodTheory(TypedDict):
    start: float
    stop: float
    parameters: dict[str, float]
    R0: float | None
    R: float | None


class GroupTheory(TypedDict):
    name: str
    people: float
    final_share: float | None


class CompartmentTheory(Displayable):
    """Exact results for a compartment `model`. What it does not have is None.

    A reproduction number is the mean number of people whom one case infects, so a disease grows
    while it is above 1. `R0`, `R_start` and `R` give it in three populations. Where the flows leave
    something unclear, it is None, and `notes` says what to declare.

    With a schedule, `R0`, `R` and `critical_coverage` are for the parameters outside it, and
    `periods` has the reproduction numbers under it.

    >>> import abm
    >>> known = abm.theory("sir", beta=4, gamma=1)
    >>> round(known.R0, 6), round(known.critical_coverage, 6)
    (4.0, 0.75)
    """

    def __init__(self, model: Declaration) -> None:
        self.model = model
        self.system = System(model.fixed_at(model.values()))
        self._rates = self.system.rates()
        self._free = DiseaseFree(self.system)
        self._obstacle = self.system.whole.roles.ambiguity
        if keys := SCOPE.beyond(model):
            self._obstacle = f"it takes no account of {keys}"

    @cached_property
    def _naive(self) -> Naive:
        return find_naive(self.system.whole)

    @cached_property
    def _naive_state(self) -> np.ndarray | None:
        if self._obstacle or self._naive.unclear:
            return None
        return naive_state(self.system, self.system.stages_of(self._naive.compartments))

    @cached_property
    def R0(self) -> float | None:
        """The reproduction number had nobody ever been infected or vaccinated."""
        if self._naive_state is None:
            return None
        if self.model.given_r0 is not None:
            return self.model.given_r0
        return reproduction_number(self.system, self._rates, self._naive_state)

    @cached_property
    def R_start(self) -> float | None:
        """The reproduction number at time 0, were none of the people of `initial` a case."""
        if self._obstacle:
            return None
        rates = self.system.rates(self.model.values_under(self.model.periods[0].regime))
        return reproduction_number(self.system, rates, self._free.start)

    @cached_property
    def R(self) -> float | None:
        """The reproduction number in the state that they settle in while there is no disease."""
        return None if self._obstacle else self._free.reproduction_number()

    @cached_property
    def periods(self) -> list[PeriodTheory]:
        """The `start` and `stop` of each period of a schedule, up to the duration.

        With the `parameters` that it changes, and `R0` and `R` were those values to last.
        """
        if self._obstacle or not self.model.schedule:
            return []
        periods = self.model.periods
        known = {regime: self._under(regime) for regime in {each.regime for each in periods}}
        return [
            PeriodTheory(
                start=start,
                stop=stop,
                parameters={as_written(key): value for key, value in regime},
                R0=known[regime].R0,
                R=known[regime].R,
            )
            for start, stop, regime in periods
        ]

    def _under(self, regime: Regime) -> "CompartmentTheory":
        if not regime:
            return self
        return CompartmentTheory(self.model.fixed_at(self.model.values_under(regime)))

    @cached_property
    def _threshold(self) -> thresholds.Threshold:
        if not self._obstacle and thresholds.has_coverage(self.system):
            return thresholds.by_parameter(self.system)
        if self._naive_state is None:
            return thresholds.Threshold(None)
        return thresholds.by_share(
            self.system, self._naive, self.system.by_group(self._naive_state)
        )

    @property
    def critical_coverage(self) -> float | None:
        """The `coverage` at which R is 1. In a model without it, the share to vaccinate."""
        return self._threshold.coverage

    @cached_property
    def equilibria(self) -> list[Equilibrium]:
        """Each with its `kind`, whether it is `stable`, and its `state`.

        There are none with pulses or a schedule.
        """
        if self._obstacle or self.model.pulse or self.model.schedule:
            return []
        return equilibria_of(self.system)

    @cached_property
    def _final_cases(self) -> np.ndarray | None:
        """In each group, where nobody is born or can come round again."""
        source, target, *_ = self.system.reactions
        active = self._rates > 0
        routes = nx.DiGraph(list(zip(source[active], target[active], strict=True)))
        ends = nx.is_directed_acyclic_graph(routes) and OUTSIDE not in source[active]
        if self._obstacle or self.model.pulse or self.model.schedule or not ends:
            return None
        for_ever = Timeline.straight_to(1e6 / self._rates[active].min(initial=1))
        end = ode.solve_by_group(self.system, self._rates[None, None], for_ever)[0, -1]
        return end[len(self.system.names) :] + self.system.first_cases

    @property
    def final_size(self) -> float | None:
        """Everybody who is ever infected, where nobody is born or can come round again."""
        return None if self._final_cases is None else float(self._final_cases.sum())

    @property
    def deaths(self) -> float | None:
        """The deaths to expect of the `final_size`, given each group's `fatality`."""
        fatalities = self.model.groups.fatalities if self.model.groups else None
        if fatalities is None or self._final_cases is None:
            return None
        return float(self._final_cases @ fatalities)

    @property
    def groups(self) -> list[GroupTheory]:
        """Each group's `name`, its `people`, and the `final_share` of them ever infected."""
        if self.model.groups is None:
            return []
        sizes = self.system.group_sizes
        shares = [None] * len(sizes)
        if self._final_cases is not None:
            shares = (self._final_cases / sizes).tolist()
        return [
            GroupTheory(name=name, people=people, final_share=share)
            for name, people, share in zip(
                self.model.groups.labels, sizes.tolist(), shares, strict=True
            )
        ]

    @cached_property
    def max_pulse_interval(self) -> float | None:
        """The longest time between pulses that keeps R below 1: infinite if any time will do."""
        if self._obstacle or self.model.schedule or not self.model.pulse:
            return None
        return thresholds.max_pulse_interval(self.system)

    @property
    def max_pulse_interval_approximate(self) -> float | None:
        """The classic approximation, for `sir_births` as it is there."""
        pulse = self.model.pulse
        if self._obstacle or not pulse or self.model.model != "sir_births":
            return None
        if self.model.schedule or max(self.model.stage_counts) > 1:
            return None
        values = self.model.values()
        as_there = self.model.pulse_ends == (self.model.place("S"), self.model.place("R"))
        if not as_there or values["coverage"] or values["nu"] != values["mu"]:
            return None
        below = values["mu"] * (values["beta"] * (1 - pulse.share / 2) - values["gamma"])
        return pulse.share * values["gamma"] / below if below > 0 else math.inf

    @cached_property
    def notes(self) -> list[str]:  # type: ignore[override]
        """What a reader of these numbers must be told."""
        if self._obstacle:
            return [f"No theory is given, because {self._obstacle}."]
        notes = [*self._notes_on_schedule(), *self._notes_on_r0(), *self._notes_on_r()]
        if self._threshold.note:
            notes.append(self._threshold.note)
        if self.critical_coverage is not None and self.critical_coverage > 1:
            notes.append("No coverage is enough to bring R down to 1.")
        if self.max_pulse_interval is not None and self.system.infected.sum() > 1:
            notes.append("With several infected compartments, the pulse interval is approximate.")
        before, after = self.system.whole.pools.T[list(self.model.pulse_ends)]
        if (before != after).any():
            notes.append("Pulses change how many an infection is among, so R is approximate.")
        return notes + self._notes_on_groups()

    def _notes_on_groups(self) -> list[str]:
        if self.model.groups is None:
            return []
        notes = []
        if self.critical_coverage:
            notes.append("The critical coverage is for the same share in every group.")
        if self.final_size is None and not self.model.schedule:
            why = "there are pulses" if self.model.pulse else "people are born or come round again"
            notes.append(f"No group has a final share, since {why}.")
        return notes + remarks_on_groups(self.model)

    def _notes_on_schedule(self) -> list[str]:
        if not self.model.schedule:
            return []
        periods = self.model.periods
        repeats = Counter(period.regime for period in periods if period.regime)
        notes = ["R0, R and the critical coverage are for the parameters outside the schedule."]
        for regime in list(repeats)[:MOST_REGIMES_NOTED]:
            first = next(i for i, period in enumerate(periods) if period.regime == regime)
            notes.append(_note_on(self.periods[first], regime, later=repeats[regime] - 1))
        if not repeats:
            notes.append("The schedule changes nothing before the duration is over.")
        if len(repeats) > MOST_REGIMES_NOTED:
            notes.append(
                f"In all there are {len(periods):,} periods, which periods and --json list."
            )
        lacking = "longest pulse interval" if self.model.pulse else "final size or equilibrium"
        notes.append("None of these counts the people whom the epidemic makes immune on the way.")
        notes.append(f"No {lacking} is given, because it would ignore the schedule.")
        return notes

    def _notes_on_r0(self) -> list[str]:
        roles = self.system.whole.roles
        naive, protected, unclear = self._naive
        if unclear:
            return [
                f"R0 is not given, because the flows do not say which of {roles.listed(unclear)} "
                "are vaccinated. Declare them as vaccinated = [...], or none as vaccinated = []."
            ]
        notes = []
        if protected and roles.vaccinated is None:
            notes.append(
                f"R0 is with everybody in {roles.listed(naive)}, taking {roles.listed(protected)} "
                "to be vaccinated. If they are not, declare vaccinated = []."
            )
        if math.inf == self.R0:
            notes.append("R0 is infinite, because some infected people never move on.")
        return notes + self._notes_on_separate_infections()

    def _notes_on_separate_infections(self) -> list[str]:
        system = self.system
        roles = system.whole.roles
        parts = separate_infections(system.whole)
        if len(parts) < 2 or self._naive_state is None:
            return []
        each = []
        for part in parts:
            rates = rates_of_only(system, self._rates, system.stages_of(part))
            r0 = format_number(reproduction_number(system, rates, self._naive_state), 4)
            absent = "" if system.whole.start[list(part)].any() else " (no cases at the start)"
            each.append(f"{r0} for {roles.listed(part)}{absent}")
        return [
            f"There are {len(parts)} infections that each spread by themselves, and R0 is the "
            f"largest of theirs: {'; '.join(each)}. R and the critical coverage are also for "
            "whichever spreads best, with no immunity from the others."
        ]

    def _notes_on_r(self) -> list[str]:
        notes = []
        if self._free.settled(self._rates) is None:
            notes.append("The population grows for ever, so R is that of the start.")
        elif self.R is not None and self.R_start is not None:
            notes += _notes_on_the_start(self.R_start, self.R)
        if self.model.pulse:
            notes.append("R is the mean over a period between pulses.")
        return notes

    def headline(self) -> dict[str, float | None]:
        known = {"R0": self.R0, "R": self.R, "critical_coverage": self.critical_coverage}
        for key in ["final_size", "deaths", "max_pulse_interval", "max_pulse_interval_approximate"]:
            if getattr(self, key) is not None:
                known[key] = getattr(self, key)
        return known

    def table(self) -> pd.DataFrame | None:
        if self.periods:
            return self._table_of_periods()
        if self.groups and self.final_size is not None:
            return pd.DataFrame(self.groups).rename(columns={"name": "group"})
        rows = [
            {"equilibrium": each["kind"], "stable": each["stable"], **each["state"]}
            for each in self.equilibria
        ]
        return pd.DataFrame(rows) if rows else None

    def _table_of_periods(self) -> pd.DataFrame:
        """If they are many, those with the same values share a row."""
        scheduled = [in_words(period.regime) or "as given" for period in self.model.periods]
        table = pd.DataFrame(self.periods).assign(parameters=scheduled)
        if len(table) <= MOST_PERIODS_TABLED:
            return table
        alike = table.groupby("parameters", sort=False, as_index=False)
        return alike.agg(
            periods=("start", "size"), first=("start", "min"), R0=("R0", "first"), R=("R", "first")
        )

    def as_dict(self) -> dict[str, object]:
        known: dict[str, object] = {**self.headline(), "R_start": self.R_start}
        if self.equilibria:
            known["equilibria"] = self.equilibria
        if self.periods:
            known["periods"] = self.periods
        if self.groups:
            known["groups"] = self.groups
        return known | {"notes": self.notes}


def _notes_on_the_start(at_first: float, in_the_end: float) -> list[str]:
    if math.isclose(at_first, in_the_end):
        return []
    so = ", so cases first multiply" if in_the_end <= 1 < at_first else ""
    return [f"R is for the long run, with no disease. At the start it is {at_first:.4g}{so}."]


def _note_on(period: PeriodTheory, regime: Regime, later: int) -> str:
    when = f"From time {format_number((period['start'], period['stop']))}"
    if later:
        when += f" and in {counted(later, 'later period')}"
    known = {"R0": None if "R0" in period["parameters"] else period["R0"], "R": period["R"]}
    numbers = [f"{key} is {format_number(r, 4)}" for key, r in known.items() if r is not None]
    return f"{when}, with {in_words(regime)}, {' and '.join(numbers)}."


def who_infects_whom(model: Declaration) -> np.ndarray:
    """The infections that each group (a row) causes in each group, up to the duration."""
    step = np.clip(model.step, model.duration / MOST_STEPS, model.duration / FEWEST_STEPS)
    system = System(model.model_copy(update={"step": float(step)}))
    timeline = system.timeline._replace(reports=np.ones_like(system.timeline.reports))
    rates = system.rates_by_regime()
    path = ode.solve(system, rates[None], timeline)[0, :, :-1]
    pool_sizes = system.pool_sizes(path)
    lengths = np.diff(timeline.reported)
    source, _, by, infects, pool = system.reactions
    infections = np.zeros((system.groups, system.groups))
    for r in np.flatnonzero(infects & (by != OUTSIDE)):
        speeds = path[:, source[r]] * path[:, by[r]] / pool_sizes[:, pool[r]]
        in_each_step = rates[timeline.regimes, r] * lengths * (speeds[:-1] + speeds[1:]) / 2
        infections[by[r] % system.groups, source[r] % system.groups] += in_each_step.sum()
    return infections
