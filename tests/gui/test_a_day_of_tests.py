"""Whole workflows in a real window, against simulators, read back from the saved file."""

import sys
import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

from labkit.acquisition.recording import record
from labkit.campaign import load_campaign
from labkit.runs import read_run
from labkit.tables import read_table
from labkit_gui.state.project import next_name


def statuses(window):
    return {check.name: check.status for check in window.prepare.checks.checks}


def test_a_specimen_goes_from_the_queue_to_its_review(technician, campaign, tmp_path, request):
    plan, practice = load_campaign(campaign), tmp_path / "runs" / "simulated"
    earlier = practice / "CR-7.h5"
    record(plan.rig_path, earlier, campaign=plan, specimen="CR-7", simulate=True, fast=True)
    window = technician.open(tmp_path)
    technician.wait(lambda: statuses(window).get("Devices answering") == "pass")
    assert window.banner.isVisible()
    assert window.prepare.queue.count.text() == "1 of 28 done"
    # Pahl and Feldman's Table 1 gives 32.6 kN for this wall.
    assert "Predicted: 32.58 kN, web shear" in window.prepare.specimen.summary.text()
    assert statuses(window)["Zeroed"] == "unknown"

    technician.press("Zero selected")
    technician.wait(lambda: technician.status.channels["load"].tared)
    assert not technician.status.channels["travel"].tared
    technician.key(Qt.Key.Key_F7)
    technician.wait(lambda: statuses(window)["Zeroed"] == "pass")
    form = window.prepare.specimen.form
    technician.qtbot.keyClicks(form.sizes["height"], "1795")
    technician.qtbot.keyClicks(form.operator, "<b>A & B</b>")
    technician.key(Qt.Key.Key_F5)
    technician.wait(lambda: window.page is window.live)
    technician.key(Qt.Key.Key_1)
    technician.key(Qt.Key.Key_N)
    technician.qtbot.keyClicks(window.live.markers.note, "2 cracks, north")
    technician.key(Qt.Key.Key_Return)

    technician.wait(lambda: "The load has fallen" in window.alarms.text.text() and technician.tones)
    assert window.alarms.is_ringing
    technician.menu("US units")
    technician.wait(lambda: " kip" in window.alarms.text.text())
    technician.wait(lambda: " in is taken as zero" in str(window.live.log.rows))
    technician.menu("SI units")
    theme, live = window.appearance.theme, window.live
    assert technician.painted(live.curve, theme.accent).any(axis=0).mean() > 0.3
    assert technician.painted(live.curve, theme.warm).any(axis=0).mean() > 0.3
    technician.wait(lambda: technician.painted(live.charts.strips, theme.accent).sum() > 200)
    assert window.minimumSizeHint().width() <= 1366
    assert window.minimumSizeHint().height() <= 700
    technician.key(Qt.Key.Key_F9)
    technician.wait(lambda: not window.alarms.isVisible())
    held_peak = float(live.readouts.peak.text.removesuffix(" kN"))

    technician.key(Qt.Key.Key_F6)
    technician.qtbot.keyClick(technician.dialog(), Qt.Key.Key_Return)
    technician.wait_for_run(technician.status.synced + 0.2)
    assert technician.status.stage == "recording"
    technician.stop()

    review = window.review
    technician.key(Qt.Key.Key_F5)
    assert "NOT RECORDING" in window.alarms.text.text()
    peak = np.nanmax(read_run(practice / "CR-1.h5").channel("load").value)
    assert held_peak == pytest.approx(peak, abs=0.006)
    assert float(review.ratio.text) == pytest.approx(peak / 32.58, abs=0.011)
    technician.wait(lambda: list(review.plots.curve.overlays) == ["Backbone", "CR-7"])
    assert technician.painted(review.plots.curve, theme.accent).any(axis=0).mean() > 0.3

    review.plots.tabs.setCurrentIndex(1)
    technician.wait(lambda: review.plots.strips.strips)
    assert np.nanmax(review.plots.strips.strips["load"].line.points[1]) == peak

    photo = tmp_path / "crack.png"
    QImage(40, 30, QImage.Format.Format_RGB32).save(str(photo))
    technician.press("Attach")
    technician.pick_file(photo)
    technician.wait(lambda: review.observations.photos.count() == 1)
    technician.menu("Samples as CSV")
    technician.pick_file(tmp_path / "samples.csv")
    technician.menu("Backbone as CSV")
    technician.pick_file(tmp_path / "backbone.csv")
    technician.menu("Write the campaign's report")
    review.observations.mode.setEditText("web shear")
    request.getfixturevalue("no_preview")
    technician.press("Next specimen")
    technician.wait(lambda: window.session.plan.name == plan.specimens[1].id)

    run = read_run(practice / "CR-1.h5")
    assert run.simulated
    assert not plan.run_path("CR-1").exists()
    assert run.header.details == {
        "operator": "<b>A & B</b>",
        "as_built.height": "1795 mm",
        "failure_mode": "web shear",
    }
    assert run.attachment("crack.png") == photo.read_bytes()
    said = [(e.kind, e.text) for e in run.events if e.kind in ("marker", "note")]
    assert said == [("marker", "first crack"), ("note", "2 cracks, north")]
    assert "acknowledged" in {event.kind for event in run.events}
    assert read_table(tmp_path / "samples.csv").rows == run.channel("load").samples
    assert read_table(tmp_path / "backbone.csv").simulated
    assert "CR-1" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert window.prepare.queue.count.text() == "2 of 28 done"
    assert form.typed()["as_built.height"] == ""
    assert form.typed()["operator"] == "<b>A & B</b>"


