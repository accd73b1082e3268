import base64
import io
import json
import re
from hashlib import sha256

import numpy as np
import openpyxl
import pytest
from PIL import Image

from labkit.errors import InputError
from labkit.runs import Event, annotate_run, recover_run
from labkit.tables import read_table
from labkit_analysis import analyze_campaign, write_report
from labkit_analysis.campaign.figures import predictions_figure


def images(page, kind):
    return [base64.b64decode(data) for data in re.findall(rf'image/{kind};base64,([^"]+)', page)]


def test_the_command_writes_a_table_with_known_values(lab, cli):
    lab.plan('[specimens.A-2]\nexclude = "dropped"')
    lab.test_series("A", [30, 20])
    assert "1 of 10 specimens" in cli("report", lab.path).stdout
    table = read_table(lab.folder / "results.csv")
    first = {
        "Peak [kN]": 30,
        "Displacement at peak": 4,
        "Stiffness": 7.5,
        "Ultimate displacement": 4.8,
        "Drift at peak": 100 * 4 / 900,
        "Predicted, frozen": 32.58,
        "TMS shear flow": 32.58,
        # The upper support carries 15.6 kN * 1300 / 1800 + 14.4 kN * 500 / 1800.
        "Shear at peak": 15.267,
        "Moment at peak": 7.633,
        "Imbalance of the cells": 4,
        "Load points / middle": 0.75,
        "L [mm]": 990,
        "web_thickness": 26,
    }
    assert {name: table.numbers(name)[0] for name in first} == pytest.approx(first, rel=2e-3)
    assert list(table.column("Excluded").texts()[:3]) == ["", "dropped", "no run"]
    assert (table.rows, table.simulated) == (10, False)
    page = (lab.folder / "report.html").read_text(encoding="utf-8")
    assert "dropped" in page
    assert "simulated" not in page.partition("</style>")[2].lower()
    assert not re.search(r'(src|href)="(?!data:|#)|<script|<link', page)
    for path in (lab.path, lab.run_path("A-1")):
        checksum = sha256(path.read_bytes()).hexdigest()
        assert checksum in page
        assert checksum in (lab.folder / "results.csv").read_text(encoding="utf-8")


def test_json_and_us_units(lab, cli):
    lab.test_series("A", [40, 48.964])
    document = json.loads(cli("report", lab.folder, "--json", "--units", "us").stdout)
    assert document["series"][0]["mean_peak_kN"] == pytest.approx(44.482)
    assert document["specimens"][2]["peak_kN"] is None
    sheet = openpyxl.load_workbook(document["workbook"])["Series"]
    assert (sheet["D1"].value, sheet["D2"].value) == (
        "Mean peak [kip]",
        pytest.approx(10, rel=1e-4),
    )


def test_a_campaign_with_no_runs_is_reported(lab):
    steps = []
    report = write_report(lab.path, on_progress=lambda done, total: steps.append(done / total))
    assert "No run: A-1, A-2" in report.page.read_text(encoding="utf-8")
    assert steps[-1] == 1


def test_simulated_data_is_marked_everywhere(lab):
    lab.test_series("A", [30, 33], simulated=True)
    lab.test_series("B", [22, 25], simulated=True)
    report = write_report(lab.path)
    page = report.page.read_text(encoding="utf-8")
    plots = images(page, r"svg\+xml")
    assert len(plots) == 5 + 4
    assert all(b"SIMULATED" in plot for plot in plots)
    unmarked = [c for c in re.findall("<caption>(.*?)</caption>", page) if "Simulated" not in c]
    assert [caption[:10] for caption in unmarked] == ["How the se", "Not report", "The models"]
    assert read_table(report.table).simulated
    for sheet in openpyxl.load_workbook(report.workbook).worksheets[:-1]:
        assert "simulated" in [cell.value for cell in sheet[2]], sheet.title


def test_a_mix_is_marked_row_by_row(lab):
    lab.test("A-1", 30)
    lab.test("A-2", 10, simulated=True)
    report = write_report(lab.path)
    page = report.page.read_text(encoding="utf-8")
    assert "Some runs are simulated" in page
    assert [b"SIMULATED" in plot for plot in images(page, r"svg\+xml")][-2:] == [False, True]
    table = read_table(report.table)
    assert list(table.column("Data").texts()[:2]) == ["real", "simulated"]
    assert "not pooled" in table.column("Excluded").text(1)


