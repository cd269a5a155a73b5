"""One outbreak growing on Mesa, beside theory and thousands of runs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import solara
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import update_counter

from abm.outbreak.diseases import DISEASES
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import OutbreakTheory, presets
from abm.studies.results import Results
from abm.views.dashboard.live import LiveOutbreak, Moment
from abm.views.dashboard.settings import (
    DISTRIBUTIONS,
    NO_PRESET,
    POPULATIONS,
    RUNS,
    OutbreakSetting,
)
from abm.views.dashboard.widgets import Drawn, Picture, Range, SeedAndDownload, number, slider
from abm.views.figures.outbreaks.finite import course, final_sizes
from abm.views.figures.outbreaks.generations import by_generation
from abm.views.style import legend_below, new_figure, styled
from abm.views.trees.drawing import TreeDrawing

PLAY_INTERVAL_MS = 900
LAST_ON_TOP = "flex-direction: column-reverse; justify-content: flex-end"
CONTACTS_RANGE = Range(1, 20, step=1)
K_RANGE = Range(0.05, 4, step=0.05)
P_RANGE = Range(0, 1, step=0.005)
SHARE_RANGE = Range(0, 1, step=0.01)


@solara.component
def OutbreakView(setting: solara.Reactive[OutbreakSetting]) -> None:
    spared = solara.use_reactive(True)
    now = setting.value
    first_moment = solara.use_memo(lambda: LiveOutbreak(now).moment, [])
    moment = solara.use_reactive(first_moment)
    outbreak = now.outbreak()
    engine = "compiled" if outbreak.host_population.finite else "counts"
    with solara.Div(classes=["view"]):
        with solara.Column(gap="4px", classes=["controls"]):
            _controls(setting)
            solara.Checkbox(label="Show who was spared", value=spared)
        with solara.Column(gap="0"):
            Transport(now, moment).key(repr(now))  # A new key starts a new model.
            _growing_tree(moment.value, spared.value)
        # Widgets change in this order, so the old chart goes before the new numbers come.
        with solara.Column(gap="4px", style=LAST_ON_TOP):
            Picture("ensemble", now, lambda: _ensemble(now.results(engine=engine)))
            _theory(outbreak)


def _controls(setting: solara.Reactive[OutbreakSetting]) -> None:
    now = setting.value

    def change(key: str) -> Callable[[Any], None]:
        def apply(value: Any) -> None:
            if value == getattr(setting.value, key):
                return
            changed = replace(setting.value, **{key: value})
            if key in ("contacts", "p", "distribution"):  # It is no longer the preset.
                changed = changed.like(NO_PRESET)
            setting.set(changed)

        return apply

    def choose_disease(name: str) -> None:
        setting.set(setting.value.like(name))

    with solara.Row():
        solara.Select("disease preset", [NO_PRESET, *DISEASES], now.disease, choose_disease)
        solara.Select("population", list(POPULATIONS), now.population, change("population"))
    if now.disease != NO_PRESET:
        solara.Text(" ".join(presets.caveats(now.disease)), classes=["caveats"])
    solara.Select(
        "distribution of contacts", DISTRIBUTIONS, now.distribution, change("distribution")
    )

    def slider_for(key: str, label: str, values: Range) -> None:
        slider(key, label, getattr(now, key), change(key), values)

    slider_for("contacts", f"contacts: {now.contacts}", CONTACTS_RANGE)
    if now.distribution == "negative_binomial":
        slider_for("k", f"dispersion k: {now.k:g}", K_RANGE)
    slider_for("p", f"chance of transmission p: {now.p:g}", P_RANGE)
    slider_for("coverage", f"coverage: {now.coverage:.0%}", SHARE_RANGE)
    slider_for("efficacy", f"efficacy: {now.efficacy:.0%}", SHARE_RANGE)
    SeedAndDownload(now, now.seed, change("seed"))


def _theory(outbreak: Outbreak) -> None:
    theory = OutbreakTheory(outbreak)
    extinction = "early extinction" if outbreak.host_population.finite else "extinction"
    critical = theory.critical_coverage or 0
    threshold = f"{critical:.1%}" if critical <= 1 else "none enough"
    with solara.Row(justify="space-around", gap="6px"):
        number("r", "R", f"{theory.R:.2f}")
        number("extinction", f"chance of {extinction}", f"{theory.extinction_probability:.1%}")
        number("threshold", "coverage for herd immunity", threshold)


@solara.component
def Transport(setting: OutbreakSetting, moment: solara.Reactive[Moment]) -> None:
    """SolaraViz's own controller steps, plays and resets the model, which sets the `moment`.

    A new setting's model starts as far on as the last one was, so its tree is not just a dot.
    """
    first_model = solara.use_memo(lambda: LiveOutbreak(setting).up_to(moment.peek().generation), [])
    model: solara.Reactive[LiveOutbreak] = solara.use_reactive(first_model)
    update_counter.get()  # Reading it has Solara draw this again after each step.
    play_interval = solara.use_reactive(PLAY_INTERVAL_MS)
    render_interval = solara.use_reactive(1)
    use_threads = solara.use_reactive(False)
    with solara.Row(classes=["transport"]):
        ModelController(
            model,
            model_parameters={"setting": setting},
            play_interval=play_interval,
            render_interval=render_interval,
            use_threads=use_threads,
        )
    latest = model.value.moment
    solara.use_effect(lambda: moment.set(latest), [latest])


def _growing_tree(moment: Moment, spared: bool) -> None:
    Picture("tree", (moment, spared), lambda: _tree(moment, spared))


def _tree(moment: Moment, spared: bool) -> Drawn:
    tree = moment.tree(spared)
    infectious = moment.counts[-1]
    words = f"Generation {moment.generation}: {infectious:,} infectious, {tree.size:,} in all"
    if "averted" in tree.cases:
        words += f", {len(tree.cases) - tree.size:,} spared"
    words += "."
    if not moment.running:
        words += " Stopped here." if infectious else " It has died out."
    figure = TreeDrawing(tree, "tidy", colour=None, size=(8.2, 6.4)).show()
    return figure, words


@styled
def _ensemble(results: Results[Outbreak]) -> Drawn:
    outbreak = results.model
    figure = new_figure(4.3, 5.2)
    above, below = figure.subplots(2)
    if outbreak.host_population.finite:
        cases = results.to_array()
        course(above, results, cases)
        final_sizes(below, results, cases)
        fate = "stayed small"
    else:
        by_generation(above, results, "mean")
        by_generation(below, results, "extinct")
        above.set_xlabel("")
        fate = f"died out by generation {outbreak.generations}"
    legend_below(figure)
    contained = results.summary["contained"].iloc[0]
    verdict = results.validation.verdict
    return figure, f"{contained:.1%} of {RUNS:,} runs {fate}. Against theory: {verdict}."
