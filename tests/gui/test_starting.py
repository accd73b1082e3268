"""The command, the home page and what is remembered."""

import json
import sys
import wave

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from labkit_gui.state.preferences import home_folder, load_preferences, save_preferences
from labkit_gui.widgets.siren import write_tone


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (None, "Check the path"),
        ("rate = 100 Hz", "not valid TOML"),
        ("[project]\nname = 'x'", "neither a rig nor a campaign"),
    ],
)
def test_a_wrong_file_is_refused_in_the_terminal(cli, tmp_path, content, said):
    path = tmp_path / "rig.toml"
    if content:
        path.write_text(content)
    assert said in " ".join(cli("gui", path, status=2).output.split())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_no_screen_is_a_sentence(cli, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert "There is no screen" in cli("gui", status=1).output


def test_the_example_the_layout_and_the_theme_are_there_the_next_day(technician, no_preview):
    window = technician.open()
    technician.press("In-plane cyclic wall")
    technician.wait(lambda: window.page is window.prepare)
    assert window.banner.isVisible()
    technician.menu("Dark")
    panes = window.findChild(QSplitter, "prepare")
    panes.setSizes([520, 450, 370])
    dark, share = window.appearance.theme, panes.sizes()[0] / sum(panes.sizes())
    window.close()
    window.finish()

    window = technician.open()
    assert window.appearance.theme == dark
    recent = window.home.recent
    place = recent.visualItemRect(recent.topLevelItem(0)).center()
    technician.qtbot.mouseClick(recent.viewport(), Qt.MouseButton.LeftButton, pos=place)
    technician.wait(lambda: window.page is window.prepare)
    assert window.session.project.simulate
    sizes = window.findChild(QSplitter, "prepare").sizes()
    assert sizes[0] / sum(sizes) == pytest.approx(share, abs=0.02)


def test_as_built_sizes_are_checked_against_the_plan(technician, campaign):
    campaign.with_name("rig.toml").unlink()
    window = technician.open(campaign)
    technician.press("Prepare")
    form = window.prepare.specimen.form
    form.sizes["height"].setText("70 1/2 in")
    assert form.doubts() == []
    form.sizes["length"].setText("99")
    assert form.doubts()[0].text == "The length is 99.00 mm; the plan has 990.0 mm."
    form.sizes["length"].setText("1,5 m")
    assert "more than one way" in form.doubts()[0].text


def test_damaged_preferences_are_ignored_and_newer_ones_left_alone():
    file = home_folder() / "window.json"
    file.write_text("{")
    assert load_preferences().theme == "system"
    newer = json.dumps({"format_version": 2, "theme": "sepia"})
    file.write_text(newer)
    save_preferences(load_preferences())
    assert file.read_text() == newer


def test_the_alarms_tone_is_loud_and_near_1_khz(tmp_path):
    write_tone(tmp_path / "tone.wav")
    with wave.open(str(tmp_path / "tone.wav")) as file:
        rate, samples = file.getframerate(), np.frombuffer(file.readframes(10**6), "<i2")
    loudest = np.fft.rfftfreq(len(samples), 1 / rate)[np.abs(np.fft.rfft(samples)).argmax()]
    assert 700 < loudest < 1100
    assert samples.max() > 2**14
