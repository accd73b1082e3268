import gc
import os
import signal
import time
from contextlib import suppress

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QAction, QColor, QImage
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QLabel, QLineEdit, QPushButton

from labkit.acquisition.monitor import find_recorders
from labkit.errors import InputError
from labkit.examples import write_example
from labkit_gui.state import session
from labkit_gui.state.preferences import load_preferences
from labkit_gui.widgets import siren
from labkit_gui.window import Window

BARE_RIG = """\
# Bench 2. Ask before you move it.
[test]
force = "load"
displacement = "travel"

[devices]
amplifier = { driver = "gsv8", address = "COM3", rate = "50 Hz" }  # the blue box
gauge = { driver = "riftek-stream", address = "COM4", rate = "50 Hz", measuring_range = "50 mm" }

[channels.load]
device = "amplifier"
input = 1
unit = "kN"  # as on the certificate
calibration.points = [["0 mV/V", "0 kN"], ["2 mV/V", "50 kN"]]
tare_at_start = true

[channels.travel]
device = "gauge"
unit = "mm"
tare_at_start = true
"""


class Technician:
    """Works a real window by its buttons, keys and menus."""

    def __init__(self, qtbot):
        self.qtbot = qtbot
        self.windows = []
        self.tones = []

    def open(self, path=None, *, simulate=True, faults=()):
        self.window = Window(load_preferences(), faults)
        self.windows.append(self.window)
        self.window.showNormal()
        self.window.resize(1366, 700)
        self.window.begin(path, simulate and path is not None)
        return self.window

    @property
    def status(self):
        return self.window.session.link.status

    def wait(self, condition):
        """Sleeping lets the window's workers have the interpreter, which qtbot's wait does not."""
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, [w.notices.texts for w in self.windows]
            QApplication.processEvents()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            time.sleep(0.005)

    def settle(self):
        self.wait(lambda: not self.window.session.files.pending)

    def dialog(self):
        def shown():
            return [each for each in self.window.findChildren(QDialog) if each.isVisible()]

        self.wait(shown)
        return shown()[-1]

    def press(self, text, within=None):
        def found():
            buttons = (within or self.window).findChildren(QPushButton)
            return [b for b in buttons if text in b.text() and b.isVisible() and b.isEnabled()]

        self.wait(found)
        self.qtbot.mouseClick(found()[0], Qt.MouseButton.LeftButton)

    def key(self, key):
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)
        self.qtbot.keyClick(QApplication.focusWidget() or self.window, key)

    def menu(self, text):
        actions = self.window.findChildren(QAction)
        next(action for action in actions if text in action.text().replace("&", "")).trigger()

    def pick_file(self, path):
        dialog = self.dialog()
        assert isinstance(dialog, QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    def words(self, widget=None):
        labels = (widget or self.window).findChildren(QLabel)
        return " ".join(label.text() for label in labels if label.isVisible())

    def record(self, seconds=0.5):
        self.press("Record  (F5)")
        self.wait_for_run(seconds)

    def wait_for_run(self, seconds):
        self.wait(lambda: self.status and self.status.synced > seconds)

    def stop(self):
        self.press("Stop  (F6)")
        self.press("Stop recording", self.dialog())
        self.wait(lambda: self.window.page is self.window.review)

    @staticmethod
    def painted(widget, colour):
        """Where on the screen a widget has this colour: (rows, columns) of booleans."""
        image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
        pixels = np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1)
        return pixels == QColor(colour).rgb()


@pytest.fixture
def technician(qtbot, monkeypatch):
    """Qt's objects must be freed on this thread, so collection waits for the end of the test."""
    person = Technician(qtbot)
    monkeypatch.setattr(siren, "_play", lambda: person.tones.append(time.monotonic()))
    gc.disable()
    gc.freeze()  # what is older than the test need not be searched afterwards
    yield person
    for window in person.windows:
        window.session.link.release()
    for monitor in find_recorders():
        with suppress(OSError):
            os.kill(monitor.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    for window in person.windows:
        window.finish()
        window.hide()
        window.deleteLater()
    person.windows.clear()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.unfreeze()
    gc.enable()


@pytest.fixture
def no_preview(monkeypatch):
    """For tests that read no device, as each recorder takes a second or two to start."""

    def refuse(*_, **__):
        raise InputError("No recorder in this test")

    monkeypatch.setattr(session, "launch_recorder", refuse)


@pytest.fixture
def rig(tmp_path):
    path = tmp_path / "bench.toml"
    path.write_text(BARE_RIG, encoding="utf-8")
    return path


@pytest.fixture
def campaign(tmp_path):
    """The web-shear example on the small rig, loaded so fast that a wall fails in two seconds."""
    path, rig = write_example(tmp_path)
    path.write_text(
        path.read_text(encoding="utf-8").replace('"0.055 mm/s"', '"2.5 mm/s"'), encoding="utf-8"
    )
    alarm = '\n[[alarms]]\nkind = "load-drop"\nshare = "30 %"\n'
    rig.write_text(BARE_RIG.replace('"50 kN"', '"100 kN"') + alarm, encoding="utf-8")
    return path
