import linecache
import pickle
import traceback

import pytest

from abm.core.portable import dumps
from abm.studies.running.parcels import Failure

from support.faults import troubles


@pytest.mark.parametrize("trouble", troubles())
def test_an_exception_survives_the_journey(trouble):
    error = trouble()
    error.add_note("in run 2")
    back = pickle.loads(pickle.dumps(Failure.of(error))).exception()
    assert (type(back), str(back), back.__notes__) == (type(error), str(error), ["in run 2"])


def test_a_traceback_has_the_lines_of_a_cell_that_the_worker_never_saw(monkeypatch):
    cell = "def report(beds): return 1 / beds\n"
    names = {}
    exec(compile(cell, "cell-7", "exec"), names)
    with pytest.raises(ZeroDivisionError) as caught:
        pickle.loads(dumps(names["report"]))(0)
    failure = Failure.of(caught.value)
    monkeypatch.setitem(linecache.cache, "cell-7", (len(cell), None, [cell], "cell-7"))
    assert f'"cell-7", line 1, in report\n    {cell}' in "".join(
        traceback.format_exception(failure.exception())
    )
