"""What is known about a compartment model without simulating it, all from its declaration."""

import math
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import optimize

from abm.compartments.engines import ode
from abm.compartments.parameters import Compartments
from abm.compartments.system import OUTSIDE, VACCINATED, System
from abm.compartments.theory import linear
from abm.compartments.timeline import Timeline
from abm.core.display import Displayable


class CompartmentTheory(Displayable):
    """`R0` is for a population that is all susceptible, and `R` for the one that vaccination leads
    to while there is no disease. What does not exist for this model is None."""

    def __init__(self, model: Compartments) -> None:
        self.model = model
        self.system = System(model)
        self._rates = self.system.rates()
        source, _, by, _ = self.system.reactions
        names = self.system.names
        self._susceptible = (
            np.isin(np.arange(len(names)), source[by != OUTSIDE]) & ~self.system.infected
        )
        self._unvaccinated = self._susceptible & [name.lower() not in VACCINATED for name in names]

    def _spread_over(self, chosen: np.ndarray, *states: np.ndarray | None) -> np.ndarray:
        """Shares of 1 among these compartments, as in the first state that has anybody there."""
        chosen = chosen & self._unvaccinated if (chosen & self._unvaccinated).any() else chosen
        for state in (*states, np.ones(len(chosen))):
            if state is not None and (shares := state[: len(chosen)] * chosen).any():
                return shares / shares.sum()
        return np.zeros(len(chosen))

    @cached_property
    def _healthy_start(self) -> np.ndarray:
        """The start, with each case put back among the susceptible people whom it came from."""
        start = self.system.start / self.system.people
        infected = self.system.infected
        source, target, _, _ = self.system.reactions
        ill = np.append(infected, False)[target]
        routes = nx.DiGraph(list(zip(source[ill], target[ill], strict=True)))
        routes.add_nodes_from(range(len(start)))
        healthy = start * ~infected
        for each in np.flatnonzero(infected):
            feeding = np.isin(range(len(start)), list(nx.ancestors(routes, each)))
            healthy += start[each] * self._spread_over(feeding & self._susceptible, start)
        return np.append(healthy, 1)

    def _disease_free(self, rates: np.ndarray, every: float | None = None) -> np.ndarray | None:
        start = self._healthy_start
        matrix = linear.generator(self.system, rates * ~self.system.reactions.infects, 0 * start)
        if every:
            return linear.pulsed_average(self.system, matrix, start, every)
        return linear.limit(matrix, start)

    def _r(self, changes: dict[str, float] | None = None, every: float | None = None) -> float:
        rates = self.system.rates(changes)
        pulse = self.model.pulse
        state = self._disease_free(rates, every or (pulse.every if pulse else None))
        return linear.reproduction_number(
            self.system, rates, self._healthy_start if state is None else state
        )

    @cached_property
    def R0(self) -> float:
        state = self._spread_over(
            self._susceptible, self._disease_free(self._rates), self._healthy_start
        )
        return linear.reproduction_number(self.system, self._rates, state)

    @cached_property
    def R(self) -> float:
        return self._r()

    @cached_property
    def critical_coverage(self) -> float:
        """The `coverage` at which R is 1. In a model without it, the share who must be immune."""
        if "coverage" not in self.model.values():
            return 1 - 1 / self.R0 if self.R0 > 1 else 0.0
        nobody = self._r({"coverage": 0})
        everybody = self._r({"coverage": 1})
        if nobody <= 1:
            return 0.0
        if everybody <= 1 and math.isfinite(nobody):
            return optimize.brentq(lambda share: self._r({"coverage": share}) - 1, 0, 1, xtol=1e-14)
        helps = nobody - everybody > 1e-12 * nobody
        return (nobody - 1) / (nobody - everybody) if helps else math.inf

    @cached_property
    def equilibria(self) -> list[dict[str, Any]]:
        """Each with its `kind`, whether it is `stable`, and its `state`. Pulses allow none."""
        if self.model.pulse:
            return []
        free = None if self.system.imports else self._disease_free(self._rates)
        found = []
        for kind, state in [("disease-free", free), ("endemic", self._endemic())]:
            if state is not None:
                growth = np.linalg.eigvals(
                    linear.jacobian(self.system, self._rates, state)
                ).real.max()
                people = (state[:-1] * self.system.people).tolist()
                found.append(
                    {
                        "kind": kind,
                        "stable": bool(growth <= 1e-12 * self._rates.max()),
                        "state": dict(zip(self.system.names, people, strict=True)),
                    }
                )
        return found

    def _endemic(self) -> np.ndarray | None:
        """A state that, held as the force of infection, leads back to itself."""
        start = np.append(self.system.start / self.system.people, 1)
        infected = self.system.infected

        def settled(levels: np.ndarray) -> np.ndarray:
            force = np.zeros(len(infected))
            force[infected] = np.abs(levels)
            state = linear.limit(linear.generator(self.system, self._rates, force), start)
            return 0 * start if state is None else state

        levels = np.ones(infected.sum())
        for _ in range(60):
            levels = settled(levels)[:-1][infected]
            if levels.sum() < 1e-10:
                return None
        solution = optimize.root(
            lambda x: (settled(x)[:-1][infected] - x) / np.abs(x).sum(), levels, tol=1e-13
        )
        return (
            settled(solution.x)
            if np.abs(solution.fun).max() < 1e-7 and solution.x.sum() > 1e-10
            else None
        )

    @cached_property
    def final_size(self) -> float | None:
        """Everybody who is ever infected, where nobody is born or can come round again."""
        source, target, _, _ = self.system.reactions
        active = self._rates > 0
        routes = nx.DiGraph(list(zip(source[active], target[active], strict=True)))
        if (
            self.model.pulse
            or OUTSIDE in source[active]
            or not nx.is_directed_acyclic_graph(routes)
        ):
            return None
        for_ever = Timeline.straight_to(1e6 / self._rates[active].min(initial=1))
        infections = ode.solve(self.system, self._rates[None], for_ever)[0, -1, -1]
        return float(infections + self.system.start[self.system.infected].sum())

    @cached_property
    def max_pulse_interval(self) -> float | None:
        """The longest time between pulses that keeps R below 1: infinite if any time will do."""
        if not self.model.pulse:
            return None
        short = 1e-4 / self._rates.max(initial=1e-9)
        long = 1e4 / self._rates[self._rates > 0].min(initial=1)
        if self._r(every=long) <= 1:
            return math.inf
        if self._r(every=short) >= 1:
            return 0.0
        root = optimize.brentq(
            lambda x: self._r(every=math.exp(x)) - 1, math.log(short), math.log(long)
        )
        return math.exp(root)

    @property
    def max_pulse_interval_approximate(self) -> float | None:
        """The classic approximation, for `sir_births` as it is there."""
        values = self.model.values()
        pulse = self.model.pulse
        if (
            not pulse
            or self.model.model != "sir_births"
            or values["coverage"]
            or values["nu"] != values["mu"]
        ):
            return None
        below = values["mu"] * (values["beta"] * (1 - pulse.share / 2) - values["gamma"])
        return pulse.share * values["gamma"] / below if below > 0 else math.inf

    @property
    def notes(self) -> list[str]:  # type: ignore[override]
        remarks = {
            "No coverage is enough to bring R down to 1.": self.critical_coverage > 1,
            "R0 is infinite, because some infected people never move on.": math.isinf(self.R0),
            "R is for the long run, by when nobody is left susceptible.": self.R == 0 < self.R0,
            "The population grows for ever, so R is that of the start.": self._disease_free(
                self._rates
            )
            is None,
            "R is the mean over a period between pulses.": self.model.pulse,
            "With several infected compartments, the pulse interval is approximate.": (
                self.model.pulse and self.system.infected.sum() > 1
            ),
        }
        return [remark for remark, applies in remarks.items() if applies]

    def headline(self) -> dict[str, Any]:
        keys = ["R0", "R", "critical_coverage", "final_size"]
        keys += ["max_pulse_interval", "max_pulse_interval_approximate"]
        return {key: value for key in keys if (value := getattr(self, key)) is not None}

    def table(self) -> pd.DataFrame | None:
        rows = [
            {"equilibrium": each["kind"], "stable": each["stable"], **each["state"]}
            for each in self.equilibria
        ]
        return pd.DataFrame(rows) if rows else None

    def as_dict(self) -> dict[str, Any]:
        return (
            self.headline()
            | ({"equilibria": self.equilibria} if self.equilibria else {})
            | {"notes": self.notes}
        )
