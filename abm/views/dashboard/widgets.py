"""Pieces that both views use."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import solara
import solara.lab

from abm.views.dashboard.settings import ViewSetting
from abm.views.style import Figure

Drawn = tuple[Figure, str]
SEED_LIMIT = 10**15


class Range(NamedTuple):
    """The values that a slider can take."""

    low: float
    high: float
    step: float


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
