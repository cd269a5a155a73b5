"""What is shown of each kind of model. Nothing else in the views asks which kind it has."""

from abm.core.errors import unknown
from abm.studies.results import Results
from abm.views.presenters.presenter import Presenter
from abm.views.style import Figure, draw_panel


def presenter_of(results: Results) -> Presenter:
    """Only that kind's code is loaded."""
    if results.kind == "compartments":
        from abm.views.presenters.compartments import CompartmentPresenter

        return CompartmentPresenter(results)
    from abm.views.presenters.outbreaks import CalendarPresenter, OutbreakPresenter

    return CalendarPresenter(results) if results.kind == "calendar" else OutbreakPresenter(results)


def draw_results(results: Results, name: str | None) -> Figure:
    """The figure of this `name`, or else the usual one."""
    presenter = presenter_of(results)
    panels = {panel.name: panel for panel in presenter.all_panels()}
    if name is None:
        name = presenter.usual_figure or next(iter(panels))
    if name not in panels:
        raise unknown("figure", name, panels)
    return draw_panel(panels[name])
