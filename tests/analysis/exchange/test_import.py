import hashlib
import json

import numpy as np
import pytest

from labkit.campaign import load_campaign
from labkit.runs import Status, read_run
from labkit_analysis import read_record
from labkit_analysis.exchange import import_run

EXPORT = (
    "Time (min),Load 1/2 (lbf),Stroke (Inches),Dead (mm/m),Remark\n"
    "0,0,0,,\n0.5,100,0.5,,crack\n1,NaN,1,,crack\n1.5,300,2,,\n"
)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "export.csv").write_bytes(text.encode())
        return tmp_path / "export.csv"

    return save


def test_a_run_holds_the_files_values_and_origin(saved):
    run = import_run(saved(EXPORT)).run
    assert {name: channel.unit for name, channel in run.channels.items()} == {
        "Load 1_2": "lbf",
        "Stroke": "in",
        "Dead": "mm/m",
    }
    assert run.channel("Stroke").time.tolist() == [0, 30, 60, 90]
    assert run.channel("Load 1_2").marked[Status.INVALID] == 1
    assert [(event.time, event.text) for event in run.events[1:]] == [(30, "crack")]
    origin = json.loads(run.header.setup["import"])
    assert origin["sha256"] == hashlib.sha256(EXPORT.encode()).hexdigest()
    record = read_record(run.path)
    np.testing.assert_allclose(record.force, [0, 444.82216, np.nan, 1334.46648])
    np.testing.assert_allclose(record.displacement, [0, 12.7, 25.4, 50.8])
    assert sorted(path.name for path in run.path.parent.iterdir()) == ["export.csv", "export.h5"]


def test_it_joins_a_campaign_once(cli, saved, tmp_path):
    cli("init", tmp_path, "--example", "cyclic-wall")
    arguments = ("import", saved(EXPORT), "--campaign", tmp_path, "--specimen", "r-1")
    cli(*arguments, "--started", "2025-05-06T14:30:00+0200")
    campaign = load_campaign(tmp_path)
    run = read_run(campaign.run_path("R-1"))
    assert (run.specimen, run.complete, run.simulated) == ("R-1", True, False)
    assert run.prediction == campaign.predict("R-1")
    assert run.header.started_utc.isoformat() == "2025-05-06T12:30:00+00:00"
    assert "never overwritten" in cli(*arguments, status=2).stderr


def test_a_campaign_needs_the_force_settled(cli, saved, tmp_path):
    cli("init", tmp_path, "--example", "cyclic-wall")
    path = saved("A (kN),B (kN),u (mm)\n1,2,3\n")
    result = cli("import", path, "--campaign", tmp_path, "--specimen", "R-1", status=2)
    assert "--force" in result.stderr
    assert not list(tmp_path.rglob("*.h5"))
    assert json.loads(cli("import", path, "--json").stdout)["force"] == []


def test_options_supply_what_the_file_lacks(cli, saved):
    path = saved("1.5,2\n2.5,3\n")
    columns = ("--force", "2", "--displacement", "1")
    cli("import", path, *columns, "--force-unit", "kN", "--displacement-unit", "cm", "--rate", "4")
    record = read_record(path.with_suffix(".h5"))
    assert (record.force.tolist(), record.displacement.tolist()) == ([2000, 3000], [15, 25])
    assert record.run.channel("column 1").time.tolist() == [0, 0.25]


def test_each_rate_keeps_its_own_samples(saved):
    run = import_run(saved("T1,F,T2,u\ns,kN,s,mm\n0,0,0,0\n1,1,2,4\n2,2,,\n")).run
    assert {name: c.time.tolist() for name, c in run.channels.items()} == {
        "F": [0, 1, 2],
        "u": [0, 2],
    }


def test_time_that_starts_again_is_counted_on_and_kept(saved):
    imported = import_run(saved("t,F,u\ns,kN,mm\n0,0,0\n2,1,1\n,2,2\n6,3,3\n0,4,4\n"))
    assert imported.run.channel("F").time.tolist() == [0, 2, 4, 6, 8]
    np.testing.assert_equal(imported.run.channel("t").value, [0, 2, np.nan, 6, 0])
    assert "runs backwards" in imported.warnings[-1]


def test_analyses_repeat_only_the_warnings_that_bear_on_the_curve(saved):
    imported = import_run(saved("F (kN),u (mm)\n0,0\n1,1\nOVER,2\n3,3\n"))
    assert len(imported.warnings) == 2  # the word, and the missing time
    (repeated,) = read_record(imported.run.path).warnings
    assert "OVER" in repeated
