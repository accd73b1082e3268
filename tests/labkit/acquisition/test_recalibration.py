import numpy as np
import pytest

from labkit.runs import annotate_run, read_run
from recordings import RIG, events_of, record_on_bench

TEXT = f'{RIG}\n[channels.slip]\nexpression = "stroke - laser"\nunit = "mm"\n'


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "crack.jpg").write_bytes(b"picture")
    record_on_bench(
        folder / "run.h5",
        30,
        TEXT,
        at={12: lambda recorder: recorder.tare(["left"])},
        faults=["out-of-range laser at 3 s for 1 s"],
    )
    return annotate_run(folder / "run.h5", {"notes": "wet"}, [folder / "crack.jpg"])


def recalibrate(cli, run, folder, text, status=0):
    (folder / "rig.toml").write_text(text)
    return cli("recalibrate", run.path, folder / "rig.toml", "-o", folder / "new.h5", status=status)


def test_a_doubled_gain_doubles_its_channel_and_what_derives_from_it(cli, original, tmp_path):
    before = original.path.read_bytes()
    recalibrate(cli, original, tmp_path, TEXT.replace('"50 kN"]]', '"100 kN"]]', 1))
    new, old = read_run(tmp_path / "new.h5"), original.channels
    np.testing.assert_allclose(new.channels["left"].value, 2 * old["left"].value, atol=1e-12)
    total = 1000 * (2 * old["left"].value + old["right"].value)
    np.testing.assert_allclose(new.channels["total"].value, total, atol=1e-8)
    for name in ("right", "laser", "stroke"):
        np.testing.assert_array_equal(new.channels[name].value, old[name].value)
    np.testing.assert_allclose(new.channels["slip"].value[50:-50], old["slip"].value[50:-50])
    assert (new.simulated, new.header.details) == (True, {"notes": "wet"})
    assert new.attachment("crack.jpg") == b"picture"
    assert new.header.setup["rig_as_recorded"] == TEXT
    assert events_of(new, "recalibrated")
    assert original.path.read_bytes() == before


def test_swapped_inputs_are_refused_rather_than_passed_over(cli, original, tmp_path):
    text = TEXT.replace("input = 1", "input = 3").replace("input = 2", "input = 1")
    result = recalibrate(cli, original, tmp_path, text.replace("input = 3", "input = 2"), status=2)
    assert "channels.left: was recorded from amplifier 1" in result.stderr


def test_a_rig_with_other_channels_is_refused(cli, original, tmp_path):
    result = recalibrate(cli, original, tmp_path, TEXT.replace("right", "other"), status=2)
    assert "channels.other: was not recorded" in result.stderr
    assert not (tmp_path / "new.h5").exists()
