"""Which figures a result has."""

from abm.core.errors import unknown
from abm.studies.results import Results
from abm.views.figures import compartment_figures, illustration, outbreak_figures, sweep_figures
from abm.views.style import Figure, Panel, styled


def panels_of(results: Results) -> list[Panel]:
    if results.kind == "compartments":
        panels = list(compartment_figures.panels(results))
    else:
        panels = list((sweep_figures if results.swept else outbreak_figures).panels(results))
    return panels if results.swept else [*panels, *illustration.panels(results)]


@styled
def draw_panel(panel: Panel) -> Figure:
    return panel.draw()


def draw_results(results: Results, name: str | None) -> Figure:
    panels = {panel.name: panel for panel in panels_of(results)}
    if name is not None and name not in panels:
        raise unknown("figure", name, panels)
    return draw_panel(panels[name or next(iter(panels))])
