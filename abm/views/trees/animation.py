"""A GIF of a tree that grows generation by generation, or along its time axis."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import Rectangle
from PIL import Image

from abm.core.files import whole_file
from abm.trees.tree import Tree, clock_of
from abm.views.style import styled
from abm.views.trees.drawing import TreeDrawing
from abm.views.trees.time_axis import Strip

MOST_FRAMES = 40
DPI = 80
WHOLE_FILM_MS = 7000
SHORTEST_FRAME_MS = 150
LONGEST_FRAME_MS = 700
LAST_FRAME_MS = 3000


@styled
def save_animation(tree: Tree, path: Path, layout: str | None, colour: str | None) -> None:
    frames = [frame.quantize(255) for frame in _frames(TreeDrawing(tree, layout, colour))]
    with whole_file(path) as draft:
        frames[0].save(
            draft,
            "GIF",
            save_all=True,
            append_images=frames[1:],
            duration=_durations(len(frames)),
            loop=0,
        )


def _frames(drawing: TreeDrawing) -> Iterator[Image.Image]:
    figure = drawing.show()
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")  # So that nothing shifts between frames.

    by_time = drawing.layout == "time"
    moments = drawing.moments()
    if len(moments) > MOST_FRAMES:
        moments = np.linspace(moments[0], moments[-1], MOST_FRAMES)

    has_dates = "date" in drawing.tree.cases or drawing.placed.strip
    clock = figure.text(0.99, 0.985, "", ha="right", va="top", size=14)
    curtain = _Curtain(drawing.bars, drawing.placed.strip) if drawing.bars else None
    for moment in moments:
        drawing.show(moment)
        if not by_time:
            clock.set_text(f"generation {moment:,.0f}")
        elif not has_dates:
            clock.set_text(clock_of(drawing.tree).name(moment, 3))
        if curtain:
            curtain.hide_from(moment if by_time else moment + 0.5)
            curtain.set_visible(moment < moments[-1])
        canvas.draw()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


class _Curtain(Rectangle):
    """Hides the bars of the cases that are still to come, but not the label of the strip."""

    def __init__(self, bars: Axes, strip: Strip | None) -> None:
        super().__init__((0, 0), 0, 2, color="white", zorder=10, clip_on=False)
        self.set_transform(bars.get_xaxis_transform())
        bars.add_artist(self)
        self.end = strip.start if strip else bars.get_xlim()[1]

    def hide_from(self, start: float) -> None:
        self.set_bounds(start, 0.02, self.end - start, 1.2)


def _durations(frames: int) -> int | list[int]:
    if frames == 1:
        return LAST_FRAME_MS
    each = max(SHORTEST_FRAME_MS, min(LONGEST_FRAME_MS, WHOLE_FILM_MS // frames))
    return [each] * (frames - 1) + [LAST_FRAME_MS]
