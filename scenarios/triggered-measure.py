"""A curfew of your own that starts at the 50th case, against doing nothing

From then on it prevents 40% of contacts, in a town of 1,000 people.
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
    time_unit="day",
)
strategies = {"nothing": {}, "curfew": {"controls": [Curfew()]}}
results = abm.simulate(town, runs=100, seed=1, strategies=strategies)

figure, axes = plt.subplots(layout="constrained")
for strategy, days in results.trajectories.groupby("strategy", sort=False):
    axes.plot(days["time"], days["incidence"], label=strategy)
    axes.fill_between(days["time"], days["incidence_low"], days["incidence_high"], alpha=0.15)
axes.set(xlabel="day", ylabel="new cases", title="Lines are means, and bands hold 95% of the runs")
axes.legend()
figure.savefig("triggered-measure.png")

# Run for run, both strategies have the same luck, so the difference is the curfew's alone.
curfew = results.compare("strategy").iloc[1]
without = results.at(strategy="nothing").summary["mean_size"].item()
print(
    f"With no curfew there were {without:.0f} cases by day 120, on average. The curfew prevented "
    f"{curfew.cases_averted:.0f} of them (95% confidence interval {curfew.cases_averted_low:.0f} "
    f"to {curfew.cases_averted_high:.0f})."
)
