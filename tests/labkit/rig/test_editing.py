import datetime

import numpy as np
import pytest

from labkit.errors import InputError
from labkit.examples import write_example
from labkit.rig import load_rig
from labkit.rig.calibration_fit import fit_calibration
from labkit.rig.editing import RigDraft


@pytest.fixture
def path(tmp_path):
    return write_example(tmp_path)[1]


def comments(text):
    return [line.partition("#")[2] for line in text.splitlines() if "#" in line]


def test_one_change_touches_one_line(path):
    before = path.read_text().splitlines()
    draft = RigDraft(path)
    draft.set(("devices", "monitor"), {**draft.data["devices"]["monitor"], "rate": "20 Hz"})
    assert draft.save().devices["monitor"].rate == 20
    after = path.read_text().splitlines()
    assert [b for a, b in zip(before, after, strict=True) if a != b] == [
        next(line for line in before if line.startswith("monitor")).replace("10 Hz", "20 Hz")
    ]


def test_adding_removing_and_calibrating_keep_the_comments(path):
    before = comments(path.read_text())
    draft = RigDraft(path)
    draft.set(("devices", "gauge"), {"driver": "mark10", "address": "COM9", "rate": "5 Hz"})
    draft.set(("channels", 'tie "A"'), {"device": "gauge", "unit": "kN", "range": None})
    draft.set(("channels", "load_top", "position"), None)
    fit = fit_calibration([0, 1, 2], [0, 11, 24], raw_unit="mV/V", unit="kN", degree=2)
    draft.set_calibration("load_bottom", fit, serial="LC 7", due=datetime.date(2999, 1, 1))
    draft.save()
    rig = load_rig(path)
    assert rig.channels['tie "A"'].device == "gauge"
    assert rig.channels["load_top"].position is None
    assert rig.channels["load_bottom"].calibration.apply(np.array([3.0])) == pytest.approx([39])
    assert rig.channels["load_bottom"].calibration.serial == "LC 7"
    assert comments(path.read_text()) == [text for text in before if "[reading, value]" not in text]


def test_a_rig_can_be_built_from_nothing(tmp_path):
    draft = RigDraft(tmp_path / "new.toml")
    draft.set(("devices", "gauge"), {"driver": "optoncdt", "address": "COM1", "rate": "1 kHz"})
    draft.set(("channels", "top"), {"device": "gauge", "unit": "in"})
    draft.set(("test", "displacement"), "top")
    draft.set(("alarms",), [{"kind": "limit", "channel": "top", "above": "1 in"}])
    draft.set(("name",), "Frame 2")
    rig = draft.save()
    assert (rig.name, rig.displacement, rig.alarms[0].kind) == ("Frame 2", ("top",), "limit")


def test_a_broken_rig_is_not_saved(path):
    before = path.read_text()
    draft = RigDraft(path)
    draft.set(("devices", "amplifier"), None)
    with pytest.raises(InputError, match='no device "amplifier"'):
        draft.save()
    assert path.read_text() == before


def test_another_programs_change_is_not_overwritten(path):
    draft = RigDraft(path)
    path.write_text(path.read_text() + "# theirs\n")
    with pytest.raises(InputError, match="changed by another program"):
        draft.save()
