"""How the error of an estimate falls as runs are added."""

from functools import partial

from abm.core.wording import format_number
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import OutbreakTheory
from abm.studies.kinds.outbreaks import FEWEST_BATCHES
from abm.studies.results import Results
from abm.views.style import (
    EXACT,
    GREY,
    SIMULATED,
    Figure,
    Panel,
    legend_below,
    log_scale,
    new_figure,
    percent,
)

PRECISIONS = (0.1, 0.05, 0.02, 0.01)
FEWEST_RUNS = 10 * FEWEST_BATCHES
ERRORS = {
    "mean_error": "error of the mean, as a share of it",
    "extinct_error": "error of the share that died out",
}


def can_be_measured(point: Results[Outbreak]) -> bool:
    last = point.generations.iloc[-1]
    runs = point.summary["runs"].iloc[0]
    return last["mean_exact"] > 0 and last["variance"] > 0 and runs >= FEWEST_RUNS


def panel(point: Results[Outbreak]) -> Panel:
    theory = OutbreakTheory(point.model)
    needed = {precision: theory.runs_needed(precision) for precision in PRECISIONS}
    for_the_mean = [
        f"{format_number(runs['mean'])} to be within {precision:.0%}"
        for precision, runs in needed.items()
    ]
    caption = (
        f"How far an estimate for generation {point.model.generations} typically is from the exact "
        "value, against the number of runs that it is made from. Dots come from splitting these "
        "runs into batches. By theory, four times the runs halve the error. For the mean number of "
        f"cases, 19 times in 20, the runs needed are {', '.join(for_the_mean)}."
    )
    if needed[0.01]["extinct"] > 1:
        caption += (
            " To have the share that died out within one percentage point, they are "
            f"{format_number(needed[0.01]['extinct'])}."
        )
    return Panel("convergence", "How many runs are enough", caption, partial(_draw, point))


def _draw(point: Results[Outbreak]) -> Figure:
    figure = new_figure()
    table = point.convergence()
    errors = [error for error in ERRORS if table[f"{error}_exact"].min() > 0] or list(ERRORS)
    (row,) = figure.subplots(1, len(errors), squeeze=False)
    for axes, error in zip(row, errors, strict=True):
        exact = table[f"{error}_exact"]
        axes.plot(table["runs"], exact, color=EXACT, lw=1.3, label="by theory")
        axes.plot(table["runs"], table[error], "o", color=SIMULATED, ms=5, label="measured")
        log_scale(axes, "x")
        if exact.min() > 0:
            log_scale(axes)
        axes.set(xlabel="runs", ylabel=ERRORS[error])
        axes.yaxis.set_major_formatter(percent())
        axes.grid(color=GREY, alpha=0.15)
    legend_below(figure)
    return figure
