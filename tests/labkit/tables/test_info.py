import json

import numpy as np

from labkit.runs import Block, ChannelInfo, Event, RunHeader, RunWriter, Source


def start_run(path):
    source = Source(name="cell", channels=(ChannelInfo(name="load", unit="kN", raw_unit="V"),))
    writer = RunWriter(path, RunHeader(sources=(source,), specimen="W1", simulated=True))
    writer.append(Block.of_values("cell", np.arange(3.0), np.array([[1, np.nan, 5]])))
    writer.append(Block.lost("cell", np.array([3.0, 4.0]), 1))
    writer.append(Event(1.5, "note", "operator", "first crack"))
    return writer


def test_a_table(cli, tmp_path):
    path = tmp_path / "wall.csv"
    path.write_text("step,u [mm],F [kN]\nup,1,\ndown,2,-4\n", encoding="utf-8")
    found = json.loads(cli("info", path, "--json").stdout)
    channels = [(c["name"], c["unit"], c["samples"], c["invalid"]) for c in found["channels"]]
    assert channels == [("step", "", 2, 0), ("u", "mm", 2, 0), ("F", "kN", 2, 1)]
    assert (found["kind"], found["force"], found["displacement"]) == ("table", ["F"], ["u"])
    assert "Separator: comma" in cli("info", path).stdout


def test_a_run(cli, tmp_path):
    start_run(tmp_path / "run.h5").close()
    found = json.loads(cli("info", tmp_path / "run.h5", "--json").stdout)
    assert (found["specimen"], found["simulated"], found["complete"]) == ("W1", True, True)
    counts = [found["channels"][0][key] for key in ("samples", "invalid", "lost", "maximum")]
    assert counts == [5, 1, 2, 5]
    assert found["events"][0]["text"] == "first crack"
    shown = cli("info", tmp_path / "run.h5").stdout
    assert "SIMULATED" in shown
    assert "first crack" in shown


def test_an_interrupted_run(cli, tmp_path):
    start_run(tmp_path / "run.h5").abandon()
    result = cli("info", tmp_path / "run.h5", "--json")
    assert json.loads(result.stdout)["complete"] is False
    assert "labkit recover" in result.stderr


def test_bad_input(cli, tmp_path):
    assert "Check the path" in cli("info", tmp_path / "none.csv", status=2).stderr
    assert "Check the path" in cli("info", tmp_path, status=2).stderr
    assert "decimal mark" in cli("info", tmp_path, "--decimal", "x", status=2).stderr
