import copy
import pickle
import threading

import pandas as pd
import pytest

import abm

from support.controls import Curfew, Masked
from support.individuals import model
from support.studies import SMALL, same


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("copier", [pickled, copy.copy, copy.deepcopy])
@pytest.mark.parametrize("out", [None, "out"])
def test_results_with_lambdas(copier, out, tmp_path, monkeypatch):
    monkeypatch.setattr("abm.views.report.report.write_report", lambda results, folder: None)
    lock = threading.Lock()
    reporters = {"last": lambda model: model.now, "locked": lambda _: lock.locked()}
    code = {"agent": Masked, "controls": [Curfew(5)]}
    out = out and tmp_path / out
    results = abm.simulate(
        SMALL, 4, 1, sweep={"p": [0.5, 0.7]}, reporters=reporters, out=out, **code
    )
    for each in [results, results.at(p=0.7), *([abm.load(out, **code)] if out else [])]:
        twin = copier(each)
        same(twin, each)
        assert twin.reporters == each.reporters
        pd.testing.assert_frame_equal(*(r.at(p=0.7).tree(2).cases for r in (twin, each)))


def test_results_of_compartments_with_their_plain_runs():
    results = abm.simulate(model("sir"), 2, 1, controls=[Curfew(5)])
    plain = results.plain
    twin = pickled(results)
    same(twin, results)
    same(twin.plain, plain)