def test_a_runs_history_and_photographs_are_shown(lab):
    alarm = Event(12.0, "alarm", "force", "The load has fallen.")
    path = lab.test("A-1", 30, events=[alarm], lost=3, finish=False)
    recover_run(path)
    photo, exif = lab.folder / "north.jpg", Image.Exif()
    exif[0x0112] = 6  # the camera was on its side
    Image.new("RGB", (3000, 1500)).save(photo, exif=exif)
    details = {"failure_mode": "webs sheared", "notes": "Loud.", "operator": "Night shift"}
    annotate_run(path, details, [photo, lab.path])
    page = write_report(lab.path).page.read_text(encoding="utf-8")
    for text in (*details.values(), alarm.text, "15 lost", "yes, after an interruption"):
        assert text in page
    assert "Also in the run: campaign.toml" in page
    assert Image.open(io.BytesIO(images(page, "jpeg")[0])).size == (500, 1000)


def test_users_text_stays_text(lab):
    text = "=1+1 <script>$\\frac$ 壁"
    lab.path.write_text(lab.path.read_text().replace('"Thick"', f"'{text}'"), encoding="utf-8")
    lab.test("A-1", 30, details={"notes": text})
    report = write_report(lab.path)
    page = report.page.read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;$\\frac$ 壁" in page
    cell = openpyxl.load_workbook(report.workbook)["Results"]["B2"]
    assert (cell.value, cell.data_type) == (text, "s")
    assert ",=1+1" not in report.table.read_text(encoding="utf-8")
    assert read_table(report.table).column("Notes").text(0) == text


def test_series_with_long_names_stay_apart_in_a_legend(lab):
    alike = "axial load 300 kN, length 2200 mm, grouting "
    lab.path.write_text(lab.path.read_text().replace('"Thi', f'"{alike}Thi'))
    lab.test("A-1", 30)
    lab.test("B-1", 20)
    (legend,) = predictions_figure(analyze_campaign(lab.path)).legends
    assert [text.get_text().strip() for text in legend.texts] == ["A", "B"]


def test_a_rerun_replaces_only_its_own_unedited_files(lab, cli):
    cli("report", lab.path)
    page, table = lab.folder / "report.html", lab.folder / "results.csv"
    before = page.read_bytes()
    lab.plan('[specimens.A-1]\nexclude = "dropped"')
    cli("report", lab.path)
    assert page.read_bytes() != before
    table.write_bytes(edited := table.read_bytes() + b"my own row\r\n")
    assert "has been changed" in cli("report", lab.path, status=2).stderr
    cli("report", lab.path, "--output", lab.folder / "elsewhere")
    assert table.read_bytes() == edited
    cli("report", lab.path, "--overwrite")
    assert table.read_bytes() != edited


@pytest.mark.parametrize(
    "name", ["report.html", "results.csv", "results.xlsx", "figures/peaks.pdf"]
)
def test_a_users_file_stops_the_report_before_anything_is_written(lab, name):
    lab.test("A-1", 30)
    (lab.folder / "figures").mkdir()
    (lab.folder / name).write_text("mine")
    before = set(lab.folder.rglob("*"))
    with pytest.raises(InputError, match="not from an earlier labkit report"):
        write_report(lab.path, figures=["pdf"])
    assert set(lab.folder.rglob("*")) == before
    assert (lab.folder / name).read_text() == "mine"


def test_paper_figures_carry_their_inputs(lab, cli):
    checksum = sha256(lab.test("A-1", 30).read_bytes()).hexdigest()
    cli("report", lab.path, "--figures", "pdf,svg")
    figures = lab.folder / "figures"
    stems = {"peaks", "backbones", "predictions", "shapes", "A-1-record", "A-1-shape"}
    assert {path.name for path in figures.iterdir()} == {
        f"{stem}.{kind}" for stem in stems for kind in ("pdf", "svg")
    }
    assert checksum.encode() in (figures / "peaks.pdf").read_bytes()
    assert checksum in (figures / "peaks.svg").read_text(encoding="utf-8")
    assert "12 files" in cli("report", lab.path).stderr


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--figures", "jpg"], "png"),
        (["--idealization", "eep"], "eeep"),
        (["--pretension", "5"], "no unit"),
    ],
)
def test_bad_options_are_refused(lab, cli, options, named):
    assert named in cli("report", lab.path, *options, status=2).stderr
    assert not (lab.folder / "report.html").exists()


def test_the_three_hinge_check_takes_the_pretension(lab, cli):
    """Two bars at 10 kN add about 20 kN * 90 mm of moment, or 7 kN of load."""
    lab.test("A-1", 30)
    loads = [
        json.loads(cli("report", lab.path, "--json", *options).stdout)["specimens"][0]
        for options in ([], ["--pretension", "10 kN"])
    ]
    assert np.diff([each["three_hinge_load_kN"] for each in loads]) == pytest.approx([6.8], abs=0.4)
