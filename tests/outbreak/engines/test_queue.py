"""The event queue gives its events in the order that sorting them does."""

import heapq
import random

import numpy as np
import pytest

from abm.outbreak.engines import queue
from abm.outbreak.features.transmission import tie_break

NOBODY_IMMUNE = np.empty(0, np.int8)
DELAYS = {
    "spread out": lambda luck: luck.expovariate(1),
    "some at once": lambda luck: max(luck.gauss(0.3, 1), 0),
    "crowded": lambda luck: 1 + luck.random() / 1e6,
    "tied": lambda luck: 1.0,
}


@pytest.mark.parametrize("in_lockstep", [False, True])
@pytest.mark.parametrize("delays", DELAYS)
def test_the_order_is_that_of_a_plain_heap(delays, in_lockstep):
    luck = random.Random(1)
    events = queue.new_queue(4000, 6.0, 1.0, in_lockstep and delays == "tied")
    heap = []

    def push(now):
        time = now + DELAYS[delays](luck)
        key = luck.getrandbits(63)
        queue.push(events, time, key, 0, 0)
        heapq.heappush(heap, (time, tie_break(key), key))

    for _ in range(100):
        push(0.0)
    popped = 0
    while queue.has_next(events, NOBODY_IMMUNE):
        time, key, _, _ = queue.pop(events)
        assert (time, tie_break(key), key) == heapq.heappop(heap)
        popped += 1
        for _ in range(luck.randrange(4) if popped < 1000 else 0):
            push(time)
    assert popped > 1000
    assert not heap


def test_a_full_queue_says_so():
    events = queue.new_queue(3, 6.0, 1.0, False)
    for key in range(4):
        assert not queue.has_overflowed(events)
        queue.push(events, 1.0, key, 0, 0)
    assert queue.has_overflowed(events)
