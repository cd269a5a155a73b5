"""An outbreak's groups: the share of each that is infected, and who infected whom."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.typing import ColorType

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.group_offspring import group_offspring, shares_of
from abm.studies.results import Results
from abm.views.figures.groups import Infected, draw_shares_infected, draw_who_infected_whom
from abm.views.figures.outbreaks.major import major_outbreaks, which_runs
from abm.views.figures.sweeps import how_many_shown, title_of
from abm.views.spacing import evenly
from abm.views.style import PALETTE, Figure, Panel, sentences

MOST_POINTS = 6

Point = Results[Outbreak]


def panels_of(results: Point) -> Iterator[Panel]:
    """Of a sweep, for those of its points that have the same groups as the first with any."""
    grouped = [point for point in results.points if point.model.groups]
    if not grouped:
        return
    names = grouped[0].model.group_names
    finite = [point for point in grouped if point.model.group_names == names and point.model.people]
    if finite:
        yield _infected_panel(results, _a_few(results, finite))
    if not results.swept and len(names) > 1 and _has_infections(results):
        yield _mixing_panel(results)


def _a_few(results: Point, points: list[Point]) -> list[Point]:
    """With every strategy side by side, if they fit."""
    alike: dict[tuple, list[Point]] = {}
    for point in points:
        others = tuple(value for key, value in point.pinned.items() if key != "strategy")
        alike.setdefault(others, []).append(point)
    room = MOST_POINTS // len(results.swept.get("strategy", [None]))
    chosen = evenly(list(alike.values()), max(room, 1))
    return evenly([point for side_by_side in chosen for point in side_by_side], MOST_POINTS)


def _has_infections(point: Point) -> bool:
    return not point.summary["mean_size"].iloc[0] <= point.model.seeds


def _infected_panel(results: Point, points: list[Point]) -> Panel:
    caption = sentences(
        "The mean share of each group that was infected.",
        which_runs(points),
        how_many_shown(points, results),
    )
    draw = partial(_draw_infected, results, points)
    return Panel("infected_by_group", "Cases in each group", caption, draw)


def _draw_infected(results: Point, points: list[Point]) -> Figure:
    shown = [_infected(results, *each) for each in zip(points, PALETTE, strict=False)]
    return draw_shares_infected(points[0].model.group_names, shown)


def _infected(results: Point, point: Point, colour: ColorType) -> Infected:
    outbreak = point.model
    runs, theory = major_outbreaks(point)
    cases = runs[[f"size.{name}" for name in outbreak.group_names]].to_numpy(float)
    shares = cases / (shares_of(outbreak) * outbreak.people)
    which = "major outbreaks" if theory else "all runs"
    return Infected(
        name=f"{title_of(results, point) or 'simulated'} ({which})",
        simulated=shares.mean(axis=0),
        expected=theory.final_shares(outbreak.seeds) if theory else None,
        band=np.quantile(shares, [0.025, 0.975], axis=0) if len(shares) > 1 else None,
        colour=colour,
    )


def _mixing_panel(point: Point) -> Panel:
    caption = (
        "Left: who infected whom. Each square is the share of all infections that passed from the "
        "group of its row to the group of its column."
    )
    if _has_theory(point.model):
        caption += " Right: whom theory expects each group to infect, given how many it infected."
    elif point.model.households:
        caption += (
            " That includes infections at home. Right: who meets whom outside the home, as shares "
            "of those contacts. Contacts at home are not in it."
        )
    else:
        caption += " Right: who meets whom, as shares of all contacts, whether they infect or not."
    return Panel("mixing", "Infections between groups", caption, partial(_draw_mixing, point))


def _has_theory(outbreak: Outbreak) -> bool:
    """Nothing but a ring, or running out of people, bears on the group of whoever is infected."""
    return not outbreak.people and not outbreak.ring_coverage


def _draw_mixing(point: Point) -> Figure:
    outbreak = point.model
    names = outbreak.group_names
    seen = np.sum(point.first_runs()["infected_by"].to_numpy()).reshape(len(names), -1)
    maps = {"Infections in the runs": seen}
    contacts = {}
    if _has_theory(outbreak):
        reach = group_offspring(outbreak, 0).reach
        caused = seen.sum(axis=1) / np.maximum(reach.sum(axis=1), np.finfo(float).tiny)
        maps["By theory"] = caused[:, None] * reach
    elif outbreak.groups:
        title = "Contacts outside the home" if outbreak.households else "Contacts"
        contacts[title] = shares_of(outbreak)[:, None] * outbreak.groups.contacts
    return draw_who_infected_whom(names, maps, contacts)
