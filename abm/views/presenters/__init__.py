"""What is shown of each kind of model. Nothing else in the views asks which kind it has."""

from abm.studies.results import Results
from abm.views.presenters.calendar import CalendarPresenter
from abm.views.presenters.compartments import CompartmentPresenter
from abm.views.presenters.outbreaks import OutbreakPresenter
from abm.views.presenters.presenter import Presenter

PRESENTERS: dict[str, type[Presenter]] = {
    "outbreak": OutbreakPresenter,
    "calendar": CalendarPresenter,
    "compartments": CompartmentPresenter,
}


def presenter_of(results: Results) -> Presenter:
    return PRESENTERS[results.kind](results)
