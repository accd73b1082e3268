import numpy as np
import pytest

from labkit.errors import InputError
from labkit_simulators import Span, count_lost
from labkit_simulators.counting import CountingSensor


@pytest.fixture
def readings():
    sensor = CountingSensor(Span(-10, 10))
    exact = np.concatenate([sensor.read(np.zeros(size)) for size in (1, 1500, 0, 3499)])
    return np.round(exact * 204.8) / 204.8  # through a 12-bit converter


def test_every_kind_of_loss_is_counted(readings):
    assert count_lost(readings) == 0
    assert count_lost(np.delete(readings, [7, *range(990, 1502)])) == 513
    assert count_lost(np.insert(readings, 5, readings[5])) == 996
    readings[100:103] = np.nan
    assert count_lost(readings) == 3


def test_other_readings_prove_nothing(readings):
    for other in (readings[:500], np.zeros(2000), np.sin(np.arange(2000.0))):
        with pytest.raises(InputError, match="counting pattern"):
            count_lost(other)
