import networkx as nx
import numpy as np
import pytest
from PIL import Image

import abm


@pytest.mark.parametrize("how", ["tidy", "network"])
def test_a_gif_grows_a_generation_a_frame(tmp_path, how):
    tree = abm.simulate(abm.Outbreak(network=nx.path_graph(5), index_cases=[0]), 1).tree(
        0, contacts=False
    )
    abm.save(tree, tmp_path / "t.gif", layout=how)
    with Image.open(tmp_path / "t.gif") as gif:
        reds = []
        for frame in range(gif.n_frames):
            gif.seek(frame)
            pixels = np.asarray(gif.convert("RGB"), int)
            reds.append((pixels[..., 0] - pixels[..., 2] > 150).sum())
    assert len(reds) == 5
    assert (np.diff(reds) > 0).all()
