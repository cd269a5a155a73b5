"""Which figures an outbreak's results have, and in what order."""

from collections.abc import Iterator

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures import illustration
from abm.views.figures.outbreaks import (
    finite,
    generations,
    overview,
    single_runs,
    structure,
    vaccines,
    variation,
    words,
)
from abm.views.figures.outbreaks.series import OutbreakSeries
from abm.views.figures.series import figures_of
from abm.views.style import Panel

ANSWERS = ("deaths", "herd_immunity")
"""A sweep that has one of these figures leads its report with it."""


def panels_of_point(point: Results[Outbreak]) -> Iterator[Panel]:
    outbreak = point.model
    unlimited = not outbreak.host_population.finite
    # Where people run out, the first figure has the course. More of it is only a check on theory.
    in_detail = unlimited or overview.all_exact(point)
    if unlimited:
        yield generations.cases_panel(point)
        yield from panels_of_structure(point)
    else:
        yield finite.point_panel(point)
        yield from panels_of_structure(point)
        yield generations.cases_panel(point).reported_if(in_detail)
    yield generations.extinction_panel(point)
    if outbreak.generations > 0:
        yield variation.histograms_panel(point).reported_if(in_detail)
    if single_runs.can_be_drawn(point) and outbreak.timed:
        yield single_runs.days_panel(point)
    if variation.has_convergence(point) and not point.own_code:
        yield variation.convergence_panel(point)
    yield from panels_of_runs(point)


def panels_of_structure(results: Results[Outbreak]) -> Iterator[Panel]:
    yield from structure.group_panels(results)
    yield from structure.household_panels(results)


def panels_of_runs(point: Results[Outbreak]) -> Iterator[Panel]:
    if single_runs.can_be_drawn(point):
        yield illustration.tree_panel(point)
        if single_runs.on_a_small_network(point.model):
            yield single_runs.network_panel(point)
        if single_runs.fill_a_gallery(point):
            yield single_runs.gallery_panel(point)


def panels_of_sweep(results: Results[Outbreak]) -> Iterator[Panel]:
    """None of them grows with the number of points."""
    swept = results.swept
    any_finite = any(point.model.host_population.finite for point in results.points)
    if overview.asks_which_strategy(results):
        yield overview.strategies_panel(results)
    else:
        yield overview.panel(results, any_finite)
    answers = list(_answers(results))
    yield from answers
    yield from panels_of_structure(results)

    points = words.telling_points(results)
    if any_finite:
        yield finite.sweep_panel(results, points).reported_if(not answers)
        return
    # Runs that were stopped leave the later generations unknown, but not how far each one got.
    complete = all(point.generations["mean"].notna().all() for point in points)
    in_detail = complete and not answers
    yield overview.sizes_panel(results).reported_if(not complete)
    yield generations.regimes_panel(results, points).reported_if(in_detail)
    yield variation.sweep_histograms_panel(results, points).reported_if(
        in_detail and len(swept) == 1
    )

    in_groups = any(point.model.groups for point in results.points)
    if "coverage" in swept and "efficacy" in swept and not in_groups:
        plane = vaccines.plane_of(results)
        yield vaccines.curves_panel(plane)
        if overview.all_exact(results):
            yield vaccines.map_panel(plane)


def panels_by_calendar(results: Results[Outbreak]) -> Iterator[Panel]:
    incidence, *other_series = figures_of(results, OutbreakSeries)
    if not results.swept:
        yield incidence
        yield from other_series
        yield from panels_of_structure(results)
        yield from panels_of_runs(results)
        return
    if overview.asks_which_strategy(results):
        yield incidence
        yield overview.strategies_panel(results)
    else:
        yield overview.panel_by_calendar(results)
        yield incidence
    yield from other_series
    yield from _answers(results)
    yield overview.sizes_panel(results).reported_if(results.summary["capped"].any())
    yield from panels_of_structure(results)


def _answers(results: Results[Outbreak]) -> Iterator[Panel]:
    """Some sweeps ask a question that a figure of its own answers."""
    if overview.sweeps_deaths(results):
        yield overview.deaths_panel(results)
    if vaccines.critical_coverages_differ(results):
        yield vaccines.herd_immunity_panel(results)
