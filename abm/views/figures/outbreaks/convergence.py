"""How the error of an estimate falls as runs are added."""

from functools import partial

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import OutbreakTheory
from abm.studies.kinds.convergence import FEWEST_BATCHES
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
)

PRECISIONS = (0.1, 0.05, 0.02, 0.01)
FEWEST_RUNS = 10 * FEWEST_BATCHES
ERRORS = {
    "mean_error": "relative error of the mean",
    "extinct_error": "error of the share extinct",
}


def can_be_measured(point: Results[Outbreak]) -> bool:
    last = point.generations.iloc[-1]
    runs = point.summary["runs"].iloc[0]
    return last["mean_exact"] > 0 and last["variance"] > 0 and runs >= FEWEST_RUNS


def panel(point: Results[Outbreak]) -> Panel:
    theory = OutbreakTheory(point.model)
    needed = {precision: theory.runs_needed(precision) for precision in PRECISIONS}
    for_the_mean = [f"{runs['mean']:,} for {precision:.0%}" for precision, runs in needed.items()]
    return Panel(
        "convergence",
        "How many runs are enough",
        "The error of the last generation's estimates over separate batches of runs. It "
        "halves when the runs are quadrupled. Runs needed to be within so much of the mean, "
        f"95% of the time: {', '.join(for_the_mean)}. To be within one percentage point of the "
        f"share extinct: {needed[0.01]['extinct']:,}.",
        partial(_draw, point),
    )


def _draw(point: Results[Outbreak]) -> Figure:
    figure = new_figure()
    table = point.convergence()
    for axes, (error, label) in zip(figure.subplots(1, 2), ERRORS.items(), strict=True):
        exact = table[f"{error}_exact"]
        axes.plot(table["runs"], exact, color=EXACT, lw=1.3, label="exact: 1/√runs")
        axes.plot(table["runs"], table[error], "o", color=SIMULATED, ms=5, label="measured")
        log_scale(axes, "x")
        if exact.min() > 0:
            log_scale(axes)
        axes.set(xlabel="runs", ylabel=label)
        axes.grid(color=GREY, alpha=0.15)
    legend_below(figure)
    return figure
