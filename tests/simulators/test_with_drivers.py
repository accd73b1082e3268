"""Drivers and simulators were written apart; here each pair must agree on every number."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from labkit.acquisition.clock import SteppedClock
from labkit.acquisition.engine import Acquisition
from labkit.rig import load_rig
from labkit.runs.content import Block, Status
from labkit.units import conversion_factor, is_convertible
from labkit_simulators import Bench, brittle_wall, count_lost

RIG = load_rig(Path(__file__).with_name("every_device.toml"))
REST = 3.0


def record(seconds, **options):
    """The virtual wall, and each channel's times from the start of loading, values and marks."""
    clock, blocks = SteppedClock(), defaultdict(list)
    with Bench(RIG, clock, **options) as bench, Acquisition(bench.rig, clock) as engine:
        bench.begin(REST)
        while clock.now() < REST + seconds:
            for block in engine.next_update().blocks:
                blocks[block.source].append(block)
    channels = {}
    for device in RIG.devices:
        block = Block.joined(blocks[device])
        for index, channel in enumerate(RIG.channels_of(device)):
            channels[channel.name] = block.time - REST, block.value[index], block.status[index]
    return bench.wall, channels


@pytest.fixture(scope="module")
def loaded():
    wall = brittle_wall(30e3, 12.0, np.array([0, 10.0]), np.array([0, 10.0]))
    return record(10, virtual_wall=wall)


@pytest.fixture(scope="module")
def overloaded():
    return record(2, faults=["out-of-range at 1 s"])[1]


@pytest.mark.parametrize("name", RIG.channels)
def test_a_channel_reads_what_the_wall_does(loaded, name):
    wall, channels = loaded
    time, value, status = channels[name]
    assert (status == Status.OK).all()
    unit = RIG.channels[name].unit
    truth, own_unit = (wall.force, "N") if is_convertible(unit, "N") else (wall.displacement, "mm")
    value = value * conversion_factor(unit, own_unit)
    if own_unit == "mm":  # a laser stands off
        value -= value[time < 0].mean()
    assert time[-1] > 9
    assert np.abs(value - np.interp(time, wall.time, truth)).max() < 0.003 * truth.max()


# That register has no `invalid` number, so nothing can tell its overload from a reading.
@pytest.mark.parametrize("name", sorted(RIG.channels.keys() - {"plc_stroke"}))
def test_an_overload_never_passes_for_a_reading(overloaded, name):
    time, _, status = overloaded[name]
    assert (status[time < 0.9] == Status.OK).all()
    assert (time > 1.05).any()
    assert (status[time > 1.05] != Status.OK).all()


def test_the_count_survives_split_bytes_and_shows_an_overflow():
    faults = ["split", "overflow t7 at 1 s for 100 ms"]
    _, channels = record(4, virtual_wall="counting", faults=faults)
    for name in ("t4", "dataq", "optoncdt"):
        assert count_lost(channels[name][1]) == 0
    _, value, status = channels["t7_force"]
    assert count_lost(value) == 100 == np.count_nonzero(status)


def test_a_seed_gives_the_same_samples_whatever_the_threads_do():
    first, second = (record(1, seed=5)[1] for _ in range(2))
    for name in RIG.channels:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)
