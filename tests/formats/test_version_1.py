"""Files as format version 1 wrote them. They must open in every release, and are never edited."""

import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import labkit
from labkit.masonry.fitted import read_fitted_model
from labkit.runs import RunHeader
from labkit.runs.journal import JournalWriter


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(Path(__file__).with_name("v1"), tmp_path / "v1"))


def test_the_run_opens_whole(folder):
    run = labkit.read_run(folder / "run.h5")
    with h5py.File(folder / "run.h5") as file:
        assert set(run.channels) == set(file["channels"]) == {"load", "laser", "drift"}
        for name, group in file["channels"].items():
            for part in ("time", "value", "raw", "status"):
                np.testing.assert_array_equal(getattr(run.channels[name], part), group[part][:])
        assert len(run.events) == len(file["events"])
        assert run.prediction.max_load == json.loads(file["setup/prediction"][()])["max_load"]
    # Ten seconds at 10 Hz and 5 Hz, with the laser out of range for one of them.
    assert (run.channels["load"].samples, run.channels["laser"].samples) == (100, 50)
    assert run.channels["laser"].marked[labkit.Status.INVALID] == 5
    assert (run.specimen, run.simulated, run.header.force) == ("R-1", True, ("load",))
    assert run.header.details == {"operator": "Zoë", "failure_mode": "flexure"}
    assert run.attachment("crack.txt") == b"photograph"


def test_the_run_can_be_recalibrated(folder):
    new = labkit.recalibrate_run(folder / "run.h5", folder / "rig.toml", folder / "new.h5")
    old = labkit.read_run(folder / "run.h5")
    np.testing.assert_allclose(new.channels["load"].value, old.channels["load"].value)


def test_the_journal_alone_gives_its_run(folder):
    run = labkit.recover_run(folder / "cut.h5").run
    np.testing.assert_array_equal(run.channels["left"].raw, [*range(30), np.nan, *range(31, 50)])
    np.testing.assert_array_equal(run.channels["right"].value, -2 * run.channels["left"].raw)
    assert (run.events[0].time, run.events[0].text) == (0.3, "first crack")


def test_the_rig_means_what_it_says(folder):
    rig = labkit.load_rig(folder)
    assert (rig.actuator.stroke, rig.devices["gauge"].device_id) == (254, 2)
    assert rig.channels["load"].calibration.apply(np.array([1.0])) == [250]
    assert rig.channels["load"].calibration.serial == "007"
    assert (rig.alarms[0].share, rig.alarms[0].stop_after) == (0.2, 60)


def test_the_campaign_and_its_fitted_model_mean_what_they_say(folder):
    kilonewtons = 0.0501265027341 * 1800 + 0.246807055795 * 250
    model = read_fitted_model(folder / "model.toml")
    assert model.predict({"L": 1800, "P": 250}) == pytest.approx(kilonewtons)
    campaign = labkit.load_campaign(folder)
    assert sorted(each.id for each in campaign.specimens) == ["P-1", "P-2", "P-3", "R-1", "R-2"]
    assert campaign.predict("P-1").capacities["diagonal shear"] == pytest.approx(1000 * kilonewtons)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("campaign.toml", labkit.load_campaign),
        ("rig.toml", labkit.load_rig),
        ("model.toml", read_fitted_model),
    ],
)
def test_a_newer_file_is_refused_by_name(folder, name, read):
    text = (folder / name).read_text(encoding="utf-8")
    (folder / name).write_text(text.replace("format_version = 1", "format_version = 99"), "utf-8")
    with pytest.raises(labkit.InputError, match=f"{re.escape(name)}.*format version 99 is newer"):
        read(folder / name)


def test_a_newer_journal_is_refused_by_name_and_kept(tmp_path):
    header = RunHeader(sources=(), format_version=99)
    JournalWriter(tmp_path / "new.h5.journal", header).close()
    with pytest.raises(labkit.InputError, match="format version 99 is newer"):
        labkit.recover_run(tmp_path / "new.h5")
    assert (tmp_path / "new.h5.journal").exists()
