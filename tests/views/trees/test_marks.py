import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import abm


@pytest.mark.parametrize("how", ["tidy", "radial", "time"])
def test_the_legend_explains_every_mark_by_its_own_shape(rich, how):
    handles = abm.plot(rich, layout=how).legends[0].legend_handles
    isolated = "isolated from then on" if how == "time" else "isolated"
    assert {"unvaccinated case", isolated, "contact prevented", "other averted case"} <= {
        each.get_label() for each in handles
    }
    shapes = [
        (each.get_marker(), each.get_markerfacecolor() == "white", each.get_markersize())
        for each in handles
    ]
    assert len(set(shapes)) == len(shapes)


@pytest.mark.parametrize("as_gallery", [False, True])
def test_a_long_chain_is_not_hidden_by_its_marks_outlines(as_gallery):
    chain = abm.simulate(abm.Outbreak(contacts=1, generations=3000), 1, 1).tree(0)
    figure = abm.plot([chain, chain] if as_gallery else chain, layout="tidy")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    axes = figure.axes[0]
    marks = axes.transData.transform(axes.collections[-1].get_offsets()).astype(int)
    blue = pixels[marks[:, 1], marks[:, 0], 2]
    assert len(blue) == 3001
    assert blue.max() < 128  # A case's colour has none, and white has 255.
