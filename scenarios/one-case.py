"""What if just one case had stayed at home?

The same outbreak is replayed with one case isolated, and every other chance event as it was. The
figure is the replay, with the people who were spared drawn hollow. The numbers are invented.
"""

import abm


class StaysHome(abm.Control):
    def __init__(self, case):
        self.case = case

    def on_infection(self, case):
        # A tree numbers its cases from 0, in the order of their infection.
        if case.model.total_cases - 1 == self.case:
            case.isolate()


contacts = {"distribution": "negative_binomial", "mean": 1.2, "k": 0.5}
outbreak = abm.Outbreak(contacts=contacts, generations=12)
as_it_was = abm.simulate(outbreak, runs=500, seed=1).tree(outcome="extinct", min_size=50)

spreaders = as_it_was.largest_spreaders(2)
spreader = spreaders[spreaders["id"] != 0].iloc[0]  # Without the first case there is no outbreak.
control = StaysHome(int(spreader["id"]))
replays = abm.simulate(outbreak, runs=as_it_was.run + 1, seed=1, controls=[control])
otherwise = replays.tree(as_it_was.run, averted=True, contacts=False)
abm.save(otherwise, "one-case.png")

print(
    f"One case, marked as isolated in the figure, infected {spreader['offspring']:.0f} people. Had "
    f"it stayed at home, the outbreak would have had {otherwise.size} cases, not {as_it_was.size}."
)
