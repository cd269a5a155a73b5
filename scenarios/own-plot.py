"""A sweep, with a plot of your own: how much vaccine stops an outbreak from one case?

With no vaccine a case infects 3 others on average. The lower k is, the more of that spreading is
done by a few cases, while most infect nobody. The numbers are invented.
"""

import matplotlib.pyplot as plt

import abm

contacts = {"distribution": "negative_binomial", "mean": 3, "k": 1}
outbreak = abm.Outbreak(contacts=contacts, efficacy=0.9, generations=200, max_cases=2000)
enough = abm.theory(outbreak).critical_coverage
coverages = sorted([enough, *(tenths / 10 for tenths in range(10))])
sweep = {"contacts.k": [0.1, 1, 10], "coverage": coverages}
summary = abm.simulate(outbreak, runs=2000, seed=1, sweep=sweep).summary

figure, axes = plt.subplots(layout="constrained")
for k, rows in summary.groupby("contacts.k"):
    (line,) = axes.plot(rows["coverage"], rows["extinction_probability"])
    axes.plot(rows["coverage"], rows["contained"], "o", color=line.get_color(), label=f"k = {k:g}")
axes.axvline(enough, color="grey", ls=":", label="enough to stop them all")
axes.set(xlabel="share vaccinated", ylabel="share of outbreaks that die out", ylim=(0, 1.03))
axes.set_title("Dots are simulated, and lines join the exact values")
axes.legend(loc="lower right", framealpha=1)
figure.savefig("own-plot.png")

unvaccinated = summary[summary["coverage"] == 0].set_index("contacts.k")["contained"]
print(
    f"With no vaccine, {unvaccinated[0.1]:.0%} of outbreaks died out when a few cases did most "
    f"of the spreading (k = 0.1), and {unvaccinated[10]:.0%} when cases were more alike (k = 10). "
    f"By theory all of them do, whatever k is, once {enough:.0%} of people are vaccinated."
)
