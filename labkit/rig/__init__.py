"""The rig file: devices, their channels, and which are the test's force and displacement."""

from labkit.rig.alarms import Alarm
from labkit.rig.calibration import Calibration
from labkit.rig.channel import Channel
from labkit.rig.device import Device, SerialDevice
from labkit.rig.file import Actuator, Rig, load_rig, parse_rig

__all__ = [
    "Actuator",
    "Alarm",
    "Calibration",
    "Channel",
    "Device",
    "Rig",
    "SerialDevice",
    "load_rig",
    "parse_rig",
]
