import contextlib
import socket

import pytest

from labkit.acquisition.monitor import Monitor, RecorderGoneError, find_recorders, launch_recorder
from labkit.acquisition.monitor.messages import Address, recorders_folder
from labkit.errors import InputError, LabkitError
from labkit.runs import read_run
from recordings import RIG, events_of, wait_for


@pytest.fixture
def monitor(tmp_path):
    (tmp_path / "-rig é.toml").write_text(RIG)
    monitor = launch_recorder(tmp_path / "-rig é.toml", specimen="--W 1", simulate=True)
    wait_for(lambda: monitor.status().stage == "preview")
    yield monitor
    with contextlib.suppress(LabkitError):
        monitor.stop()
        wait_for(lambda: monitor.status().stage == "finished")


def address():
    return Address.model_validate_json(next(recorders_folder().glob("*.json")).read_bytes())


def test_a_second_watcher_finds_the_run_and_sees_all_of_it(monitor, tmp_path):
    monitor.start(tmp_path / "run.h5", {"operator": "Zoë"})
    with socket.create_connection(("127.0.0.1", address().port)) as frozen:
        frozen.sendall(b"POST / HT")
        monitor.mark("first crack")
        with pytest.raises(InputError, match='Did you mean "left"'):
            monitor.tare(["lfet"])
        wait_for(lambda: monitor.status().synced > 1)
        (second,) = find_recorders()
        status, plots = second.look(["laser"])
    assert (status.stage, status.specimen, status.simulated) == ("recording", "--W 1", True)
    assert plots.strips["laser"][0, 0] < 0.1 < 0.9 < plots.strips["laser"][0, -1]
    assert plots.curve.shape[1] > 100
    second.stop()
    wait_for(lambda: second.status().stage == "finished")
    run = read_run(tmp_path / "run.h5")
    assert [event.text for event in events_of(run, "marker")] == ["first crack"]
    assert run.header.details == {"operator": "Zoë"}
    wait_for(lambda: not find_recorders())


def test_a_refused_start_or_a_wrong_token_leaves_the_preview_running(monitor, tmp_path):
    (tmp_path / "taken.h5").write_text("precious")
    with pytest.raises(InputError, match="never overwritten"):
        monitor.start(tmp_path / "taken.h5")
    with pytest.raises(RecorderGoneError):
        Monitor(address().model_copy(update={"token": "guess"})).stop()
    assert monitor.status().stage == "preview"


def test_a_launch_that_fails_says_why(tmp_path):
    (tmp_path / "rig.toml").write_text(RIG.replace("gsv8", "gsv9"))
    with pytest.raises(InputError, match='Did you mean "gsv8"'):
        launch_recorder(tmp_path / "rig.toml", simulate=True)
