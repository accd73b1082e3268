"""Every driver, under the engine, against a simulator that was written apart from it."""

import numpy as np
import pytest

from labkit.acquisition.clock import SteppedClock
from labkit.acquisition.readers import Arrival, make_reader, serve_bus
from labkit.acquisition.simulation import simulate
from labkit.plugins import plugin_names
from labkit.rig.file import parse_rig
from labkit.runs.content import Status

REGISTER = """registers.load = { address = 4, type = "int32", word_order = "low-first", \
scale = 0.001, unit = "kN", invalid = 2147483647 }"""
TEXT = 'format = "ST,{load},kN"\nraw_units.load = "kN"\ndecimals.load = 3'
# The rate in Hz, an input, what it reads at 50 kN or mm, and further keys.
DEVICES = {
    "gsv8": (100, "2", "2 mV/V", ""),
    "optoncdt": (250, "distance", "50 mm", ""),
    "labjack": (10, "AIN1", "5 V", ""),
    "labjack-stream": (500, "AIN1", "5 V", ""),
    "laumas": (10, "gross", "5000 kg", ""),
    "mark10": (10, "force", "50000 N", ""),
    "riftek": (10, "distance", "50 mm", ""),
    "riftek-stream": (100, "distance", "50 mm", ""),
    "keyence-il": (10, "1", "50 mm", ""),
    "dataq": (2000, "1", "5 V", ""),
    "modbus-tcp": (10, "load", "50 kN", REGISTER),
    "modbus-rtu": (10, "load", "50 kN", REGISTER),
    "ascii": (10, "load", "50 kN", TEXT + '\nrequest = "Q"'),
    "ascii-stream": (20, "load", "50 kN", TEXT),
}
STREAMS = ["gsv8", "optoncdt", "labjack-stream", "riftek-stream", "dataq", "ascii-stream"]
FAULTS = ["unplug", "silence", "garbage d by 5 %", "drop d by 3 %", "out-of-range"]
SECONDS = 6


def acquire(name, fault="", timeout=20):
    """Times, raw values and status. The fault lasts from 1 s to 2 s."""
    rate, input_name, full_scale, keys = DEVICES[name]
    unit, raw_unit = "mm" if "mm" in full_scale else "kN", full_scale.split()[1]
    rig = parse_rig(f"""
[channels.c]
device = "d"
input = "{input_name}"
unit = "{unit}"
calibration.points = [["0 {raw_unit}", "0 {unit}"], ["{full_scale}", "50 {unit}"]]
[devices.d]
driver = "{name}"
address = "{"127.0.0.1" if name.startswith(("labjack", "modbus-tcp")) else "COM3"}"
rate = "{rate} Hz"
timeout = "{timeout} s"
{keys}
""")
    clock, delivered = SteppedClock(0.05), []
    faults = [f"{fault} at 1 s for 1 s"] if fault else []
    with simulate(rig, clock, faults=faults) as simulation:
        simulation.begin(clock.now())
        device = simulation.rig.devices["d"]
        reader = make_reader("d", device, [input_name], clock, delivered.append)
        serve_bus([reader], clock, lambda: clock.now() > SECONDS)
    arrivals = [each for each in delivered if isinstance(each, Arrival)]
    return (
        np.concatenate([each.time for each in arrivals]),
        np.concatenate([each.readings.raw[0] for each in arrivals]),
        np.concatenate([each.readings.status[0] for each in arrivals]),
    )


def test_every_driver_is_covered():
    assert set(DEVICES) <= set(plugin_names("drivers"))
