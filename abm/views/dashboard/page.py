"""The dashboard's page, as Solara loads it."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import solara
import solara.lab
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import update_counter

from abm.compartments.engines import ode
from abm.compartments.parameters import Compartments
from abm.compartments.system import System
from abm.core.clock import Clock
from abm.outbreak.diseases import DISEASES
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import OutbreakTheory
from abm.outbreak.theory.remarks import caveats
from abm.studies.results import Results
from abm.views.dashboard.models import (
    DISTRIBUTIONS,
    NO_PRESET,
    POPULATIONS,
    SIZES,
    LiveOutbreak,
    Moment,
    OdeSetting,
    OutbreakSetting,
    ViewSetting,
)
from abm.views.figures.compartments.series import COLOURS
from abm.views.figures.outbreaks.finite import course, final_sizes
from abm.views.figures.outbreaks.generations import by_generation
from abm.views.findings.statistics import Fates
from abm.views.style import EXACT, Figure, legend_below, new_figure, percent, styled
from abm.views.trees.drawing import TreeDrawing

Drawn = tuple[Figure, str]
SEED_LIMIT = 10**15
PLAY_INTERVAL_MS = 900
LAST_ON_TOP = "flex-direction: column-reverse; justify-content: flex-end"
CSS = """
.view { display: grid; grid-template-columns: 250px minmax(0, 1.9fr) minmax(0, 1fr); gap: 20px;
        padding: 10px 16px; align-items: start; font-size: clamp(14px, 1.05vw, 22px) }
.view.two { grid-template-columns: 250px minmax(0, 1fr) }
@media (min-width: 1700px) { .view { grid-template-columns: 330px minmax(0, 1.9fr) minmax(0, 1fr) }
                             .view.two { grid-template-columns: 330px minmax(0, 1fr) } }
@media (max-width: 900px) { .view, .view.two { grid-template-columns: minmax(0, 1fr) } }
.controls .v-text-field__details, .controls .v-messages { display: none }
.controls .v-input { min-width: 0 }
.picture { text-align: center }
.picture img { max-height: calc(100vh - 140px); object-fit: contain }
.stale img { visibility: hidden }
.tree.stale img { visibility: visible; opacity: .35; transition: opacity .1s .4s }
.number { text-align: center; flex: 1; line-height: 1.2 }
.number .value { font-size: 1.7em; font-weight: 700; color: #0072b2 }
.number .label, .caveats { font-size: .9em; color: #56606b }
.transport { justify-content: center }
"""


# Pieces that both views use


class Range(NamedTuple):
    """The values that a slider can take."""

    low: float
    high: float
    step: float


CONTACTS_RANGE = Range(1, 20, step=1)
K_RANGE = Range(0.05, 4, step=0.05)
P_RANGE = Range(0, 1, step=0.005)
SHARE_RANGE = Range(0, 1, step=0.01)
SIZE_RANGE = Range(0, len(SIZES) - 1, step=1)
R0_RANGE = Range(0.5, 6, step=0.1)


@solara.component
def Picture(name: str, key: object, draw: Callable[[], Drawn]) -> None:
    """A figure and a line under it, made in the background so that the controls stay live.

    It is drawn again whenever `key` changes. While one is being made, all but the last of the
    further requests are dropped, and the old one loses its words and is marked as stale.
    """
    latest = solara.use_ref(key)
    busy = solara.use_memo(threading.Lock, [])
    shown: solara.Reactive[tuple[object, bytes, str]] = solara.use_reactive((None, b"", ""))
    latest.current = key

    def make() -> None:
        with busy:
            if latest.current == key:
                figure, words = draw()
                shown.value = (key, figure.as_png(), words)

    task = solara.lab.use_task(make, dependencies=[key], prefer_threaded=True, raise_error=False)
    made_for, picture, words = shown.value
    ready = made_for == key
    with solara.Column(gap="0", classes=["picture", name, "ready" if ready else "stale"]):
        solara.ProgressLinear(not ready and not task.error)
        if task.error:
            solara.Error(str(task.exception))
        if picture:
            solara.Image(picture, width="100%")
        solara.Text(words if ready else "Drawing…")


def number(name: str, label: str, value: str) -> None:
    with solara.Column(gap="0", classes=["number"]):
        solara.Text(value, classes=["value", name])
        solara.Text(label, classes=["label"])


def slider(name: str, label: str, value: float, change: Callable, values: Range) -> None:
    with solara.Column(gap="0", classes=[f"slider-{name}"]):
        solara.Text(label)
        solara.v.Slider(
            v_model=value,
            on_v_model=change,
            min=values.low,
            max=values.high,
            step=values.step,
            dense=True,
            hide_details=True,
        )


@solara.component
def SeedAndDownload(setting: ViewSetting, seed: int, change: Callable[[int], None]) -> None:
    refused = solara.use_reactive(False)
    solara.use_effect(lambda: refused.set(False), [seed])

    def typed(value: int | None) -> None:
        refused.set(value is None or not 0 <= value < SEED_LIMIT)
        if value is not None and not refused.value:
            change(value)

    with solara.Row(style={"align-items": "center"}):
        solara.InputInt("seed", seed, on_value=typed)
        solara.Button("Next", on_click=lambda: typed(seed + 1), outlined=True)
    if refused.value:
        solara.Error(f"A seed is a whole number from 0, of up to 15 digits. It is still {seed}.")
    solara.FileDownload(setting.toml(), "scenario.toml", label="Download scenario")


# One outbreak growing on Mesa, beside theory and thousands of runs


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
        solara.Text(" ".join(caveats(now.disease)), classes=["caveats"])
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
    figure = TreeDrawing(tree, "tidy", colour=None, size=(8.2, 6.4)).show()
    return figure, moment.in_words(tree)


@styled
def _ensemble(results: Results[Outbreak]) -> Drawn:
    outbreak = results.model
    figure = new_figure(4.3, 5.2)
    above, below = figure.subplots(2)
    if outbreak.host_population.finite:
        cases = results.to_array()
        course(above, results, cases)
        final_sizes(below, results, cases)
    else:
        by_generation(above, results, "mean")
        by_generation(below, results, "extinct")
        above.set_xlabel("")
    legend_below(figure)
    return figure, f"{Fates.of(results).sentence('runs')} {_verdict(results)}"


def _verdict(results: Results) -> str:
    validation = results.validation
    return f"Against {validation.against or 'theory'}: {validation.verdict}."


# Agents against their ODE, as the population grows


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
    axes.set(
        xlabel=Clock.of(results.model).axis,
        ylabel="share of people",
        xlim=(0, times[-1]),
        ylim=(0, 1),
    )
    axes.yaxis.set_major_formatter(percent())
    legend_below(figure)
    distance = results.summary["distance_from_ode"].iloc[0]
    words = (
        f"With {system.people:,.0f} people a run is {distance:.2%} of N from the ODE. "
        f"That falls as 1/√N. {_verdict(results)}"
    )
    return figure, words


# The page


@solara.component
def Page() -> None:
    outbreak = solara.use_reactive(OutbreakSetting())
    agents = solara.use_reactive(OdeSetting())
    solara.Title("contagion-abm")
    solara.Style(CSS)
    with solara.lab.Tabs(lazy=True):
        with solara.lab.Tab("One outbreak, and thousands"):
            OutbreakView(outbreak)
        with solara.lab.Tab("Agents and the ODE"):
            OdeView(agents)


@solara.component
def Layout(children: list) -> None:
    solara.Column(children=children)
