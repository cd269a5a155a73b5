"""What each compartment is: infected, susceptible or vaccinated.

A model may declare it. Otherwise it is worked out from the flows, and never from the names.
"""

from collections.abc import Iterable
from functools import cached_property

import networkx as nx
import numpy as np

from abm.compartments.declaration import Declaration
from abm.core.errors import some

Some = set[int]
"""Compartments, by number."""


class Roles:
    def __init__(self, model: Declaration) -> None:
        self.model = model
        self.names = model.compartments
        self.moves = nx.DiGraph()
        """Where people go by themselves, with no contact."""
        self.moves.add_nodes_from(range(len(self.names)))
        self.contagions: dict[tuple[int, int], Some] = {}
        """From where to where people go on meeting somebody infectious, and whom."""
        self.infectious: Some = set()
        self.born_into: Some = set()
        for flow in model.entry.flows:
            if flow.source and flow.to and flow.by:
                ends = (model.place(flow.source), model.place(flow.to))
                self.contagions.setdefault(ends, set()).update(self.places(flow.by))
                self.infectious |= self.places(flow.by)
            elif flow.source and flow.to:
                self.moves.add_edge(model.place(flow.source), model.place(flow.to))
            elif flow.to:
                self.born_into.add(model.place(flow.to))

    def places(self, names: Iterable[str]) -> Some:
        return set(map(self.model.place, names))

    def mask(self, chosen: Iterable[int]) -> np.ndarray:
        mask = np.zeros(len(self.names), bool)
        mask[list(chosen)] = True
        return mask

    def listed(self, chosen: Iterable[int]) -> str:
        return some(self.names[each] for each in sorted(chosen))

    @cached_property
    def ill(self) -> Some:
        """The infectious compartments, and those on the way from being infected to them."""
        if self.model.infected is not None:
            return self.places(self.model.infected)
        # Somebody who must catch it before they can incubate it is not incubating it.
        catching = {source for source, target in self.contagions if target not in self.infectious}
        latent: Some = set()
        for _, target in self.contagions:
            latent |= self._incubating(target, barred=catching)
        sources = {source for source, _ in self.contagions}
        healthy = sources - latent - self.infectious
        return self.infectious | self._between(latent | self.infectious, barred=healthy)

    def _incubating(self, entered: int, barred: Some) -> Some:
        """Where people are between being infected into `entered` and first being infectious."""
        if entered in self.infectious:
            return set()
        barred = barred - {entered}
        so_far = reachable(self.moves, {entered}, barred | self.infectious)
        return so_far & reachable(self.moves.reverse(copy=False), self.infectious, barred)

    def _between(self, starts: Some, barred: Some) -> Some:
        """On the way from these to being infectious, as a case in remission is."""
        backwards = self.moves.reverse(copy=False)
        return reachable(self.moves, starts, barred) & reachable(backwards, self.infectious, barred)

    @cached_property
    def infections(self) -> set[tuple[int, int]]:
        """The contagions that make a new case. Others quarantine people, or reinfect a case."""
        return {
            (source, target)
            for source, target in self.contagions
            if source not in self.ill and target in self.ill
        }

    @cached_property
    def infected(self) -> np.ndarray:
        return self.mask(self.ill)

    @cached_property
    def susceptible(self) -> np.ndarray:
        return self.mask(source for source, _ in self.infections)

    def infects(self, source: np.ndarray, target: np.ndarray, by: np.ndarray) -> np.ndarray:
        """Which of these reactions make a new case. -1 is outside the population."""
        ill = np.append(self.infected, False)
        return ~ill[source] & ill[target]

    @cached_property
    def ambiguity(self) -> str | None:
        """What to declare, if the flows could as well mean that others are infected."""
        if self.model.infected is not None:
            return None
        # People leave these for an infected compartment with no contact. Either they relapse, or
        # they catch it from outside the population.
        leaking = {source for source, target in self.moves.edges if target in self.ill} - self.ill
        perhaps_latent: Some = set()
        for source, target in self.contagions:
            perhaps_latent |= self._incubating(target, barred={source})
        occupied = self.born_into | set(np.flatnonzero(self.model.start).tolist())
        without_illness = reachable(self.moves, occupied - self.ill, barred=self.ill)
        unclear = (perhaps_latent - self.ill) | (leaking - without_illness)
        if not unclear:
            return None
        return (
            f"the flows do not say whether people in {self.listed(unclear)} are infected. Declare "
            "every compartment that is, as infected = [...]"
        )

    @cached_property
    def populations(self) -> list[Some]:
        """The sets of susceptible compartments that one person could be in, such as the hosts'."""
        links = nx.DiGraph(self.moves)
        links.add_edges_from(self.contagions)
        if self.model.pulse:
            links.add_edge(*self.model.pulse_ends)
        # Groups that share only a last resting place, such as R or D, are still separate.
        alive = reachable(links.reverse(copy=False), self.ill, barred=set())
        susceptible = {source for source, _ in self.infections}
        parts = nx.weakly_connected_components(links.subgraph(alive))
        return [part & susceptible for part in parts if part & susceptible]

    @cached_property
    def vaccinated(self) -> Some | None:
        """None unless the model says."""
        names = self.model.entry.vaccinated
        return None if names is None else self.places(names)

    @cached_property
    def marked_vaccinated(self) -> Some:
        """Those whose cases a tree marks. By default V and Sv, unless they stand alone."""
        if self.vaccinated is not None:
            return self.vaccinated
        with_others = {each for part in self.populations if len(part) > 1 for each in part}
        entered = {target for source, target in self.moves.edges if source not in self.ill}
        named = {i for i, name in enumerate(self.names) if name.lower() in ("v", "sv")}
        return named & (with_others | entered)


def reachable(graph: nx.DiGraph, starts: Iterable[int], barred: Some) -> Some:
    """The starts, and wherever they lead without entering a barred compartment."""
    found = set(starts) - barred
    waiting = list(found)
    while waiting:
        new = set(graph.successors(waiting.pop())) - found - barred
        found |= new
        waiting += new
    return found


class Format1Roles(Roles):
    """As in results folders of format 1, whose trees must stay as they were.

    Every flow with a `by` then made a case, and a compartment's name said if it was vaccinated.
    """

    @cached_property
    def ill(self) -> Some:
        healthy = {source for source, _ in self.contagions} - self.infectious
        after = reachable(self.moves, {target for _, target in self.contagions}, healthy)
        before = reachable(self.moves.reverse(copy=False), self.infectious, healthy)
        return self.infectious | (after & before)

    def infects(self, source: np.ndarray, target: np.ndarray, by: np.ndarray) -> np.ndarray:
        ill = np.append(self.infected, False)
        return ~ill[source] & (ill[target] | (by >= 0))

    @cached_property
    def marked_vaccinated(self) -> Some:
        return {i for i, name in enumerate(self.names) if name.lower() in ("v", "sv")}


def roles_of(model: Declaration) -> Roles:
    return Format1Roles(model) if model.is_of_format_1 else Roles(model)
