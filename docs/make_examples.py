"""Make the bundled example data and the pictures in docs/. Run it from the top of the checkout."""

import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image
from playwright.sync_api import sync_playwright

import abm
from abm.views.style import BLUE, FAINT, GREY, VERMILION, legend_below, new_figure, styled

DATA = Path("scenarios/data")
IMAGES = Path("docs/images")


def write(name, title, table):
    text = (
        f"SIMULATED and not real data. {title}\n{table.to_csv(index=False, lineterminator=chr(10))}"
    )
    (DATA / name).write_text(text, encoding="utf-8")


def dispersed(mean, k):
    return {"distribution": "negative_binomial", "mean": mean, "k": k}


def line_list(cases):
    names = "C" + (cases["id"] + 1).astype("str").str.zfill(2)
    dates = (pd.Timestamp("2024-03-01") + pd.to_timedelta(cases["time"], "D")).dt.date
    return pd.DataFrame({"id": names, "infector": cases["infector"].map(names), "date": dates})


interval = {"distribution": "gamma", "mean": 6, "sd": 2}
outbreak = abm.Outbreak(contacts=dispersed(1.5, 0.4), generation_time=interval, generations=6)
cases = abm.simulate(outbreak, seed=1).tree(min_size=50, max_size=70, outcome="ongoing").cases
write("simulated-line-list.csv", "R is 1.5 and k is 0.4. Still under way.", line_list(cases))

growing = abm.Outbreak(contacts=dispersed(2, 0.5), generation_time=interval, duration=40)
cases = abm.simulate(growing, seed=1).tree(min_size=150, max_size=250).cases
title = "R is 2, k is 0.5, and the generation time has mean 6 and sd 2. Seen on 9 April 2024."
write("simulated-under-way.csv", title, line_list(cases))

many = abm.Outbreak(contacts=dispersed(0.8, 0.3), index_cases=200, generations=1)
offspring = abm.simulate(many, seed=1).tree(0).offspring()[:200].to_frame("secondary_cases")
write("simulated-offspring.csv", "R is 0.8 and k is 0.3.", offspring)

chains = abm.simulate(abm.Outbreak(contacts=dispersed(0.6, 0.3), generations=100), 300, seed=1)
sizes = chains.runs["size"].value_counts().sort_index().rename_axis("chain_size")
write("simulated-chains.csv", "R is 0.6 and k is 0.3.", sizes.reset_index(name="frequency"))

town = abm.Compartments(
    model="sir", beta=0.5, gamma=0.25, initial={"S": 4990, "I": 10}, duration=60
)
expected = abm.simulate(town).trajectories["incidence"].iloc[1:]
days = pd.date_range("2024-03-01", periods=60).date
series = pd.DataFrame({"date": days, "cases": np.random.default_rng(1).poisson(expected)})
title = "SIR with beta 0.5 and gamma 0.25. Of 5000 people 10 were ill at the start."
write("simulated-series.csv", title, series)


def save_small(png, name):
    """With few colours, so that the README loads quickly."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(255, Image.Quantize.MAXCOVERAGE).save(IMAGES / name, optimize=True)


def png_of(figure):
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=150)
    return drawn.getvalue()


def explorer_screenshot():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 720}, reduced_motion="reduce")
        page.goto(Path("docs/explorer.html").resolve().as_uri())
        page.get_by_text("Play", exact=True).click()
        page.wait_for_timeout(1000)
        return page.screenshot()


@styled
def curves(results):
    """Cases by day under the first two strategies: none, and a lockdown."""
    figure = new_figure(10, 4.6)
    axes = figure.subplots()
    for point, colour in zip(results.points[:2], [VERMILION, BLUE], strict=True):
        curve = point.trajectories
        lockdown = point.model.distancing
        label = "with the lockdown" if lockdown else "with no lockdown"
        axes.plot(curve["time"], curve["incidence"], color=colour, label=label)
        axes.fill_between(
            curve["time"],
            curve["incidence_low"],
            curve["incidence_high"],
            color=colour,
            alpha=0.2,
            lw=0,
        )
        if lockdown:
            label = f"lockdown: {lockdown.reduction:.0%} fewer contacts"
            axes.axvspan(lockdown.start, lockdown.stop, color=FAINT, zorder=0, label=label)
    figure.suptitle(results.title, x=0.01, ha="left")
    runs = results.summary["runs"].iloc[0]
    axes.set_title(
        f"{point.model.people:,} people. A line is the mean of {runs} simulated outbreaks, "
        "and its band holds 95% of them.",
        color=GREY,
        size=11,
        pad=10,
    )
    axes.set(
        xlabel="day", ylabel="new cases each day", xlim=(0, point.model.duration), ylim=(0, None)
    )
    legend_below(figure)
    return figure


spared = abm.simulate("demo", 7, engine="compiled", generations=8, title="Who the vaccine spared")
save_small(png_of(abm.plot(spared.tree(6, averted=True, contacts=False))), "spared.png")

lockdown = abm.simulate("lockdown", duration=120)
save_small(png_of(curves(lockdown)), "curve.png")

save_small(
    explorer_screenshot(),
    "explorer.png",
)
