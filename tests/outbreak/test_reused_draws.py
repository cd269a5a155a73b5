import pytest

import abm

HALF_PROTECTED = abm.Outbreak(contacts=2, coverage=1, efficacy=0.5, generations=1, index_cases=500)


class SameName(abm.Person):
    def resists(self, contact):
        return super().resists(contact) or self.chance("protected", 0.5)


class ThroughAHelper(abm.Person):
    def transmits(self, contact):
        return super().transmits(contact) and self.lucky(contact)

    def lucky(self, contact):
        return contact.chance("transmits", 0.5)


class OwnName(abm.Person):
    def resists(self, contact):
        return super().resists(contact) or self.chance("immune already", 0.5)


class Replacing(abm.Person):
    def transmits(self, contact):
        return contact.chance("transmits", 0.5)


def cases(agent):
    return abm.simulate(HALF_PROTECTED, 1, 1, agent=agent).runs["size"][0]


def test_a_reused_name_warns_and_still_makes_the_draw_that_it_did():
    with pytest.warns(abm.InputWarning, match=r"chance\('protected', ...\) in SameName.resists"):
        assert cases(SameName) == cases(abm.Person)
    with pytest.warns(abm.InputWarning, match="ThroughAHelper.lucky"):
        cases(ThroughAHelper)


@pytest.mark.parametrize("agent", [OwnName, Replacing])
def test_a_name_of_ones_own_or_a_replaced_method_does_not(agent):
    assert cases(agent) - 500 == pytest.approx(250, abs=4 * (1000 * 0.25 * 0.75) ** 0.5)
