"""An outbreak's groups and households: who was infected, and by whom."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType

from abm.core.series import BAND
from abm.core.wording import counted
from abm.outbreak.breakdown import by_size
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import OutbreakTheory, structured
from abm.outbreak.theory.calendar import timeless
from abm.outbreak.theory.choice import major_threshold
from abm.outbreak.theory.offspring import group_offspring
from abm.outbreak.theory.structured import HomeSpread, Structured
from abm.studies.results import Results
from abm.views.figures.groups import (
    Infected,
    draw_shares_infected,
    draw_who_infected_whom,
    labels_of,
    with_the_same_groups,
)
from abm.views.figures.sweeps import how_many_shown, title_of, wrapped
from abm.views.spacing import evenly
from abm.views.style import (
    EXACT,
    PALETTE,
    SIMULATED,
    SKY,
    Figure,
    Panel,
    legend_below,
    new_figure,
    percent,
    sentences,
)

MOST_POINTS = 6
MOST_SIZES = 4
MOST_ROWS = 4

Point = Results[Outbreak]


# Groups


def group_panels(results: Point) -> Iterator[Panel]:
    if finite := [point for point in with_the_same_groups(results) if point.model.people]:
        yield _infected_panel(results, _a_few(results, finite))
    if not results.swept and len(labels_of(results)) > 1 and _has_infections(results):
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
        _which_runs(points),
        "A black mark is what theory expects." if any(map(_theory_of_major, points)) else "",
        how_many_shown(points, results),
    )
    draw = partial(_draw_infected, results, points)
    return Panel("infected_by_group", "Cases in each group", caption, draw)


def _draw_infected(results: Point, points: list[Point]) -> Figure:
    shown = [_infected(results, *each) for each in zip(points, PALETTE, strict=False)]
    return draw_shares_infected(points[0].model.group_names, shown)


def _infected(results: Point, point: Point, colour: ColorType) -> Infected:
    outbreak = point.model
    runs, theory = _major_outbreaks(point)
    cases = runs[[f"size.{name}" for name in outbreak.group_names]].to_numpy(float)
    shares = cases / (outbreak.host_population.shares * outbreak.people)
    return Infected(
        name=f"{title_of(results, point) or 'simulated'} ({_name_of(runs, theory)})",
        simulated=shares.mean(axis=0),
        expected=theory.final_shares(outbreak.seeds) if theory else None,
        band=np.quantile(shares, BAND, axis=0) if len(shares) > 1 else None,
        colour=colour,
        runs=len(shares),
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
        contacts[title] = outbreak.host_population.shares[:, None] * outbreak.groups.contacts
    return draw_who_infected_whom(names, maps, contacts)


# Households


def household_panels(results: Point) -> Iterator[Panel]:
    points = evenly([point for point in results.points if _sizes(point.model)], MOST_ROWS)
    if not points:
        return
    caption = sentences(
        "Each plot is for households of one size. Of those that had any case, it shows the share "
        "that had 1 case, 2 cases, and so on.",
        _which_runs(points),
        "Black marks are from theory." if any(map(_has_marks_at_home, points)) else "",
        _sizes_left_out(points),
        how_many_shown(points, results),
    )
    yield Panel(
        "households", "Cases in a household", caption, partial(_draw_households, results, points)
    )


def _sizes(outbreak: Outbreak) -> list[int]:
    """The sizes to show: of those with housemates, the ones that most people live in."""
    people = {size: size * count for size, count in outbreak.household_counts.items() if size > 1}
    common = [size for size in people if people[size] >= max(people.values()) / 100]
    return sorted(sorted(common, key=people.__getitem__)[-MOST_SIZES:])


def _sizes_left_out(points: list[Point]) -> str:
    for point in points:
        if set(point.model.household_counts) - {1, *_sizes(point.model)}:
            return "Only the sizes that most people live in are shown."
    return ""


def _has_marks_at_home(point: Point) -> bool:
    return bool(_theory_of_major(point)) or _has_theory_of_one_case(point.model)


def _has_theory_of_one_case(outbreak: Outbreak) -> bool:
    return not (structured.obstacle(timeless(outbreak)) or outbreak.dated_controls)


def _draw_households(results: Point, points: list[Point]) -> Figure:
    columns = max(len(_sizes(point.model)) for point in points)
    figure = new_figure(10, 1.3 + 2.5 * len(points))
    grid = figure.subplots(len(points), columns, squeeze=False, sharey=True)
    for row, point in zip(grid, points, strict=True):
        sizes = _sizes(point.model)
        _draw_row(list(row), point, sizes)
        row[0].set_ylabel(wrapped(title_of(results, point), 24) or "share of households")
        for axes in row[len(sizes) :]:
            axes.set_axis_off()
    legend_below(figure)
    return figure


def _draw_row(row: list[Axes], point: Point, sizes: list[int]) -> None:
    outbreak = point.model
    runs, theory = _major_outbreaks(point)
    seen = by_size(outbreak, np.sum(runs["households"].to_numpy()))
    if theory:
        escapes = theory.escapes(theory.final_shares(outbreak.seeds), outbreak.seeds)
    colour = SIMULATED if theory else SKY
    which = _name_of(runs, theory)
    for axes, size in zip(row, sizes, strict=False):
        cases = np.arange(1, size + 1)
        shares = seen[size] / max(seen[size].sum(), 1)
        axes.bar(cases, shares, 0.7, color=colour, alpha=0.75, label=which)
        if theory:
            chances = theory.home.in_an_epidemic(size, escapes)[1:]
            label = "theory, for a major outbreak"
            axes.plot(cases, chances / chances.sum(), "o", color=EXACT, label=label)
        elif _has_theory_of_one_case(outbreak):
            chances = HomeSpread(outbreak).from_one_case(size)
            label = "theory, if only one member is infected outside"
            axes.plot(cases, chances, "D", color=EXACT, mfc="white", label=label)
        axes.set(xlabel=f"cases in a household of {size}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter(percent())


# The runs that theory's final size is for


def _which_runs(points: list[Results[Outbreak]]) -> str:
    """For a caption: which of these points' runs `major_outbreaks` gives."""
    has_major = [_theory_of_major(point) is not None for point in points]
    major = "major outbreaks: those that got at least halfway to the size that theory expects"
    if all(has_major):
        return f"It counts only the {major}."
    which = "All runs are counted, with any that died out early."
    if any(has_major):
        which = f"Where the legend says so, it counts only the {major}."
    if any(_unfinished(point.first_runs()) for point in points):
        return f"{which} A run that had not ended counts only as far as it got."
    return which


def _name_of(runs: pd.DataFrame, theory: Structured | None) -> str:
    if theory:
        return counted(len(runs), "major outbreak")
    unfinished = f", of which {_unfinished(runs):,} had not ended" if _unfinished(runs) else ""
    return counted(len(runs), "run") + unfinished


def _unfinished(runs: pd.DataFrame) -> int:
    return int((runs["outcome"] != "extinct").sum())


def _theory_of_major(point: Point) -> Structured | None:
    return _major_outbreaks(point)[1]


def _major_outbreaks(point: Results[Outbreak]) -> tuple[pd.DataFrame, Structured | None]:
    """They and their theory or, if there are none to tell from the rest, all the runs and None."""
    runs = point.first_runs()
    outbreak = timeless(point.model)
    theory = OutbreakTheory(outbreak)
    takes_off = theory.final_share and (theory.R or 0) > 1 and not point.model.dated_controls
    if not takes_off or _unfinished(runs):
        return runs, None
    major = runs[runs["size"] >= major_threshold(outbreak)]
    return (major, Structured(outbreak)) if len(major) else (runs, None)
