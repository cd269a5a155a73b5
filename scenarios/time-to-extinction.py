"""How long do ten imported cases take to die out, when each infects fewer than one other?

R is the mean number of people whom a case infects. The numbers are invented, and time is in days.
"""

import matplotlib.pyplot as plt
import numpy as np

import abm

outbreak = abm.Outbreak(
    contacts={"distribution": "poisson", "mean": 1},
    generation_time={"distribution": "gamma", "mean": 5, "sd": 2.5},
    index_cases=10,
    duration=1000,
    step=10,
    time_unit="day",
)
results = abm.simulate(
    outbreak,
    runs=1000,
    seed=1,
    sweep={"R0": [0.5, 0.7, 0.9]},
    reporters={"last_case": lambda model: model.cases[-1].time},
)

figure, axes = plt.subplots(layout="constrained")
days = np.arange(200)
for r, runs in results.runs.groupby("R0"):
    axes.plot(days, [100 * (runs["last_case"] > day).mean() for day in days], label=f"R = {r}")
axes.set(xlabel="day", ylabel="outbreaks with cases still to come (%)")
axes.legend(title="mean infections per case")
figure.savefig("time-to-extinction.png")

last_case = results.runs.groupby("R0")["last_case"]
half = last_case.median()
most = last_case.quantile(0.95)
print(
    f"At R = 0.5, half of the outbreaks had their last case by day {half[0.5]:.0f}, and 95% by day "
    f"{most[0.5]:.0f}. At R = 0.9, those days were {half[0.9]:.0f} and {most[0.9]:.0f}."
)
