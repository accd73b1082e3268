"""Watching and steering a recorder from another process, over loopback.

The watcher asks and the recorder answers from memory, so a watcher that freezes or dies costs
the recorder nothing. Each request carries a token that only the recorder's user can read.
"""

from labkit.acquisition.monitor.client import (
    Monitor,
    RecorderGoneError,
    find_recorders,
    launch_recorder,
)

__all__ = ["Monitor", "RecorderGoneError", "find_recorders", "launch_recorder"]
