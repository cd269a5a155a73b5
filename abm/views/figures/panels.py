"""Drawing one of a result's figures."""

from abm.core.errors import unknown
from abm.studies.results import Results
from abm.views.presenters import presenter_of
from abm.views.style import Figure, Panel, styled


@styled
def draw_panel(panel: Panel) -> Figure:
    return panel.draw()


def draw_results(results: Results, name: str | None) -> Figure:
    """The figure of this `name`, or else the usual one."""
    presenter = presenter_of(results)
    panels = {panel.name: panel for panel in presenter.all_panels()}
    if name is None:
        name = presenter.usual_figure or next(iter(panels))
    if name not in panels:
        raise unknown("figure", name, panels)
    return draw_panel(panels[name])
