"""One adapter for each kind of model. The rest of a study knows a model through it alone."""

from abm.core.parameters import tidy_key
from abm.studies.kinds.kind import ModelKind


def kind_of(model_name: object, has_duration: bool = False) -> ModelKind:
    """The kind that a scenario's `model` key names. Only that kind's code is loaded."""
    if tidy_key(model_name) != "outbreak":
        from abm.studies.kinds.compartments import CompartmentKind

        return CompartmentKind()
    if has_duration:
        from abm.studies.kinds.calendar import CalendarKind

        return CalendarKind()
    from abm.studies.kinds.outbreaks import OutbreakKind

    return OutbreakKind()
