import h5py
import pytest

from labkit import load_campaign, read_run, read_table
from labkit_analysis import extract_backbone, read_record
from labkit_simulators import specimen_wall


def test_the_demo_measures_each_of_the_28_walls_as_it_was_made(cli, tmp_path):
    assert str(tmp_path / "report.html") in cli("demo", tmp_path).stdout
    campaign, results = load_campaign(tmp_path), read_table(tmp_path / "results.csv")
    assert len(list(tmp_path.glob("runs/*"))) == results.rows == 28
    assert results.simulated
    assert "SIMULATED" in (tmp_path / "report.html").read_text(encoding="utf-8")
    for specimen, peak in zip(
        results.column("Specimen").texts(), results.numbers("Peak"), strict=True
    ):
        assert 1000 * peak == pytest.approx(specimen_wall(campaign, specimen).force.max(), rel=0.01)
        with h5py.File(campaign.run_path(specimen)) as file:
            assert (file.attrs["simulated"], file.attrs["complete"]) == (1, 1)
            assert not any(channel.attrs["lost"] for channel in file["channels"].values())
    assert read_run(tmp_path / "runs/CR-1.h5").prediction == campaign.predict("CR-1")


def test_the_cyclic_demo_recovers_the_backbone_each_wall_was_given(cli, tmp_path):
    cli("demo", tmp_path, "--example", "cyclic-wall", "--seed", 3)
    campaign = load_campaign(tmp_path)
    for specimen in campaign.specimens:
        given = specimen_wall(campaign, specimen.id, seed=3).backbone
        found = extract_backbone(read_record(campaign.run_path(specimen.id)))
        for curve in (found.positive, found.negative):
            assert curve.peak.force == pytest.approx(max(p.force for p in given), rel=0.03)
            assert curve.ultimate.displacement == pytest.approx(given[-1].displacement, rel=0.1)
            # A measured backbone joins the cycles' tips, so it cuts the corners between them.
            for point in given[1:]:
                assert curve.force_at(point.displacement) == pytest.approx(point.force, rel=0.1)


def test_the_demo_leaves_a_folder_in_use_alone(cli, tmp_path):
    (tmp_path / "runs").mkdir()
    assert "already holds runs" in cli("demo", tmp_path, status=2).stderr
    assert [each.name for each in tmp_path.iterdir()] == ["runs"]
