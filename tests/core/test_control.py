import threading
from dataclasses import dataclass

import pytest

import abm

from support.controls import Curfew

CHAIN = abm.Outbreak(contacts=1, generations=9)


class Misspelt(abm.Control):
    def on_contacts(self, contact):
        return True


class Idle(abm.Control):
    def step(self):
        pass


class Locked(Curfew):
    def __init__(self):
        self.lock = threading.Lock()


class Likely(abm.Control):
    def on_contact(self, contact):
        return 0.3


@pytest.mark.parametrize(
    ("controls", "message"),
    [
        ([Curfew], r"write Curfew\(\)"),
        ([print], "takes abm.Control objects"),
        ([Misspelt()], "on_contacts is never called. Did you mean on_contact"),
        ([Idle()], "Idle does nothing"),
        ([Locked()], "own copy of Locked, which cannot be copied"),
        ([Likely()], "gave 0.3, where True prevents"),
    ],
)
def test_one_clear_message(controls, message):
    with pytest.raises(abm.InputError, match=message):
        abm.simulate(CHAIN, 1, controls=controls)


def test_a_frozen_dataclass_can_be_scheduled_and_is_described_by_its_settings():
    @dataclass(frozen=True)
    class Closure(abm.Control):
        closed: bool

        def on_contact(self, contact):
            return self.closed

    results = abm.simulate(CHAIN, 1, controls=Closure(True).scheduled(start=4))
    assert results.runs["size"].item() == 4
    assert results.own_code == ["Closure(closed=True, start=4)"]
