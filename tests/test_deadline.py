import pytest

from mfrsp import deadline
from mfrsp.deadline import Deadline
from mfrsp.recourse import StoppedError


@pytest.fixture
def clock(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(deadline, "monotonic", lambda: now[0])
    return now


def test_time_already_spent_counts(clock):
    limit = Deadline(10, elapsed=4)
    clock[0] += 5
    assert (limit.elapsed, limit.remaining, limit.stopped) == (9, 1, False)
    clock[0] += 1
    with pytest.raises(StoppedError):
        limit.check()


@pytest.mark.parametrize(("seconds", "left"), [(20, 2), (0, 0)])
def test_only_a_limit_above_0_has_a_grace(clock, seconds, left):
    limit = Deadline(seconds, elapsed=seconds)
    with limit.grace():
        assert limit.remaining == pytest.approx(left)
    assert limit.stopped


def test_ctrl_c_stops_the_work_with_time_left():
    limit = Deadline()
    with limit.catching_interrupts():
        raise KeyboardInterrupt
    assert limit.interrupted and limit.stopped and limit.remaining > 0
