"""How much room a recording has, and how much it needs."""

import shutil
from pathlib import Path

from labkit.rig import Rig

_RESERVE_BYTES = 4 << 20
_RESERVE_SECONDS = 10


def free_bytes(path: Path) -> int:
    """Free space on the disk that holds, or would hold, this path; huge where it is unknown."""
    for folder in path.absolute().parents:
        try:
            usage = shutil.disk_usage(folder)
        except OSError:
            continue
        if usage.total:  # some network drives report no size at all
            return usage.free
    return 1 << 60


def bytes_per_second(rig: Rig) -> float:
    """What a recording writes: a time, and a value and a raw reading per channel, twice over."""
    measured = sum(
        device.rate * (8 + 16 * len(rig.channels_of(name))) for name, device in rig.devices.items()
    )
    derived = 24 * len(rig.channels_of("")) * max(device.rate for device in rig.devices.values())
    return 2 * (measured + derived)


def reserve_bytes(rig: Rig) -> float:
    """With less than this free, a recording ends while its file can still be finished."""
    return _RESERVE_BYTES + _RESERVE_SECONDS * bytes_per_second(rig)
