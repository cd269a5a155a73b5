"""Drawing trees, and reading and fitting them, as they grow."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import best_times, process, show
from playwright.sync_api import sync_playwright

import abm
from abm.trees.layout import tidy


def pairs(cases):
    """Each case's infector is one of those about two thirds of the way before it."""
    infectees = np.arange(1, cases)
    infectors = (infectees * np.random.default_rng(1).uniform(0.6, 0.7, cases - 1)).astype(int)
    return pd.DataFrame({"infector": infectors, "infectee": infectees})


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    trees = [abm.read_tree(pairs(cases)) for cases in (10_000, 100_000)]
    # The largest first, so that all are timed as compiled code.
    for tree in [abm.read_tree(pairs(10**6)), *reversed(trees)]:
        ((seconds, _),) = best_times(partial(tidy, tree.parents))
        show(f"layout of {tree.size:,} cases, microseconds each", 1e6 * seconds / tree.size)
    (small, _), (large, _) = best_times(
        *(partial(abm.save, tree, folder / "t.png") for tree in trees)
    )
    show("PNG of 100,000 cases, seconds", large)
    show("PNG of 100,000 cases / 10,000", large / small, at_most=12)

    paths = [folder / "100000.csv", folder / "1000000.csv"]
    for path in paths:
        ("case-" + pairs(int(path.stem)).astype("str")).sample(frac=1, random_state=1).to_csv(
            path, index=False
        )
    (small, _), (large, _) = best_times(*(partial(abm.fit, path) for path in paths))
    show("reading and fitting a million rows, seconds", large)
    show("a million rows / 100,000", large / small)
    show("`abm fit` on a million rows, MB", process("-m", "abm", "fit", paths[1])[1], at_most=1000)

    if chromium := shutil.which("chromium"):
        abm.save(trees[0], folder / "t.html")
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=chromium).new_page()
            page.goto((folder / "t.html").as_uri())
            # Reading a pixel back makes the browser finish drawing.
            frame = "() => { update({ selected: 5 }); paint(); pen.getImageData(0, 0, 1, 1); }"
            ((seconds, _),) = best_times(lambda: page.evaluate(frame))
            show("a click on the page of 10,000 cases, milliseconds", 1000 * seconds)
