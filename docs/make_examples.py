"""Make the bundled example data and the pictures in docs/. Run it from the top of the checkout."""

from pathlib import Path

import numpy as np
import pandas as pd

import abm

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

spared = abm.simulate("demo", engine="compiled", generations=8, title="Who the vaccine spared")
abm.save(spared.tree(6, averted=True, contacts=False), IMAGES / "spared.png")
