"""The runs that theory's final size is for."""

import pandas as pd

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import OutbreakTheory
from abm.outbreak.theory.calendar import timeless
from abm.outbreak.theory.choice import major_threshold
from abm.outbreak.theory.structured import Structured
from abm.studies.results import Results


def which_runs(points: list[Results[Outbreak]]) -> str:
    """For a caption: which of these points' runs `major_outbreaks` gives."""
    has_major = [major_outbreaks(point)[1] is not None for point in points]
    if not any(has_major):
        return "All runs are counted."
    major = "major outbreaks: those that got at least halfway to the size that theory expects"
    if all(has_major):
        return f"It counts only the {major}."
    return f"Where the legend says so, it counts only the {major}."


def major_outbreaks(point: Results[Outbreak]) -> tuple[pd.DataFrame, Structured | None]:
    """They and their theory or, if there are none to tell from the rest, all the runs and None."""
    runs = point.first_runs()
    outbreak = timeless(point.model)
    theory = OutbreakTheory(outbreak)
    takes_off = theory.final_share and (theory.R or 0) > 1 and not point.model.dated_controls
    if not takes_off or (runs["outcome"] != "extinct").any():
        return runs, None
    major = runs[runs["size"] >= major_threshold(outbreak)]
    return (major, Structured(outbreak)) if len(major) else (runs, None)
