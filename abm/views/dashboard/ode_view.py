"""Agents against their ODE, as the population grows."""

from dataclasses import replace

import solara

from abm.compartments.engines import ode
from abm.compartments.parameters import Compartments
from abm.compartments.system import System
from abm.studies.results import Results
from abm.views.dashboard.settings import SIZES, OdeSetting
from abm.views.dashboard.widgets import Drawn, Picture, Range, SeedAndDownload, slider
from abm.views.figures.compartments.series import COLOURS
from abm.views.style import EXACT, legend_below, new_figure, percent, styled

SIZE_RANGE = Range(0, len(SIZES) - 1, step=1)
R0_RANGE = Range(0.5, 6, step=0.1)


@solara.component
def OdeView(setting: solara.Reactive[OdeSetting]) -> None:
    now = setting.value

    def choose_size(index: int) -> None:
        setting.set(replace(now, population=SIZES[index]))

    def choose_r0(r0: float) -> None:
        setting.set(replace(now, r0=r0))

    def choose_seed(seed: int) -> None:
        setting.set(replace(now, seed=seed))

    with solara.Div(classes=["view", "two"]):
        with solara.Column(gap="8px", classes=["controls"]):
            solara.Text(
                "An SIR epidemic with 1% infected at the start: ten runs of individuals, and the "
                "ODE."
            )
            size = SIZES.index(now.population)
            slider("n", f"people N: {now.population:,}", size, choose_size, SIZE_RANGE)
            slider("r0", f"R₀: {now.r0:g}", now.r0, choose_r0, R0_RANGE)
            SeedAndDownload(now, now.seed, choose_seed)
        Picture("ode", now, lambda: _agents_and_ode(now.results()))


@styled
def _agents_and_ode(results: Results[Compartments]) -> Drawn:
    figure = new_figure(10.5, 5.4)
    system = System(results.model)
    axes = figure.subplots()
    times = system.timeline.reported
    paths = results.to_array() / system.people
    exact = ode.course(system) / system.people
    for i, name in enumerate(system.names):
        axes.plot(times, paths[:, :, i].T, color=COLOURS[name], lw=1, alpha=0.5)
        axes.plot([], [], color=COLOURS[name], label=f"{name}, agents")
    axes.plot(times, exact[:, :-1], "--", color=EXACT, lw=1.6, label="ODE")
    axes.set(xlabel="days", ylabel="share of people", xlim=(0, times[-1]), ylim=(0, 1))
    axes.yaxis.set_major_formatter(percent())
    legend_below(figure)
    distance = results.summary["distance_from_ode"].iloc[0]
    words = (
        f"With {system.people:,.0f} people a run is {distance:.2%} of N from the ODE. "
        f"That falls as 1/√N. Against theory: {results.validation.verdict}."
    )
    return figure, words
