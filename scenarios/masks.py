"""Masks: an agent of your own, an output of your own, and a tree coloured by who wears one

Half the people wear a mask, which stops 70% of the infections that they would cause. The first case
is generation 0, those whom it infects are generation 1, and so on. The numbers are invented.
"""

import abm

WEARERS = 0.5
STOPPED = 0.7


class Masked(abm.Person):
    @property
    def wears_a_mask(self):
        return self.chance("wears a mask", WEARERS)  # The same answer whenever it is asked.

    def transmits(self, contact):
        if self.wears_a_mask and contact.chance("the mask works", STOPPED):
            return False
        return super().transmits(contact)


def by_wearers(model):
    """How many people were infected by somebody in a mask."""
    return sum(case.infection.case.wears_a_mask for case in model.cases if case.infection)


outbreak = abm.Outbreak(contacts=4, p=0.5, generations=6)
results = abm.simulate(outbreak, 2000, seed=1, agent=Masked, reporters={"by_wearers": by_wearers})

# A larger outbreak than most, so that there is a tree to see.
tree = results.tree(min_size=40, max_size=60, contacts=False)
abm.save(tree, "masks.png", colour="wears_a_mask")

size = results.summary["mean_size"].item()
without = results.plain.summary["mean_size"].item()
share = results.summary["by_wearers"].item() / (size - 1)
print(
    f"By generation 6 an outbreak had {size:.0f} cases on average, against {without:.0f} with no "
    f"masks. Wearers were {WEARERS:.0%} of the people, and caused {share:.0%} of the infections."
)
