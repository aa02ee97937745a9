import pytest

from pageturn.devices.lag import Lag


def test_a_slow_sound_card_is_never_taken_for_a_loss():
    lag = Lag()
    assert not any(lag.update(100 + block * 0.01001, block * 0.01) for block in range(100_000))
    assert lag.overdue_seconds < 0.01


def test_sound_that_comes_in_bursts_after_a_stall_is_overdue_until_all_of_it_is_there():
    lag = Lag()
    lag.update(100, 1)
    for now, delivered, overdue in ((104, 3, 2), (104.01, 4, 1.01), (104.02, 5.02, 0), (110, 11, 0)):
        assert lag.update(now, delivered) == 0
        assert lag.overdue_seconds == pytest.approx(overdue)


def test_sound_that_never_comes_is_given_up_once():
    lag = Lag()
    lag.update(100, 1)
    lost = [lag.update(104 + block / 100, 2 + block / 100) for block in range(300)]
    assert [seconds for seconds in lost if seconds] == [pytest.approx(3)]
    assert lag.overdue_seconds == pytest.approx(0, abs=1e-9)
    assert lag.update(109, 5, overflowed=True) == pytest.approx(2)
