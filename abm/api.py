"""The functions of the public API. Each takes outbreaks and compartment models alike.

What is slow to import waits for the function that needs it.
"""

import datetime
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from abm.core.control import Control
from abm.core.display import Displayable
from abm.core.errors import InputError
from abm.core.parameters import Parameters
from abm.studies import bundled
from abm.studies.kinds.kind import Model
from abm.studies.progress import progress_lines
from abm.studies.results import Results
from abm.studies.running import study
from abm.studies.running.workers import Cluster
from abm.studies.scenario import Scenario
from abm.studies.scenario.files import open_scenario
from abm.studies.scenario.scenario import on_an_engine_for_its_code
from abm.studies.storage import loading
from abm.trees.tree import Tree
from abm.validation.checks import Validation

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from abm.compartments.parameters import Compartments
    from abm.compartments.theory import CompartmentTheory
    from abm.inference.calibration.calibration import Calibration
    from abm.inference.fit import Fit
    from abm.outbreak.parameters import Outbreak
    from abm.outbreak.theory import OutbreakTheory

Location = str | os.PathLike


def _scenario(
    model: Model | Location | Scenario[Model], changes: Mapping[str, object]
) -> Scenario[Model]:
    if isinstance(model, str | os.PathLike):
        return open_scenario(model, changes)
    if isinstance(model, Scenario):
        return model.changed(changes)
    if isinstance(model, Parameters):
        return Scenario[Model](model.settings()).changed(changes)
    raise InputError("expected an Outbreak, Compartments, or a scenario's file or name")


def simulate(
    model: Model | Location | Scenario[Model],
    runs: int | None = None,
    seed: int | None = None,
    *,
    engine: str | None = None,
    sweep: Mapping[str, object] | None = None,
    strategies: Mapping[str, Mapping[str, object]] | None = None,
    agent: type | None = None,
    controls: Iterable[Control] | None = None,
    reporters: Mapping[str, Callable[[Any], object]] | None = None,
    out: Location | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    cluster: Cluster | None = None,
    progress: bool | None = None,
    **changes: Any,
) -> Results[Model]:
    """Run a model many times, and return the `Results`.

    What to run
        `model`: an `Outbreak`, `Compartments`, a scenario's file, or a bundled scenario's name.
        `runs`: how many times, at each point. By default 1,000 for an outbreak.
        `seed`: a whole number that fixes every run's luck. By default one is drawn, and recorded.
        `engine`: "mesa" (the agents), "compiled" (the same individuals, far faster) or "auto". An
            outbreak may also take "counts", and compartments "ode" or "difference".
        `sweep`: keys and their values, as {"p": [0.3, 0.4]}. Every combination is run.
        `strategies`: names and the keys that each changes, as {"none": {}, "vaccine":
            {"coverage": 0.5}}. They share their luck, and `Results.compare` sets them side by side.
        `changes`: any other keyword sets that key of the model, as coverage=0.5 does.

    Your own code (it runs on Mesa, or on the equations if it needs no individuals)
        `agent`: your subclass of `Person` or `Individual`. A strategy may have another.
        `controls`: a list of `Control` objects. A strategy or a sweep may add more.
        `reporters`: names, each with a function of the model at the end of a run. What it gives
            is a column of `runs`, and its mean is a column of `summary`.

    How to run it (none of this changes the results)
        `out`: a folder for the results and a report. An interrupted study resumes there.
        `overwrite`: whether to replace a different study in that folder.
        `workers`: how many threads or processes. By default one for each core.
        `cluster`: in place of workers, a Dask client or a scheduler's address.
        `progress`: whether to show a bar. By default it shows at a terminal or in a notebook.

    >>> import abm
    >>> results = abm.simulate(abm.Outbreak(contacts=3, p=0.5), runs=1000, seed=1)
    >>> results.generations.loc[2, "mean_exact"].item()
    2.25
    """
    keys = {"runs": runs, "seed": seed, "engine": engine, "sweep": sweep, "strategies": strategies}
    code = {"agent": agent, "controls": controls, "reporters": reporters}
    given = {key: value for key, value in {**keys, **code}.items() if value is not None}
    scenario = _scenario(model, given | changes)
    if scenario.has_code and engine in (None, "auto"):
        scenario = on_an_engine_for_its_code(scenario)
    if scenario.has_code and workers is None and cluster is None:
        workers = 1  # So that the user's print statements and class attributes just work.
    options = study.Options(workers, cluster, progress)
    if out is None:
        return study.run_in_memory(scenario, options)
    from abm.views.report.report import write_report

    return study.run_into(Path(out), scenario, options, overwrite, write_report)


