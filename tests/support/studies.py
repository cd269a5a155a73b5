import os
import time

import pandas as pd
import pytest

import abm

SMALL = abm.Outbreak(contacts=3, p=0.4, generations=6)
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def same(one, other):
    pd.testing.assert_frame_equal(one.runs, other.runs, check_exact=True)
    pd.testing.assert_frame_equal(one.summary, other.summary)
    pd.testing.assert_frame_equal(one.validation.checks, other.validation.checks)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def chunks_in(folder):
    return list(folder.glob(".unfinished/chunks/*.arrow"))
