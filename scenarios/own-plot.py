"""A sweep, with a plot of your own: how much vaccine stops an outbreak from one case?

The lower k is, the more of the spreading is done by a few. The numbers are invented.
"""

import matplotlib.pyplot as plt

import abm

contacts = {"distribution": "negative_binomial", "mean": 3, "k": 1}
outbreak = abm.Outbreak(contacts=contacts, efficacy=0.9, generations=200, max_cases=2000)
sweep = {"contacts.k": [0.1, 1, 10], "coverage": {"from": 0, "to": 0.9, "step": 0.1}}
summary = abm.simulate(outbreak, runs=2000, seed=1, sweep=sweep).summary

figure, axes = plt.subplots(layout="constrained")
for k, rows in summary.groupby("contacts.k"):
    (line,) = axes.plot(rows["coverage"], rows["extinction_probability"])
    axes.plot(rows["coverage"], rows["contained"], "o", color=line.get_color(), label=f"k = {k:g}")
axes.set(xlabel="share vaccinated", ylabel="share of outbreaks that die out", ylim=(0, 1.03))
axes.set_title("Dots are simulated, and lines join the exact values")
axes.legend()
figure.savefig("own-plot.png")

unvaccinated = summary[summary["coverage"] == 0].set_index("contacts.k")["contained"]
print(
    f"With no vaccine, {unvaccinated[0.1]:.0%} of outbreaks died out at k = 0.1, and "
    f"{unvaccinated[10]:.0%} at k = 10. By theory all of them do, whatever k is, once "
    f"{abm.theory(outbreak).critical_coverage:.0%} of people are vaccinated."
)