def load(
    folder: Location,
    agent: type | Iterable[type] | None = None,
    controls: Iterable[Control] | None = None,
) -> Results:
    """Open the results in a `folder`.

    If they used your own `agent` or `controls`, their trees need those again: one list of each
    will do for all the strategies.

    >>> import abm, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     written = abm.simulate("si", out=folder)
    ...     abm.load(folder)
    <Results: 1 run, engine ode>
    """
    return loading.load(Path(folder), agent, controls)


@overload
def theory(model: "Outbreak", **changes: object) -> "OutbreakTheory": ...
@overload
def theory(model: "Compartments", **changes: object) -> "CompartmentTheory": ...
@overload
def theory(model: Location, **changes: object) -> "OutbreakTheory | CompartmentTheory": ...
def theory(model: Parameters | Location, **changes: object) -> Displayable:
    """Exact results, with no simulation: R, the critical coverage, and what else theory knows.

    `model` is an `Outbreak`, `Compartments`, or a scenario's file or name. `changes` set its keys,
    and must give any swept key one value. `help()` on the result lists what it has.

    >>> import abm
    >>> round(abm.theory(abm.Outbreak(contacts=3, p=0.5)).extinction_probability, 6)
    0.236068
    """
    scenario = _scenario(model, changes)
    if len(scenario.points) > 1:
        raise InputError(
            f"theory needs one point of the sweep: give a value of {', '.join(scenario.axes)}"
        )
    return scenario.kind.theory(scenario.points[0].model)


def validate(results: Results) -> Validation:
    """Each check of these `results` against theory, and the verdict.

    >>> import abm
    >>> abm.validate(abm.simulate(abm.Outbreak(contacts=3, p=0.4), runs=1000, seed=1)).verdict
    'passed'
    """
    if not isinstance(results, Results):
        raise InputError("validate takes what abm.simulate or abm.load returns")
    return results.validation


def plot(
    subject: "Tree | list[Tree] | Results | Fit | Calibration",
    figure: str | None = None,
    *,
    layout: str | None = None,
    colour: str | None = None,
) -> "Figure":
    """Draw a `subject` as a matplotlib figure: results, a tree, a list of trees, or either fit.

    Results have several figures. `figure` names one, such as "histograms", and a wrong name gets
    the list. A tree's `layout` is "tidy" (by generation), "radial", "time" or "network", and
    `colour` is the column of its cases to colour them by.

    >>> import abm
    >>> results = abm.simulate(abm.Outbreak(contacts=3, p=0.5, generations=5), runs=100, seed=1)
    >>> figure = abm.plot(results.tree(), layout="radial")
    """
    from abm.inference.calibration.calibration import Calibration
    from abm.inference.fit import Fit
    from abm.views.figures import calibration_figure, fit_figure
    from abm.views.presenters import draw_results
    from abm.views.trees import drawing, gallery

    if isinstance(subject, Results) and not (layout or colour):
        return draw_results(subject, figure)
    if isinstance(subject, Tree) and not figure:
        return drawing.draw_tree(subject, layout, colour)
    if isinstance(subject, list) and not (figure or colour):
        return gallery.draw_gallery(subject, layout)
    if isinstance(subject, Fit) and not (figure or layout or colour):
        return fit_figure.draw_fit(subject)
    if isinstance(subject, Calibration) and not (figure or layout or colour):
        return calibration_figure.draw_calibration(subject)
    raise InputError(
        "plot takes results and a figure's name, a tree with layout and colour, a list of trees, "
        "a fit or a calibration"
    )


