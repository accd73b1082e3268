import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.acquisition.overview import CurveHistory, History

TIME = np.arange(200_000) / 50


def pieces(count):
    return np.array_split(np.arange(len(TIME)), count)


@given(st.integers(0, len(TIME) - 2), st.integers(1, 30), st.integers(1, 2000))
def test_a_single_spike_survives_any_thinning(index, blocks, columns):
    value = np.zeros((1, len(TIME)))
    value[0, index : index + 2] = 7, -3
    history = History(1)
    for rows in pieces(blocks):
        history.add(TIME[rows], value[:, rows])
    time, line = history.line(0, None, columns)
    assert (line.max(), line.min()) == (7, -3)
    assert time[line.argmax()] == pytest.approx(TIME[index], abs=TIME[-1] / columns + 3)
    assert len(time) <= 2 * (columns + 1)


def test_the_last_seconds_are_shown_finely_with_their_gaps():
    value = np.where(np.abs(TIME - 3995) < 1, np.nan, TIME)
    history = History(1)
    for rows in pieces(500):
        history.add(TIME[rows], value[np.newaxis, rows])
    time, line = history.line(0, 10, 1000)
    assert time[[0, -1]] == pytest.approx([3990, 4000], abs=0.05)
    assert np.nanmax(np.abs(line - time)) < 0.02
    assert np.isnan(line[np.abs(time - 3995) < 0.9]).all()


def test_the_curve_keeps_every_cycles_extremes_in_bounded_memory():
    displacement = (1 + TIME // 100) * np.sin(2 * np.pi * TIME / 100)
    force = (1 + TIME // 100) * np.sin(2 * np.pi * TIME / 100 + 0.5)
    force[100_000:100_003] = np.nan
    curve = CurveHistory()
    for rows in pieces(300):
        curve.add(TIME[rows], force[rows], displacement[rows])
    x, y = curve.line()
    assert len(x) <= 6000
    assert set(displacement.reshape(40, -1).max(axis=1)) <= set(x)
    assert set(np.nanmin(force.reshape(40, -1), axis=1)) <= set(y)
    assert np.isnan(y).any()
