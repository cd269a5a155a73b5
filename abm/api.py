"""The functions of the public API. Each takes outbreaks and compartment models alike."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from abm.core.errors import InputError
from abm.core.parameters import Parameters
from abm.inference import data as fitting
from abm.inference.fit import Fit
from abm.reading import line_lists as reading
from abm.reading.columns import Choices
from abm.studies import bundled
from abm.studies.results import Results
from abm.studies.running import study
from abm.studies.running.execution import Options
from abm.studies.scenario import Scenario
from abm.studies.scenario.files import open_scenario, write_fitted
from abm.studies.storage import loading
from abm.trees.tree import Tree
from abm.validation.checks import Validation

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Location = str | os.PathLike


def _scenario(model: Parameters | Location | Scenario, changes: Mapping[str, Any]) -> Scenario:
    if isinstance(model, str | os.PathLike):
        return open_scenario(model, changes)
    if not isinstance(model, Parameters | Scenario):
        raise InputError("expected an Outbreak, Compartments, or a scenario's file or name")
    return (model if isinstance(model, Scenario) else Scenario(model.settings())).changed(changes)


def _data(data: Any) -> Any:
    return bundled.example_or(data) if isinstance(data, str | os.PathLike) else data


def simulate(
    model: Parameters | Location | Scenario,
    runs: int | None = None,
    seed: int | None = None,
    *,
    engine: str | None = None,
    sweep: Mapping[str, Any] | None = None,
    strategies: Mapping[str, Mapping[str, Any]] | None = None,
    agent: type | None = None,
    out: Location | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    cluster: Any = None,
    progress: bool | None = None,
    **changes: Any,
) -> Results:
    """Run an `Outbreak`, `Compartments`, a scenario file or a bundled scenario.

    `runs`, `seed`, `engine`, `sweep`, `strategies` and any other key are those of a scenario file.
    `agent` is your own subclass of `Person` or `Individual`, which runs on Mesa. With `out` the
    results go to a folder with a report, and an interrupted study resumes. `cluster` is a Dask
    client or a scheduler's address. Neither that nor `workers` changes the results.

    >>> import abm
    >>> results = abm.simulate(abm.Outbreak(contacts=3, p=0.5), runs=1000, seed=1)
    >>> results.generations.loc[2, "mean_exact"].item()
    2.25
    """
    given = {
        "runs": runs,
        "seed": seed,
        "engine": engine or (agent and "mesa"),
        "sweep": sweep,
        "strategies": strategies,
    }
    scenario = _scenario(
        model, {key: value for key, value in given.items() if value is not None} | changes
    )
    if agent is not None:
        if not (isinstance(agent, type) and issubclass(agent, scenario.family.AGENT)):
            raise InputError(f"agent must be a subclass of abm.{scenario.family.AGENT.__name__}")
        if any(plan.engine != "mesa" for plan in scenario.plans):
            raise InputError("only the mesa engine runs your own agent")
        # In one process, the agent's print statements and class attributes work as they look.
        workers = 1 if workers is None and cluster is None else workers
    options = Options(workers, cluster, progress)
    if out is None:
        return study.run_in_memory(scenario, agent, options)
    from abm.views.report.report import write_report

    return study.run_into(Path(out), scenario, agent, options, overwrite, write_report)


def load(folder: Location, agent: type | None = None) -> Results:
    """Open a results folder. If it was run with your own `agent`, its trees need that again."""
    return loading.load(Path(folder), agent)


def theory(model: Parameters | Location, **changes: Any) -> Any:
    """Exact results, with no simulation.

    >>> import abm
    >>> round(abm.theory(abm.Outbreak(contacts=3, p=0.5)).extinction_probability, 6)
    0.236068
    """
    scenario = _scenario(model, changes)
    if len(scenario.points) > 1:
        raise InputError(
            f"theory needs one point of the sweep: give a value of {', '.join(scenario.axes)}"
        )
    return scenario.family.theory(scenario.points[0].model)


def validate(results: Results) -> Validation:
    """Each check of these runs against theory, and the verdict.

    >>> import abm
    >>> abm.validate(abm.simulate(abm.Outbreak(contacts=3, p=0.4), runs=1000, seed=1)).verdict
    'passed'
    """
    if not isinstance(results, Results):
        raise InputError("validate takes what abm.simulate or abm.load returns")
    return results.validation


def plot(
    subject: Tree | list[Tree] | Results | Fit,
    figure: str | None = None,
    *,
    layout: str | None = None,
    colour: str | None = None,
) -> "Figure":
    """Draw a tree, a gallery of trees, a fit, or the named `figure` of some results.

    A tree's `layout` is "tidy", "radial", "time" or "network", and `colour` is one of its columns.
    """
    from abm.views.figures import fit_figure
    from abm.views.figures import panels as figures
    from abm.views.trees import drawing as tree_drawing
    from abm.views.trees import gallery

    if isinstance(subject, Results) and not (layout or colour):
        return figures.draw_results(subject, figure)
    if isinstance(subject, Tree) and not figure:
        return tree_drawing.draw_tree(subject, layout, colour)
    if isinstance(subject, list) and not (figure or colour):
        return gallery.draw_gallery(subject, layout)
    if isinstance(subject, Fit) and not (figure or layout or colour):
        return fit_figure.draw_fit(subject)
    raise InputError(
        "plot takes results and a figure's name, a tree with layout and colour, a list of trees, "
        "or a fit"
    )


def page(tree: Tree, *, layout: str | None = None, colour: str | None = None) -> str:
    """The tree as an interactive page of HTML, which shows itself in a notebook."""
    from abm.views.trees.page import tree_page

    if not isinstance(tree, Tree):
        raise InputError("page takes a tree, such as results.tree()")
    return tree_page(tree, layout, colour)


def save(
    subject: "Tree | list[Tree] | Results | Fit | Figure",
    path: Location,
    *,
    layout: str | None = None,
    colour: str | None = None,
) -> None:
    """Write a tree in the format that the file's ending names, or a picture of what `plot` takes.

    A fit saved as .toml is a scenario that simulates from it.
    """
    from matplotlib.figure import Figure

    from abm.views import style
    from abm.views.trees import files as tree_files

    if isinstance(subject, Figure):
        style.save_figure(subject, Path(path))
    elif isinstance(subject, Tree):
        tree_files.save_tree(subject, Path(path), layout, colour)
    elif isinstance(subject, Fit) and Path(path).suffix.lower() == ".toml":
        write_fitted(subject, Path(path))
    else:
        style.save_figure(plot(subject, layout=layout, colour=colour), Path(path))


def read_tree(data: "Location | pd.DataFrame", **columns: Any) -> Tree:
    """Read who infected whom from a list of pairs, a line list, or one of our own exports.

    The usual column names are recognised, and the tree's `columns` says which were taken. To
    choose, give `id`, `infector`, `date`, `day_first`, `group`, `group_column` or `sheet`.

    >>> import abm, pandas
    >>> abm.read_tree(pandas.DataFrame({"from": ["Ann", "Bo"], "to": ["Bo", "Cy"]})).ancestors("Cy")
    ['Bo', 'Ann']
    """
    return reading.read_tree(_data(data), Choices.of(columns))


def fit(
    data: Any,
    *,
    kind: str | None = None,
    column: str | None = None,
    frequency: str | None = None,
    extra_cases: int = 0,
    drop_last_generation: bool = False,
    censor_above: int | None = None,
    **columns: Any,
) -> Fit:
    """Estimate R and k from a file, a DataFrame, a tree, or a list of counts.

    Counts are of `kind` "offspring" or "chain_sizes", and in a table are under `column`, perhaps
    beside a `frequency`. `extra_cases` adds unlinked cases, `drop_last_generation` leaves out those
    who have had no time to transmit, and chains above `censor_above` are known only to be so large.
    Other keywords are those of `read_tree`.

    >>> import abm
    >>> round(abm.fit([0, 0, 0, 0, 0, 0, 1, 1, 2, 8]).R, 6)
    1.2
    """
    sample = fitting.Sample(
        kind, column, frequency, extra_cases, drop_last_generation, censor_above
    )
    return fitting.fit(_data(data), sample, Choices.of(columns))
