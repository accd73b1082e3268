import datetime
import shutil
import threading
import time

import numpy as np
import pytest

from labkit.acquisition.recording import open_recorder, record, record_until_stopped
from labkit.campaign import load_campaign
from labkit.errors import DeviceError, InputError, RecordingError
from labkit.examples import write_example
from labkit.rig import parse_rig
from labkit.runs import Status, read_run
from labkit_drivers.gsv8 import Gsv8
from labkit_simulators import VirtualWall
from recordings import RIG, events_of, record_on_bench

RAMP = VirtualWall(
    description="a known ramp",
    time=np.array([0.0, 4, 20]),
    displacement=np.array([0.0, 4, 4]),
    force=np.array([0, 20e3, 20e3]),
)


def test_channels_read_what_the_wall_does(tmp_path):
    run = record_on_bench(tmp_path / "run.h5", 6, virtual_wall=RAMP)
    laser, total = run.channels["laser"], run.channels["total"]
    np.testing.assert_allclose(laser.value, np.minimum(laser.time, 4), atol=0.02)
    np.testing.assert_allclose(total.value, 5000 * np.minimum(total.time, 4), atol=150)
    assert run.simulated


def test_a_tare_is_logged_and_leaves_the_raw_readings(tmp_path):
    tare = {6: lambda recorder: recorder.tare(["left"])}
    run = record_on_bench(tmp_path / "run.h5", 8, virtual_wall=RAMP, at=tare)
    left, (first, second) = run.channels["left"], events_of(run, "tare", "left")
    after = left.time >= second.time
    assert left.value[after].mean() == pytest.approx(0, abs=0.01)
    np.testing.assert_allclose(
        left.value, 25 * (left.raw - np.where(after, second.value, first.value))
    )
    assert 25 * (second.value - first.value) == pytest.approx(10, rel=0.05)


def test_a_tare_in_the_preview_is_not_taken_again_at_the_start(tmp_path):
    with open_recorder(
        parse_rig(RIG), tmp_path / "r.h5", simulate=True, fast=True, duration=1
    ) as r:
        while r.stage != "preview":
            r.step()
        r.tare(["left"])
        taken = r.status().events[-1].value
        r.step()
        r.start()
        while not r.is_done:
            r.step()
    assert [e.value for e in events_of(read_run(tmp_path / "r.h5"), "tare", "left")] == [taken]


def test_a_campaigns_run_holds_its_prediction_and_set_up(tmp_path):
    campaign_path, rig_path = write_example(tmp_path)
    campaign = load_campaign(campaign_path)
    run = record(rig_path, campaign=campaign, specimen="cr-2", simulate=True, fast=True, duration=2)
    assert (run.path, run.specimen) == (tmp_path / "runs/simulated/CR-2.h5", "CR-2")
    assert run.prediction == campaign.predict("CR-2")
    assert run.header.setup["rig"] == rig_path.read_text()
    assert run.header.setup["campaign"] == campaign_path.read_text(encoding="utf-8")
    assert "optoNCDT" in run.header.sources[1].identity


def test_a_seed_gives_the_same_samples(tmp_path):
    first, again, other = (
        record(parse_rig(RIG), tmp_path / name, simulate=True, fast=True, duration=3, seed=seed)
        for name, seed in (("a.h5", 1), ("b.h5", 1), ("c.h5", 2))
    )
    for name in ("left", "laser", "stroke"):
        np.testing.assert_array_equal(first.channels[name].raw, again.channels[name].raw)
        assert not np.array_equal(first.channels[name].raw, other.channels[name].raw)


def test_a_missing_device_prevents_the_start_and_leaves_no_file(tmp_path):
    with pytest.raises(DeviceError, match=r"devices\.gauge"):
        record(parse_rig(RIG), tmp_path / "r.h5", simulate=True, fast=True, faults=["unplug gauge"])
    assert not list(tmp_path.iterdir())


def test_a_step_in_the_wall_clock_changes_nothing(tmp_path, monkeypatch):
    with open_recorder(parse_rig(RIG), tmp_path / "r.h5", simulate=True, duration=1.5) as recorder:
        while not recorder.is_done:
            recorder.step()
            if recorder.stage == "preview":
                recorder.start()
                began, real_time = datetime.datetime.now(datetime.UTC), time.time
                monkeypatch.setattr(time, "time", lambda real_time=real_time: real_time() - 3600)
    run = read_run(tmp_path / "r.h5")
    assert run.channels["laser"].samples == pytest.approx(375, rel=0.1)
    assert (np.diff(run.channels["laser"].time) > 0).all()
    assert abs(run.header.started_utc - began) < datetime.timedelta(seconds=5)


def test_a_filling_disk_ends_the_run_while_it_can_still_be_finished(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)
    fill = {
        3: lambda _: monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=9))
    }
    with pytest.raises(RecordingError, match="the disk is full"):
        record_on_bench(tmp_path / "run.h5", 20, at=fill)
    run = read_run(tmp_path / "run.h5")
    assert 3 < run.channels["left"].time[-1] < 5
    assert events_of(run, "stop")[0].text == "The disk is full."
    with pytest.raises(InputError, match="the disk is full"):
        record_on_bench(tmp_path / "next.h5", 20)


def test_a_derived_channel_starts_from_tared_inputs(tmp_path):
    text = RIG.replace('"125 mm"]]', '"125 mm"]]\ntare_at_start = true')
    text += '[channels.slip]\nexpression = "stroke - laser"\nunit = "mm"\n'
    slip = record_on_bench(tmp_path / "run.h5", 1, text, virtual_wall=RAMP).channels["slip"]
    assert np.abs(slip.value[slip.time < 0.2]).max() < 0.02


def test_a_note_from_before_the_start_opens_the_log(tmp_path):
    with open_recorder(
        parse_rig(RIG), tmp_path / "r.h5", simulate=True, fast=True, duration=1
    ) as recorder:
        recorder.note("chipped corner")
        record_until_stopped(recorder)
    (note,) = events_of(read_run(tmp_path / "r.h5"), "note")
    assert (note.time, note.text) == (0, "chipped corner")


def test_a_start_that_fails_takes_no_tare_for_a_later_one(tmp_path):
    (tmp_path / "file").touch()
    with open_recorder(parse_rig(RIG), simulate=True, fast=True) as recorder:
        while recorder.stage != "preview":
            recorder.step()
        with pytest.raises(InputError, match="cannot be created"):
            recorder.start(tmp_path / "file" / "r.h5")
        assert not recorder.status().channels["left"].tared


def test_a_driver_that_hangs_cannot_keep_the_run_from_being_finished(tmp_path, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr("labkit.acquisition.clock._JOIN_SECONDS", 0.5)
    monkeypatch.setattr("labkit.acquisition.recorder._GRACE_SECONDS", 0.2)
    with open_recorder(parse_rig(RIG), tmp_path / "r.h5", simulate=True, duration=0.3) as recorder:
        while recorder.stage != "preview":
            recorder.step()
        monkeypatch.setattr(Gsv8, "read", lambda _: released.wait(60))
        recorder.start()
        record_until_stopped(recorder)
        released.set()
    left = read_run(tmp_path / "r.h5").channels["left"]
    assert left.samples == pytest.approx(60, abs=2)
    assert left.status[-1] == Status.LOST
