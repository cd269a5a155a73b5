"""Exceptions that are hard to bring back from a worker, and code that raises them."""

import threading
import traceback

import pytest

import abm
from abm.core.draws import run_key

from support.studies import SMALL


def troubles():
    """Their classes are local, as a notebook's are: no worker can import them."""

    class OverflowingError(Exception):
        def __init__(self, ward, beds):
            super().__init__(f"{ward} has {beds} beds")
            self.beds = beds

    class LockedError(LookupError):
        def __init__(self):
            super().__init__("no key")
            self.lock = threading.Lock()

    return [
        lambda: ZeroDivisionError("nobody"),
        lambda: FileNotFoundError(2, "No such file", "wards.csv"),
        lambda: OverflowingError("east", beds=3),
        lambda: RewordedError(3),
        LockedError,
        lambda: SystemExit(3),
    ]


class RewordedError(Exception):
    def __init__(self, beds):
        super().__init__(f"only {beds} beds")


def check_that_each_arrives(**where):
    key = run_key(1, 2)
    for trouble in troubles():

        class Faulty(abm.Control):
            def on_start(self, model, trouble=trouble):
                if model.key == key and model.outbreak.p == 0.2:
                    raise trouble()

        expected = trouble()
        with pytest.raises(type(expected)) as caught:
            abm.simulate(SMALL, 4, 1, sweep={"p": [0.1, 0.2]}, controls=[Faulty()], **where)
        error = caught.value
        assert (type(error), str(error)) == (type(expected), str(expected))
        assert getattr(error, "beds", None) == getattr(expected, "beds", None)
        assert error.__notes__ == ["This was in run 2, with seed 1.", "It was at p = 0.2."]
        assert "raise trouble()" in "".join(traceback.format_exception(error))
