"""What is shown of each kind of model. Nothing else in the views asks which kind it has."""

from abm.studies.results import Results
from abm.views.presenters.presenter import Presenter


def presenter_of(results: Results) -> Presenter:
    """Only that kind's code is loaded."""
    if results.kind == "compartments":
        from abm.views.presenters.compartments import CompartmentPresenter

        return CompartmentPresenter(results)
    if results.kind == "calendar":
        from abm.views.presenters.calendar import CalendarPresenter

        return CalendarPresenter(results)
    from abm.views.presenters.outbreaks import OutbreakPresenter

    return OutbreakPresenter(results)
