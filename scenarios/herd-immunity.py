"""Herd immunity comes sooner when people differ, as Britton, Ball and Trapman (2020) showed

Herd immunity is reached when so many are immune that a case infects only one other on average.
R0 is how many it infects when nobody is immune. Here a quarter of the people have half the usual
contacts, and a quarter have twice as many. The active are infected first, and their immunity counts
most. Distancing holds each epidemic just low enough that it ends at herd immunity.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

import abm

activity = np.array([0.5, 1, 2])
sizes = np.array([0.25, 0.5, 0.25])
matrix = 10 * np.outer(activity, activity * sizes)
groups = {"names": ["quiet", "usual", "active"], "sizes": sizes, "matrix": matrix}


def held_to_herd_immunity(r0):
    free = abm.Outbreak(groups=groups, R0=r0, population=50_000, generations=1000)

    def r_afterwards(reduction):
        infected = abm.theory(free, distancing={"reduction": reduction}).groups["final_share"]
        return abm.theory(free, coverage=infected.tolist()).R  # Immune, as if vaccinated.

    reduction = brentq(lambda reduction: r_afterwards(reduction) - 1, 0, 0.9, xtol=1e-6)
    return free.replace(distancing={"reduction": reduction})


r0s = np.array([1.5, 2, 2.5, 3, 3.5, 4])
outbreaks = [held_to_herd_immunity(r0) for r0 in r0s]
exact = np.array([abm.theory(outbreak).final_share for outbreak in outbreaks])
runs = [abm.simulate(outbreak, runs=100, seed=1).runs["size"] / 50_000 for outbreak in outbreaks]
simulated = np.array([shares[shares > 0.05].mean() for shares in runs])

figure, axes = plt.subplots(layout="constrained")
axes.plot(r0s, 100 * (1 - 1 / r0s), "--", color="grey", label="if everybody were alike: 1 - 1/R0")
axes.plot(r0s, 100 * exact, label="when people differ, by theory")
axes.plot(r0s, 100 * simulated, "o", label="when people differ, in simulated large outbreaks")
axes.set_xlabel("R0: people infected by one case when nobody is immune")
axes.set(ylabel="people infected by the time of herd immunity (%)", ylim=(0, 80))
axes.legend(loc="lower right")
figure.savefig("herd-immunity.png")

print(
    f"At R0 = 2.5, herd immunity comes when {exact[2]:.1%} have been infected (simulated: "
    f"{simulated[2]:.1%}), and not at the {1 - 1 / 2.5:.0%} that it would if everybody were alike."
)
