"""The gap counter against a simulated device, which knows when it ran dry."""

import numpy as np
import pytest

from listening_app.playback.gaps import GapCounter


def simulate(*, burst_s, stalls=(), speed=1.0, holds_s=0.09, tells_queue=False):
    """A minute of requests that come up to 25 ms late. Returns the gaps counted and the gaps that there were."""
    counter, random, stalls = GapCounter(0.09), np.random.default_rng(0), list(stalls)
    now = queued = 0.0
    real = 0
    while now < 60:
        while queued + 0.01 <= holds_s + 1e-9:
            counter.note(now, 0.01, queued_s=queued * tells_queue)
            queued += 0.01
        wait = stalls.pop() if stalls and random.random() < 0.02 else burst_s + random.uniform(0, 0.025)
        real += wait * speed > queued
        now, queued = now + wait, max(queued - wait * speed, 0)
    return counter.count, real


@pytest.mark.parametrize("speed", [0.999, 1, 1.001])
@pytest.mark.parametrize("burst_s", [0.01, 0.03, 0.05])
def test_holes_are_counted_without_a_flag_and_jitter_bursts_and_drift_are_not(burst_s, speed):
    assert simulate(burst_s=burst_s, speed=speed, stalls=[0.07] * 5) == (0, 0)
    assert simulate(burst_s=burst_s, speed=speed, stalls=[0.12, 0.15, 0.24, 3]) == (4, 4)


def test_a_server_that_holds_more_than_the_driver_raises_no_alarm():
    assert simulate(burst_s=0.25, holds_s=0.4, tells_queue=True, stalls=[0.6]) == (1, 1)


def test_a_gap_that_is_flagged_in_several_buffers_counts_once():
    counter = GapCounter(0.09)
    for block in range(100):
        counter.note(block / 100, 0.01, flagged=block in (20, 21, 22, 70))
    assert counter.count == 2
