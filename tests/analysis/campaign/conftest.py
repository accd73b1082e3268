import numpy as np
import pytest

from labkit.campaign import load_campaign
from labkit.examples import write_example
from labkit.runs import Block, ChannelInfo, RunHeader, RunWriter, Source

WALL = """
format_version = 1
name = "Trial"
[wall]
loading = "out-of-plane"
height = "1790 mm"
length = "990 mm"
thickness = "190 mm"
unit_length = "390 mm"
unit_height = "190 mm"
webs = 3
unit_strength = "20 MPa"
bar = "20M"
bar_count = 2
span = "1800 mm"
shear_span = "500 mm"
face_shell = "32 mm"
masonry_strength = "13 MPa"
yield_strength = "400 MPa"
[[series]]
name = "Thick"
id = "A"
replicates = 5
wall = { web_thickness = "26 mm" }
[[series]]
name = "Thin"
id = "B"
replicates = 5
wall = { web_thickness = "19 mm" }
[[comparisons]]
name = "Webs"
series = ["Thick", "Thin"]
"""


class Lab:
    """A campaign folder whose runs are made with known answers. Loads are in kN."""

    def __init__(self, folder):
        self.folder = folder
        self.path = folder / "campaign.toml"

    def plan(self, more="", text=WALL):
        self.path.write_text(text + more, encoding="utf-8")

    def run_path(self, name):
        return self.folder / "runs" / f"{name}.h5"

    def test(self, name, peak, *, fails=True, **options):
        """Rises straight to the peak at 4 mm, then falls straight to half of it at 6 mm."""
        displacement = np.linspace(0, 6, 301)[: None if fails else 201]
        force = np.interp(displacement, [0, 4, 6], [0, peak, peak / 2])
        return self.record(name, displacement, force, **options)

    def test_series(self, prefix, peaks, **options):
        for number, peak in enumerate(peaks, 1):
            self.test(f"{prefix}-{number}", peak, **options)

    def record(self, name, displacement, force, *, events=(), finish=True, lost=0, **header):
        """Two cells that carry 48 and 52 %, and lasers at mid-height and at the load points."""
        channels = {
            "lower": ("kN", 495, 0.48 * force),
            "upper": ("kN", 1295, 0.52 * force),
            "low": ("mm", 495, 0.75 * displacement),
            "mid": ("mm", 895, displacement),
            "high": ("mm", 1295, 0.75 * displacement),
        }
        infos = tuple(
            ChannelInfo(name=key, unit=unit, raw_unit=unit, position=position)
            for key, (unit, position, _) in channels.items()
        )
        header.setdefault("specimen", name)
        if "setup" not in header:
            prediction = load_campaign(self.path).predict(header["specimen"])
            header["setup"] = {"prediction": prediction.model_dump_json()}
        writer = RunWriter(
            self.run_path(name),
            RunHeader(
                sources=(Source(name="rig", channels=infos, rate=10),),
                force=("lower", "upper"),
                displacement=("mid",),
                **header,
            ),
        )
        values = np.array([values for *_, values in channels.values()])
        values = np.hstack([np.zeros((5, 20)), values])
        time = np.arange(values.shape[1] + lost) / 10
        writer.append(Block.of_values("rig", time[: values.shape[1]], values))
        writer.append(Block.lost("rig", time[values.shape[1] :], 5))
        for event in events:
            writer.append(event)
        writer.close() if finish else writer.abandon()
        return writer.path


@pytest.fixture
def lab(tmp_path):
    made = Lab(tmp_path)
    made.plan()
    return made


@pytest.fixture
def cyclic_lab(tmp_path):
    write_example(tmp_path, "cyclic-wall")
    return Lab(tmp_path)
