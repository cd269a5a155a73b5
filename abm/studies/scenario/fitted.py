"""The scenario that a calibration starts from, and those that are written from what was fitted."""

import json
import os
from pathlib import Path

import tomli_w

from abm.compartments.parameters import Compartments
from abm.core.errors import InputError, warn
from abm.groups.parameters import without_data_frame
from abm.inference.calibration.calibration import Calibration, estimates_in_words, note_on_reporting
from abm.inference.calibration.timing import in_words
from abm.inference.fit import Fit
from abm.studies.scenario.files import (
    write_scenario,
)
from abm.studies.scenario.scenario import Scenario

UNCHANGING = "The runs take them as exact and unchanging, in an unlimited population."
UNLIKE_THE_DATA = (
    "In the data, later cases infected fewer than early ones. So these runs are unlike that "
    "outbreak, and cannot say what a vaccine or a control would have done."
)
IF_FINISHED = (
    "One finished outbreak gives an R just below 1, whatever the disease. If the data are of one, "
    "these runs cannot say what a vaccine or a control would have done."
)


def model_to_fit(scenario: Scenario) -> Compartments:
    model = scenario.points[0].model
    if not isinstance(model, Compartments):
        raise InputError("calibrate fits a compartment model, such as sir, and this is an outbreak")
    if len(scenario.points) > 1:
        choices = " ".join(f"--set {key}=VALUE" for key in scenario.axes)
        raise InputError(f"calibrate fits one model, and this has several: choose with {choices}")
    if scenario.has_code:
        raise InputError("calibrate fits the equations alone, and cannot run your own code")
    if scenario.points[0].engine == "difference":
        warn("calibrate fits the differential equations, and not this scenario's differences")
    return model


def write_calibrated(calibration: Calibration, path: Path, overwrite: bool = False) -> None:
    settings = calibration.model.settings()
    if "groups" in settings:
        groups = without_data_frame(settings["groups"])
        if "file" in groups:
            groups["file"] = _seen_from(path.parent, Path(groups["file"]))
        settings["groups"] = groups
    estimates = ", ".join(estimates_in_words(calibration))
    description = f"{estimates}. Time 0 is {in_words(calibration.start)} in the data."
    description += f" Rates are per {calibration.time_unit}."
    if calibration.reporting < 1:
        description += f" {note_on_reporting(calibration)}"
    title = f"{calibration.observed} fitted to {calibration.column}"
    if calibration.unsettled:
        title += f", with {', '.join(calibration.unsettled)} not settled"
        description += " The values here are one choice of many that fit about as well."
    about = {"title": title, "description": description}
    write_scenario(tomli_w.dumps(about | settings), path, overwrite)


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On Windows, they may be on different drives.
        return file.resolve().as_posix()


def write_fitted(fit: Fit, path: Path, overwrite: bool = False) -> None:
    """A scenario that simulates from the fitted offspring distribution."""
    headline = fit.headline()
    as_of = "" if fit.as_of is None else f" as of {fit.as_of}"
    title = f"Fitted to {fit.cases:,} cases{as_of}"
    description = f"R = {headline['R']}; k = {headline['k']}. {UNCHANGING}"
    invitation = ""
    if fit.artefacts:
        title += ", whose R and k are artefacts: not a model of that outbreak"
        description += f" {UNLIKE_THE_DATA}"
    elif fit.R_interval[0] <= 1:
        description += f" {IF_FINISHED}"
    else:
        invitation = "  # Raise this to ask what a vaccine would do to such an outbreak's growth."
    timing = f"generation_time = {_inline(fit.generation_time)}\n" if fit.generation_time else ""
    text = (
        f'title = "{title}"\ndescription = "{description}"\n'
        f"contacts = {_inline(fit.contacts)}\n{timing}"
        f"coverage = 0{invitation}\nefficacy = 1\nruns = 4000\nseed = 1\n"
    )
    write_scenario(text, path, overwrite)


def _inline(table: dict[str, str | float]) -> str:
    entries = ", ".join(f"{key} = {json.dumps(value)}" for key, value in table.items())
    return f"{{ {entries} }}"