def page(tree: Tree, *, layout: str | None = None, colour: str | None = None) -> str:
    """The `tree` as an interactive page of HTML, which shows itself in a notebook.

    `layout` is how it opens: "tidy", "radial" or "time". `colour` is a column of its cases.

    >>> import abm
    >>> abm.page(abm.read_tree("simulated-line-list.csv"))[:15]
    '<!doctype html>'
    """
    from abm.views.trees.page import tree_page

    if not isinstance(tree, Tree):
        raise InputError("page takes a tree, such as results.tree()")
    return tree_page(tree, layout, colour)


def save(
    subject: "Tree | list[Tree] | Results | Fit | Calibration | Figure",
    path: Location,
    *,
    layout: str | None = None,
    colour: str | None = None,
) -> None:
    """Write a `subject` to a file, in the format that the ending of its `path` names.

    A figure, and all that `plot` draws, can be .png, .svg or .pdf. A tree can also be .gif, .html,
    .csv, .graphml, .json, .dot, .nwk or .nex. A fit or a calibration as .toml is a scenario that
    simulates from it. `layout` and `colour` are those of `plot`.

    >>> import abm, tempfile
    >>> tree = abm.simulate(abm.Outbreak(contacts=2, generations=2), runs=1).tree(0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     abm.save(tree, f"{folder}/tree.csv")
    ...     abm.read_tree(f"{folder}/tree.csv").size
    7
    """
    from matplotlib.figure import Figure

    from abm.views import style
    from abm.views.trees import files

    if isinstance(subject, Figure):
        style.save_figure(subject, Path(path))
    elif isinstance(subject, Tree):
        files.save_tree(subject, Path(path), layout, colour)
    elif Path(path).suffix.lower() != ".toml" or not _saved_as_scenario(subject, Path(path)):
        style.save_figure(plot(subject, layout=layout, colour=colour), Path(path))


def _saved_as_scenario(subject: object, path: Path) -> bool:
    from abm.inference.calibration.calibration import Calibration
    from abm.inference.fit import Fit
    from abm.studies.scenario.fitted import write_calibrated, write_fitted

    if isinstance(subject, Fit):
        write_fitted(subject, path)
    if isinstance(subject, Calibration):
        write_calibrated(subject, path)
    return isinstance(subject, Fit | Calibration)


def read_tree(
    data: "Location | pd.DataFrame", **columns: "Location | pd.DataFrame | bool | None"
) -> Tree:
    """Read who infected whom.

    `data` is a DataFrame or a file: a list of pairs, a line list with a row for each case, or a
    tree that `save` wrote. The usual names of `columns` are recognised, and the tree's own
    `columns` says which were taken. To choose, give any of these:

        `id`, `infector`: the columns of each case and of whoever infected it.
        `date`: the column of dates or times, or "none".
        `infector_date`: the column that has, beside each case, its infector's date, or "none".
        `day_first`: True if 03/04/2020 is in April, and False if it is in March.
        `group_column`: in a file of many trees, the column that names them.
        `group`: the one of those trees to read, or "all".
        `sheet`: the sheet of a workbook.
        `links`: a file or DataFrame of who infected whom, if `data` only lists the cases.
        `drop_bad_links`: True to drop, with a warning, the links that cannot be true.

    >>> import abm, pandas
    >>> abm.read_tree(pandas.DataFrame({"from": ["Ann", "Bo"], "to": ["Bo", "Cy"]})).ancestors("Cy")
    ['Bo', 'Ann']
    """
    from abm.reading import line_lists
    from abm.reading.columns import Choices

    if isinstance(data, str | os.PathLike):
        data = bundled.example_or(data)
    return line_lists.read_tree(data, Choices.of(columns))


