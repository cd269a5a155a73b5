"""Checks that what a model says of its compartments makes sense: names, roles, stages and start."""

import math
from typing import TYPE_CHECKING

import numpy as np

from abm.compartments.sharing import start_by_group
from abm.core.errors import InputError, unknown, warn
from abm.groups.by_group import refuse_without_groups
from abm.groups.parameters import Groups

if TYPE_CHECKING:
    from abm.compartments.parameters import Compartments

MAX_FLOWS = 200
MAX_COMPARTMENTS = 50
MAX_PEOPLE = 1e15
MAX_PARTS = 400
MAX_FLOWS_OF_PARTS = 5000
"""Both count each stage in each group."""
SIZES_AGREE_WITHIN = 0.01
COLUMNS = {"run", "time", "infections", "strategy", "runs", "seed", "engine", "title", "sweep"}


def check_names(model: "Compartments") -> None:
    if len(model.entry.flows) > MAX_FLOWS or len(model.compartments) > MAX_COMPARTMENTS:
        raise InputError(f"over the limit of {MAX_FLOWS} flows or {MAX_COMPARTMENTS} compartments")
    for compartment in model.compartments:
        if compartment.lower() in COLUMNS or compartment.endswith(("_low", "_high")):
            raise InputError(f"{compartment!r} is a column of the results: rename the compartment")
    for flow in model.entry.flows:
        for compartment in flow.by or ():
            model.place(compartment, "flows")
        for compartment in flow.among or ():
            model.place(compartment, "flows.among")
    started = {model.place(compartment, "initial") for compartment in model.initial}
    if len(started) < len(model.initial):
        raise InputError("initial has a compartment twice")
    # A compartment that nobody can ever be in is most likely a slip of the pen.
    entered = started | {model.place(flow.to) for flow in model.flows or () if flow.to}
    if model.pulse:
        entered.add(model.pulse_ends[1])
    for flow in model.flows or ():
        if flow.source and model.place(flow.source) not in entered:
            others = [each for each in model.compartments if each != flow.source]
            raise InputError(f"flows: {unknown('compartment', flow.source, others)}")


def check_roles(model: "Compartments") -> None:
    if not model.flows and (model.infected is not None or model.vaccinated is not None):
        raise InputError(
            f"infected and vaccinated are for a custom model: {model.model} knows its own"
        )
    for compartment in model.vaccinated or ():
        model.place(compartment, "vaccinated")
    if model.infected is None:
        return
    infected = {model.place(compartment, "infected") for compartment in model.infected}
    for flow in model.entry.flows:
        for compartment in flow.by or ():
            if model.place(compartment) not in infected:
                raise InputError(f"infected must include {compartment}, which is infectious")


def check_stages(model: "Compartments") -> None:
    if not model.stages:
        return
    places = [model.place(compartment, "stages") for compartment in model.stages]
    if len(set(places)) < len(places):
        raise InputError("stages has a compartment twice")
    if sum(model.stage_counts) > MAX_COMPARTMENTS:
        raise InputError(
            f"stages: over the limit of {MAX_COMPARTMENTS} compartments, counting each stage"
        )
    left = {model.place(flow.source or "") for flow in model.entry.flows if flow.is_progress}
    for place, count in enumerate(model.stage_counts):
        name = model.compartments[place]
        if count > 1 and place not in left:
            raise InputError(
                f"stages: nobody moves on from {name} except by infection or death, so it has "
                "no stay to divide into stages"
            )
        if count > 1 and model.pulse and place == model.pulse_ends[0]:
            raise InputError(f"stages: a pulse cannot take people from {name} if it has stages")


def check_groups(model: "Compartments") -> None:
    groups = model.groups
    if groups is None:
        for compartment, people in model.initial.items():
            refuse_without_groups(f"initial.{compartment}", people)
        return
    if groups.k:
        raise InputError("groups.k is for outbreaks only: in compartments, cases do not differ")
    if model.pulse:
        raise InputError(
            "pulse does not go with groups. Give a flow of vaccination a high rate for a short "
            "time, with a schedule"
        )
    for name in groups.labels:
        if {f"{name}_low", f"{name}_high"}.intersection(groups.labels):
            raise InputError(f"{name}_low and {name}_high are columns of results: rename the group")
    _check_parts(model, len(groups.labels))
    if groups.largest_eigenvalue <= 1e-12 * groups.contacts.max():
        raise InputError("groups: no chain of contacts ever returns to a group, so none can last")
    _check_sizes(model, groups)


def _check_parts(model: "Compartments", groups: int) -> None:
    counts = model.stage_counts
    flows = 0
    for flow in model.entry.flows:
        sources = counts[model.place(flow.source)] if flow.source else 1
        infectors = sum(counts[model.place(name)] * groups for name in flow.by or ())
        flows += sources * groups * max(infectors, 1)
    if sum(counts) * groups > MAX_PARTS or flows > MAX_FLOWS_OF_PARTS:
        raise InputError(
            f"{groups} groups make {sum(counts) * groups:,} compartments and {flows:,} flows, over "
            f"the limit of {MAX_PARTS} or {MAX_FLOWS_OF_PARTS:,}. Join some groups together"
        )


def _check_sizes(model: "Compartments", groups: Groups) -> None:
    """What `initial` gives by group may leave a group with other people than its size says."""
    people = start_by_group(model, groups, whole_people=False).sum(axis=0)
    if not people.all():
        raise InputError(f"initial leaves the group {groups.labels[people.argmin()]!r} empty")
    gaps = np.abs(people / (groups.shares * model.people) - 1)
    if gaps.max() > SIZES_AGREE_WITHIN:
        worst = gaps.argmax()
        warn(
            f"initial puts {people[worst] / model.people:.1%} of the people in "
            f"{groups.labels[worst]!r}, where the groups' sizes have {groups.shares[worst]:.1%}. "
            "The model goes by initial"
        )


def check_start(model: "Compartments") -> None:
    if not 0 < sum(model.initial_totals.values()) <= MAX_PEOPLE:
        raise InputError(f"initial must add up to above 0, and to at most {MAX_PEOPLE:g}")
    exposed = [model.place(flow.source) for flow in model.entry.flows if flow.by and flow.source]
    if not exposed:
        warn("no flow has a by, so nothing in this model is an infection")
    elif model.population and not model.start[exposed].any():
        raise InputError("population scales initial, which has nobody susceptible: give them too")
    _warn_of_rounding(model)


def _warn_of_rounding(model: "Compartments") -> None:
    total = math.fsum(model.initial_totals.values())
    start = model.start
    for compartment, given in model.initial_totals.items():
        if given and not start[model.place(compartment)]:
            people = given / total * model.people
            warn(
                f"initial.{compartment} is {people:.2g} of a person in a population of "
                f"{model.population:,}, and is rounded to nobody. Raise it, or the population"
            )
