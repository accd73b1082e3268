"""The alarm's sound. Many desktops mute the system bell, so a tone is played where it can be."""

import shutil
import subprocess
import sys
import tempfile
import wave
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from labkit_gui.state.worker import Worker

_RATE = 22050
_PITCHES = (988, 740, 988)  # Hz
_NOTE_SECONDS = 0.15
_PLAYERS = ("afplay", "paplay", "pw-play", "aplay")


class Siren:
    def __init__(self) -> None:
        self._worker = Worker(on_error=lambda _: QApplication.beep())

    def sound(self) -> None:
        if not self._worker.pending:
            self._worker.run(_play)

    def finish(self) -> None:
        self._worker.finish()


def _play() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "alarm.wav")
        write_tone(path)
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(str(path), winsound.SND_FILENAME)
        else:
            player = next(filter(None, map(shutil.which, _PLAYERS)))
            subprocess.run([player, str(path)], check=True, capture_output=True, timeout=5)


def write_tone(path: Path) -> None:
    time = np.arange(int(_NOTE_SECONDS * _RATE)) / _RATE
    fade = np.minimum(1, np.minimum(time, time[::-1]) / 0.01)
    tone = np.concatenate([np.sin(2 * np.pi * pitch * time) * fade for pitch in _PITCHES])
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes((tone * 26000).astype("<i2").tobytes())