def fit(
    data: "Location | pd.DataFrame | Tree | Iterable[int]",
    *,
    kind: str | None = None,
    column: str | None = None,
    frequency: str | None = None,
    extra_cases: int = 0,
    drop_last_generation: bool = False,
    censor_above: int | None = None,
    as_of: "str | float | datetime.date | None" = None,
    generation_time: tuple[float, float] | str | None = None,
    reporting: float | str | None = None,
    **columns: "Location | pd.DataFrame | bool | None",
) -> "Fit":
    """Estimate R, the mean number that a case infects, and k, which is lower the more cases differ.

    `data`: a tree, a list of counts, or a file or DataFrame of either.
    `kind`: what counts are of. "offspring" is how many people each case infected, and
        "chain_sizes" how many cases each separate outbreak had in all.
    `column`: the column of counts, if its name is not a usual one.
    `frequency`: the column that says how often each count occurred, or "none".
    `extra_cases`: so many more cases, with no link to any other, who infected nobody.
    `drop_last_generation`: whether to leave out a tree's last generation as infectors. It suits
        only a tree that was followed for a number of generations, and not up to a date.
    `censor_above`: chains above this size are known only to be larger than it.
    `as_of`: for an outbreak still under way, the date up to which its cases are known, such as
        "2020-03-31". It is a number if the cases have day numbers, or "last" for the last case's.
    `generation_time`: with `as_of`, the mean and standard deviation of the time from one infection
        to the next. Without it, they are estimated from the links.
    `reporting`: for chain sizes, the share of cases that were found.
    `columns`: the other keywords are those of `read_tree`.

    >>> import abm
    >>> round(abm.fit([0, 0, 0, 0, 0, 0, 1, 1, 2, 8]).R, 6)
    1.2
    """
    from abm.inference import data as fitting
    from abm.reading.columns import Choices

    if isinstance(data, str | os.PathLike):
        data = bundled.example_or(data)
    sample = fitting.Sample(
        kind,
        column,
        frequency,
        extra_cases,
        drop_last_generation,
        censor_above,
        as_of,
        generation_time,
        reporting,
    )
    return fitting.fit(data, sample, Choices.of(columns))


def calibrate(
    model: "Compartments | Location | Scenario",
    data: "Location | pd.DataFrame",
    estimate: str | Iterable[str],
    observed: str,
    *,
    errors: str = "poisson",
    start: str | float | datetime.date | None = None,
    reporting: float | str | None = None,
    column: str | None = None,
    date: str | None = None,
    interval: float | str | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    progress: bool = True,
    **changes: Any,
) -> "Calibration":
    """Fit a compartment model to a series of counts. `help()` on the result lists what it has.

    What to fit
        `model`: `Compartments`, or a scenario's file or name.
        `data`: a file or DataFrame, with a row for each date or day number.
        `estimate`: the names of parameters, as ["beta", "gamma"]. Also "R0", a group's value such
            as "gamma.old", a scheduled one such as "schedule.0.beta", a starting count such as
            "initial.I", and "reporting".
        `observed`: what was counted. A compartment, such as "I", or "incidence" for new
            infections. "I.old" and "incidence.old" are those of one group.
        `errors`: how counts scatter about the model: "poisson", "negative-binomial" (more widely,
            by an amount that is estimated) or "least-squares" (as much at every height).
        `start`: the date or day number that is time 0. By default it is day number 0, or the day
            before the first that the data cover.
        `reporting`: the share of cases that were counted. By default all were.
        `changes`: any other keyword sets that key of the model, as population=763 does.
        `progress`: whether to say, every few seconds, how far a long fit has got.

    How to read the data
        `column`, `date`: the columns of counts and of times. With date="none", rows are days.
        `interval`: how long a row of incidence covers. By default, the gap between the closest.
            "month" is its calendar month, and "since-last" the time since the count before.
        `day_first`, `sheet`: as for `read_tree`.

    >>> import abm
    >>> start = {"S": 4990, "I": 10}
    >>> town = abm.Compartments(model="sir", beta=1, gamma=0.25, initial=start, duration=60)
    >>> round(abm.calibrate(town, "simulated-series.csv", "beta", "incidence").R0, 1)
    2.0
    """
    from abm.inference.calibration import calibration
    from abm.reading.series import Layout
    from abm.studies.scenario.fitted import model_to_fit

    compartments = model_to_fit(_scenario(model, changes))
    if isinstance(data, str | os.PathLike):
        data = bundled.example_or(data)
    return calibration.calibrate(
        compartments,
        data,
        calibration.Request(estimate, observed, errors, start, interval, reporting),
        Layout(column, date, day_first, sheet),
        progress_lines("Calibrating", progress),
    )
