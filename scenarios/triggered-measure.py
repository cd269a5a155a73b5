"""A curfew of your own that starts at the 50th case, against doing nothing

The numbers are invented, and time is in days.
"""

import matplotlib.pyplot as plt

import abm


class Curfew(abm.Control):
    def on_contact(self, contact):  # True prevents the contact.
        return contact.model.total_cases >= 50 and contact.chance("curfew", 0.4)


town = abm.Outbreak(
    population=1000,
    contacts={"distribution": "poisson", "mean": 4},
    p=0.5,
    generation_time={"distribution": "gamma", "mean": 5, "sd": 2.5},
    index_cases=5,
    duration=120,
)
strategies = {"nothing": {}, "curfew": {"controls": [Curfew()]}}
results = abm.simulate(town, runs=100, seed=1, strategies=strategies)

figure, axes = plt.subplots(layout="constrained")
for strategy, days in results.trajectories.groupby("strategy", sort=False):
    axes.plot(days["time"], days["incidence"], label=strategy)
    axes.fill_between(days["time"], days["incidence_low"], days["incidence_high"], alpha=0.15)
axes.set(xlabel="day", ylabel="new cases", title="The mean of the runs, and 95% of them")
axes.legend()
figure.savefig("triggered-measure.png")

# Run for run, both strategies have the same luck, so the difference is the curfew's alone.
curfew = results.compare("strategy").iloc[1]
without = results.at(strategy="nothing").summary["mean_size"].item()
print(
    f"Of {without:.0f} cases by day 120, the curfew averted {curfew.cases_averted:.0f} on average "
    f"(95% interval {curfew.cases_averted_low:.0f} to {curfew.cases_averted_high:.0f})."
)
