"""A lockdown that starts whenever over 500 people are ill, and ends when under 100 are

People are susceptible (S), ill and infectious (I), or recovered (R). Once a day the control counts
the ill, and sets beta, the rate at which a case infects others. The numbers are invented.
"""

import matplotlib.pyplot as plt

import abm


class Lockdown(abm.Control):
    def __init__(self):
        self.locked = False
        self.days = 0

    def on_step(self, model):
        self.days += self.locked
        if model.count("I") > 500:
            self.locked = True
        if model.count("I") < 100:
            self.locked = False
        model.set(beta=0.05 if self.locked else None)  # None puts the usual value back.


def days_locked(model):
    return sum(control.days for control in model.controls)


start = {"S": 19_990, "I": 10}
sir = abm.Compartments(
    model="sir", beta=0.3, gamma=0.125, initial=start, duration=365, time_unit="day"
)
strategies = {"nothing": {}, "lockdown": {"controls": [Lockdown()]}}
results = abm.simulate(sir, strategies=strategies, reporters={"days_locked": days_locked})

figure, axes = plt.subplots(layout="constrained")
for strategy, days in results.trajectories.groupby("strategy", sort=False):
    axes.plot(days["time"], days["I"], label=strategy)
axes.hlines([100, 500], 0, 365, "grey", ":", label="where a lockdown ends and starts")
axes.set(xlabel="day", ylabel="people ill")
axes.legend()
figure.savefig("on-off-lockdown.png")

nothing, lockdown = results.summary.itertuples()
print(
    f"With {lockdown.days_locked:.0f} days of lockdown in the year, at most "
    f"{lockdown.peak_infected:,.0f} people were ill at once, against {nothing.peak_infected:,.0f} "
    f"with none. At the year's end {lockdown.final_I:,.0f} were still ill."
)
