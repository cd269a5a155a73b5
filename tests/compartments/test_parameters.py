from pytest import approx

from support.equations import SIR, path


def test_contacts_and_p_stand_for_beta():
    assert path(SIR, beta="none", contacts=33.4, p=0.1).to_numpy() == approx(path(SIR).to_numpy())
