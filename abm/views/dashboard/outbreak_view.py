"""One outbreak growing on Mesa, beside theory and thousands of runs."""

from dataclasses import replace
from typing import Any

import solara
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import update_counter

from abm.outbreak.diseases import DISEASES
from abm.outbreak.theory import OutbreakTheory
from abm.studies.results import Results
from abm.views.dashboard.settings import (
    DISTRIBUTIONS,
    NO_PRESET,
    POPULATIONS,
    RUNS,
    LiveOutbreak,
    Moment,
    OutbreakSetting,
)
from abm.views.dashboard.widgets import Drawn, Picture, number, seed_and_download, slider
from abm.views.figures.outbreaks.finite import course, final_sizes
from abm.views.figures.outbreaks.generations import by_generation
from abm.views.style import legend_below, new_figure, styled
from abm.views.trees.drawing import TreeDrawing

PLAY_INTERVAL_MS = 900


@solara.component
def OutbreakView(setting: solara.Reactive[OutbreakSetting]) -> None:
    spared = solara.use_reactive(True)
    now = setting.value
    with solara.Div(classes=["view"]):
        with solara.Column(gap="4px", classes=["controls"]):
            _controls(setting)
            solara.Checkbox(label="Show who was spared", value=spared)
        with solara.Column(gap="0"):
            Growing(now, spared.value).key(repr(now))
        with solara.Column(gap="4px"):
            engine = "compiled" if POPULATIONS[now.population] else "counts"
            _theory(now)
            Picture("ensemble", now, lambda: _ensemble(now.results(engine=engine)))


def _controls(setting: solara.Reactive[OutbreakSetting]) -> None:
    now = setting.value

    def change(key: str, **more: Any) -> Any:
        def apply(value: Any) -> None:
            if value != getattr(setting.value, key):
                setting.set(replace(setting.value, **{key: value}, **more))

        return apply

    own = {"disease": NO_PRESET}
    with solara.Row():
        solara.Select(
            "disease preset",
            [NO_PRESET, *DISEASES],
            now.disease,
            on_value=lambda name: setting.set(setting.value.like(name)),
        )
        solara.Select(
            "population", list(POPULATIONS), now.population, on_value=change("population")
        )
    solara.Select(
        "distribution of contacts", DISTRIBUTIONS, now.distribution, on_value=change("distribution")
    )
    slider(
        "contacts", f"contacts: {now.contacts}", now.contacts, change("contacts", **own), 1, 20, 1
    )
    if now.distribution == "negative_binomial":
        slider("k", f"dispersion k: {now.k:g}", now.k, change("k"), 0.05, 4, 0.05)
    slider("p", f"chance of transmission p: {now.p:g}", now.p, change("p", **own), 0, 1, 0.005)
    slider(
        "coverage", f"coverage: {now.coverage:.0%}", now.coverage, change("coverage"), 0, 1, 0.01
    )
    slider(
        "efficacy", f"efficacy: {now.efficacy:.0%}", now.efficacy, change("efficacy"), 0, 1, 0.01
    )
    seed_and_download(now, now.seed, change("seed"))


def _theory(setting: OutbreakSetting) -> None:
    theory = OutbreakTheory(setting.outbreak())
    early = "early " * bool(theory.outbreak.people)
    critical = theory.critical_coverage or 0
    with solara.Row(justify="space-around", gap="6px"):
        number("r", "R", f"{theory.R:.2f}")
        number("extinction", f"chance of {early}extinction", f"{theory.extinction_probability:.1%}")
        number(
            "threshold",
            "coverage for herd immunity",
            f"{critical:.1%}" if critical <= 1 else "none enough",
        )


@solara.component
def Growing(setting: OutbreakSetting, spared: bool) -> None:
    """SolaraViz's own controller steps, plays and resets the model."""
    model: Any = solara.use_reactive(solara.use_memo(lambda: LiveOutbreak(setting), []))
    update_counter.get()
    pace = {
        "play_interval": solara.use_reactive(PLAY_INTERVAL_MS),
        "render_interval": solara.use_reactive(1),
        "use_threads": solara.use_reactive(False),
    }
    with solara.Row(classes=["transport"]):
        ModelController(model, model_parameters={"setting": setting}, **pace)
    moment = model.value.moment
    Picture("tree", (moment.generation, spared), lambda: _tree(moment, spared))


def _tree(moment: Moment, spared: bool) -> Drawn:
    tree = moment.tree(spared)
    infectious = moment.history.counts[-1]
    words = f"Generation {moment.generation}: {infectious:,} infectious, {tree.size:,} in all"
    if "averted" in tree.cases:
        words += f", {len(tree.cases) - tree.size:,} spared"
    ending = "" if moment.running else " Stopped here." if infectious else " It has died out."
    return TreeDrawing(tree, "tidy", None, (8.2, 6.4)).show(), f"{words}.{ending}"


@styled
def _ensemble(results: Results) -> Drawn:
    finite = results.model.people
    figure = new_figure(4.3, 5.2)
    above, below = figure.subplots(2)
    if finite:
        course(above, results, results.to_array())
        final_sizes(below, results, results.to_array())
    else:
        by_generation(above, results, "mean")
        by_generation(below, results, "extinct")
        above.set_xlabel("")
    legend_below(figure)
    contained = results.summary["contained"].iloc[0]
    fate = "stayed small" if finite else "died out by generation 20"
    return (
        figure,
        f"{contained:.1%} of {RUNS:,} runs {fate}. Against theory: {results.validation.verdict}.",
    )
