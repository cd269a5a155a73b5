"""Which figures an outbreak's results have, and in what order."""

from collections.abc import Iterator

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures import illustration
from abm.views.figures.outbreaks import (
    convergence,
    epidemic_curve,
    finite,
    generations,
    groups,
    histograms,
    households,
    overview,
    regimes,
    single_runs,
    strategies,
    vaccines,
)
from abm.views.style import Panel


def panels_of_point(point: Results[Outbreak]) -> Iterator[Panel]:
    outbreak = point.model
    if outbreak.host_population.finite:
        yield finite.point_panel(point)
        yield from panels_of_structure(point)
    yield generations.cases_panel(point)
    if not outbreak.host_population.finite:
        yield from panels_of_structure(point)
    yield generations.extinction_panel(point)
    if outbreak.generations > 0:
        yield histograms.point_panel(point)
    if single_runs.can_be_drawn(point) and outbreak.timed:
        yield epidemic_curve.panel(point)
    if convergence.can_be_measured(point) and not point.own_code:
        yield convergence.panel(point)
    yield from panels_of_runs(point)


def panels_of_structure(results: Results[Outbreak]) -> Iterator[Panel]:
    yield from groups.panels_of(results)
    yield from households.panels_of(results)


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
    if list(swept) == ["strategy"]:
        yield strategies.panel(results)
    else:
        yield overview.panel(results, any_finite)
    yield from panels_of_structure(results)

    points = regimes.telling_points(results)
    titles = [regimes.title(results, point) for point in points]
    if any_finite:
        yield finite.sweep_panel(points, titles, len(results.summary))
        return
    yield generations.side_by_side_panel(points, titles)
    yield histograms.sweep_panel(points, titles)

    in_groups = any(point.model.groups for point in results.points)
    if "coverage" in swept and "efficacy" in swept and not in_groups:
        plane = vaccines.plane_of(results)
        yield vaccines.curves_panel(plane)
        if overview.all_exact(results):
            yield vaccines.map_panel(plane)
