"""The release's random numbers, digit for digit. Never change these values."""

import pytest

import abm
from abm.core import draws

RUN = 2681449317770138048
"""The key of run 0 of seed 1."""

OF_THE_INDEX_CASE = {
    "contacts": 0.6294911372239085,
    "vaccinated": 0.13601194311108722,
    "protected": 0.9028681598911465,
    "found": 0.5915088027239727,
    "found after": 0.41410137506852274,
    "traced": 0.18939088975970209,
    "traced after": 0.17446153771187312,
    "ring": 0.25431942537210117,
    "index cases": 0.8247348998273722,
    "wears a mask": 0.19353309570818256,
}
OF_ITS_FIRST_CONTACT = {
    "whom": 0.5245281847069523,
    "when": 0.9695116823405505,
    "transmits": 0.9192255819031434,
    "vaccine holds": 0.5574949362470408,
    "distanced": 0.058817927876965936,
    "priority": 0.8413025911754347,
    "the mask works": 0.09370347019533576,
}


def test_keys():
    assert draws.run_key(1, 0) == RUN
    assert draws.run_key(2**63 - 1, 10**15) == 5967495465447211774
    assert draws.branch(0, 0) == -937129693628094873
    assert draws.branch(-1, 5) == 4445980914107277871
    assert draws.branch(RUN, 3) == 3903661413442663514
    assert draws.subkey(RUN, 7) == 2198984806997037530


def test_variates():
    assert draws.uniform(RUN, 0) == 0.6413144711111536
    assert draws.uniform(-RUN, 7) == 0.8377684567596166
    found = [
        draws.exponential(RUN, 7),
        draws.normal(RUN, 7),
        draws.gamma(RUN, 7, 4.0),
        draws.gamma(RUN, 7, 0.3),
    ]
    released = [0.17701352126199438, -0.6621496758487593, 6.812875154194691, 1.0279217421208726]
    assert found == pytest.approx(released, rel=1e-14)


@pytest.mark.filterwarnings("ignore::abm.InputWarning")
def test_named_decisions():
    model = abm.OutbreakModel(abm.Outbreak(contacts=1), rng=1, run=0)
    (case,) = model.agents
    (contact,) = model.contacts_of(case)
    for owner, released in [(case, OF_THE_INDEX_CASE), (contact, OF_ITS_FIRST_CONTACT)]:
        for decision, luck in released.items():
            assert not owner.chance(decision, luck), decision
            assert owner.chance(decision, luck + 2**-53), decision
