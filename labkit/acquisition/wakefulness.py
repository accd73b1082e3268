"""Keeping the computer from going to sleep while nobody touches it during a long test."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

if sys.platform == "win32":
    import ctypes

    _CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x1

    def _hold(awake: bool) -> None:
        state = _CONTINUOUS | (_SYSTEM_REQUIRED if awake else 0)
        ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint32(state))

else:

    def _hold(awake: bool) -> None:
        """Other systems are left to their power settings."""


@contextmanager
def staying_awake() -> Iterator[None]:
    _hold(awake=True)
    try:
        yield
    finally:
        _hold(awake=False)
