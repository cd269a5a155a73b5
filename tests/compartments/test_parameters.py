import pytest
from pytest import approx

import abm

from support.equations import SIR, path


def test_contacts_and_p_stand_for_beta():
    assert path(SIR, beta="none", contacts=33.4, p=0.1).to_numpy() == approx(path(SIR).to_numpy())


def test_rounding_away_the_first_case_is_announced():
    with pytest.warns(UserWarning, match="initial.I is 0.1 of a person .* rounded to nobody"):
        abm.Compartments(
            model="si", beta=1, initial={"S": 0.9999, "I": 0.0001}, population=1000, duration=9
        )