def test_a_bare_rig_records_with_no_disk_or_network_on_the_windows_thread(technician, rig):
    touched, watching = [], []

    def watch(event, arguments):
        is_watched = watching and threading.current_thread() is threading.main_thread()
        if is_watched and event.startswith(("open", "os.", "socket.", "subprocess.", "shutil.")):
            touched.append((event, arguments))

    sys.addaudithook(watch)
    window = technician.open(rig)
    watching.append(True)
    try:
        technician.wait(lambda: window.session.can_start)
        window.prepare.specimen.name.setText("../elsewhere")
        technician.press("Record  (F5)")
        assert "cannot name a run" in window.notices.texts[-1]
        assert window.alarms.is_ringing
        window.prepare.specimen.name.setText("prism 4")
        technician.record()
        assert not window.alarms.is_ringing
        technician.stop()
        technician.press("Prepare")
        technician.settle()
        technician.key(Qt.Key.Key_F5)
        assert window.alarms.is_ringing
        technician.key(Qt.Key.Key_F9)
        technician.wait(lambda: window.prepare.queue.rows.rows[0].cells == ("prism 4", "", "done"))
        assert window.prepare.specimen.name.text() == "prism 5"
        window.prepare.specimen.name.setText("prism 4")
        technician.press("Record  (F5)")
        technician.wait(lambda: "never overwritten" in " ".join(window.notices.texts))
        assert window.session.can_start
        assert window.alarms.is_ringing
    finally:
        watching.clear()
    assert touched == []
    run = read_run(rig.parent / "runs/simulated/prism 4.h5")
    assert run.specimen == "prism 4"
    assert run.channel("load").samples > 20


@pytest.mark.parametrize(
    ("names", "following"),
    [([], "test-001"), (["W9", "trial"], "W10"), (["A-01", "a-02"], "a-03"), (["a&1"], "test-001")],
)
def test_a_bare_rigs_runs_are_numbered_on(names, following):
    assert next_name(names) == following


def test_a_failing_checklist_is_put_to_the_user(technician, rig):
    overdue = rig.read_text().replace(
        "calibration.p", "calibration.due = 2020-01-31\ncalibration.p"
    )
    rig.write_text(overdue)
    window = technician.open(rig, faults=["unplug gauge"])
    technician.press("Record  (F5)")
    question = technician.dialog()
    assert "No answer from gauge" in technician.words(question)
    assert "was due on 2020-01-31" in technician.words(question)
    technician.press("Record anyway", question)
    technician.wait(lambda: window.page is window.live and window.live.devices.rows)
    assert window.live.devices.rows[0].cells == ("gauge", "no answer")
    assert window.live.readouts.displacement.text == "– mm"


def test_a_rig_edited_during_the_preview_is_not_recorded_with_its_old_calibration(technician, rig):
    window = technician.open(rig)
    technician.wait(lambda: window.session.can_start)
    rig.write_text(rig.read_text().replace('"50 kN"', '"75 kN"'))
    technician.press("Record  (F5)")
    technician.wait(lambda: window.notices.texts)
    assert "Nothing is being recorded" in window.notices.texts[0]
    technician.record(0)
    technician.stop()
    assert '"75 kN"' in window.review.review.run.header.setup["rig"]


def test_a_simulated_run_in_a_specimens_place_is_pointed_out_and_set_aside(technician, campaign):
    plan = load_campaign(campaign)
    place = plan.run_path("CR-1")
    run = record(plan.rig_path, place, campaign=plan, specimen="CR-1", simulate=True, fast=True)
    content = run.path.read_bytes()
    plan.rig_path.unlink()  # so that no real port is opened
    window = technician.open(campaign, simulate=False)
    technician.press("Prepare")
    queue = window.prepare.queue.rows
    assert queue.rows[0].cells == ("CR-1", "CSA regular", "simulated")
    assert not window.banner.isVisible()
    queue.choose("CR-1")
    technician.settle()
    technician.key(Qt.Key.Key_F5)
    assert "CR-1 has a run already" in window.notices.texts[-1]
    technician.press("Review", window.prepare)
    technician.wait(lambda: window.page is window.review)
    assert window.banner.isVisible()
    technician.menu("US units")
    kip = np.nanmax(run.channel("load").value) / 4.4482216
    assert window.review.peak.text == f"{kip:.3f} kip"

    technician.press("Prepare")
    technician.press("Test again")
    technician.press("Set the run aside", technician.dialog())
    technician.wait(lambda: queue.rows[0].cells[2] == "next")
    assert (run.path.parent / "set-aside" / "CR-1 (1).h5").read_bytes() == content


def test_closing_saves_the_observations_or_says_why_not(technician, rig, tmp_path):
    path = record(rig, tmp_path / "W.h5", simulate=True, fast=True, duration=5).path
    window = technician.open()
    technician.menu("Review a run")
    technician.pick_file(path)
    technician.wait(lambda: window.page is window.review)
    form = window.review.observations.form
    form.notes.setPlainText("Toe crushed, côté nord")
    form.sizes["length"].setText("long")
    window.close()
    assert window.isVisible()
    assert "As-built length" in window.notices.texts[0]
    form.sizes["length"].setText("1.2 m")
    window.close()
    technician.press("Save and close", technician.dialog())
    technician.wait(lambda: not window.isVisible())
    details = read_run(path).header.details
    assert details == {"notes": "Toe crushed, côté nord", "as_built.length": "1.2 m"}
