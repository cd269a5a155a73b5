"""A GIF of a tree that grows generation by generation, or day by day on a time axis."""

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import Rectangle
from PIL import Image

from abm.core.files import whole_file
from abm.trees.tree import Tree
from abm.views.style import styled
from abm.views.trees.drawing import TreeDrawing

MOST_FRAMES = 40
DPI = 80
LAST_FRAME_MS = 3000


@styled
def save_animation(tree: Tree, path: Path, layout: str | None, colour: str | None) -> None:
    drawing = TreeDrawing(tree, layout, colour)
    figure = drawing.show()
    by_time = drawing.layout == "time"
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")  # So that nothing shifts between frames.
    stages = drawing.nodes["x" if by_time else "generation"].to_numpy()
    moments = np.unique(stages)
    if len(moments) > MOST_FRAMES:
        moments = np.linspace(moments[0], moments[-1], MOST_FRAMES)
    clock = figure.text(0.99, 0.985, "", ha="right", va="top", size=14)
    curtain = Rectangle((0, 0), 0, 2, color="white", zorder=10, clip_on=False)
    if drawing.bars:
        curtain.set_transform(drawing.bars.get_xaxis_transform())
        drawing.bars.add_artist(curtain)
    frames = []
    for moment in moments:
        drawing.show(stages <= moment)
        clock.set_text("" if by_time else f"generation {moment:,.0f}")
        edge = moment + (0 if by_time else 0.5)
        if drawing.bars:
            curtain.set(
                bounds=(edge, 0.02, drawing.bars.get_xlim()[1] - edge, 1.2),
                visible=moment < moments[-1],
            )
        canvas.draw()
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    first, *rest = (frame.quantize(255) for frame in frames)
    pauses = [max(150, min(700, 7000 // len(frames)))] * len(rest) + [LAST_FRAME_MS]
    with whole_file(path) as draft:
        first.save(
            draft,
            "GIF",
            save_all=True,
            append_images=rest,
            duration=pauses if rest else LAST_FRAME_MS,
            loop=0,
        )
