import csv
import json

import numpy as np
import pytest
from openpyxl import load_workbook

from example_walls import FLEXURAL, example
from labkit.masonry import Model, preferring
from labkit_protocols import compare_models

WALLS = """\
name,grouting,H [mm],L [mm],t [mm],fm [MPa],bar,bar_count,fy [MPa],P [kN],offset [m]
A,full,3600,1800,190,15,15M,5,500,0,2
B,full,3600,1800,190,15,15M,5,500,256.5,-2
"""


@pytest.fixture
def ask(cli):
    return lambda *args: json.loads(cli(*args, "--json").stdout)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_plan_gives_the_papers_table_1(tmp_path, ask):
    plan = ask("plan", example(tmp_path, "web-shear"))
    columns = {
        "replicates": [7, 7, 7, 7],
        "shear_capacity_kN": [16.3, 12.1, 12.0, 4.14],
        "max_load_kN": [32.6, 24.2, 24.0, 8.28],
        "flexural_safety_factor": [2.47, 3.33, 3.36, 9.74],
        "flexural_capacity_kNm": [20.2] * 4,
    }
    for key, printed in columns.items():
        assert [series[key] for series in plan["series"]] == pytest.approx(printed, rel=3e-3)
    assert len(plan["specimens"]) == 28


def test_plan_in_words_and_us_units(tmp_path, cli):
    result = cli("plan", example(tmp_path, "web-shear"), "--units", "US")
    for said in (
        "28 walls",
        "7 replicates detect a difference of 16.3 %",
        "[kip]",
        "7.324",
        "6.500",
    ):
        assert said in result.stdout
    assert "confounded" in result.stderr


def test_plan_files_keep_users_text_as_text(tmp_path, cli):
    name = "=1+1 <script>$x^$"
    added = f'[[series]]\nname = "{name}"\nid = "X"\nspares = 1\n'
    added += "wall = { scale = 0.5, bar_count = 5 }"
    path = example(tmp_path, "cyclic-wall", add=added)
    page, book = tmp_path / "plan.html", tmp_path / "plan.xlsx"
    cli("plan", path, "--html", page, "--table", book, "--draws", 100)
    html = page.read_text(encoding="utf-8")
    assert html.count('class="run-sheet"') == 10
    assert html.count('alt="Drawing of the wall"') == 4
    assert "<script>" not in html
    sheets = load_workbook(book)
    spare = list(sheets["Test matrix"].rows)[-1]
    assert (spare[1].value, spare[2].value, spare[2].data_type) == ("X-2", name, "s")
    assert list(sheets["Scale factors"].values)[1][1:] == pytest.approx(
        (0.5, 0.25, 0.25, 0.125, 0.5, 1, 4 * 113.34), abs=0.02
    )
    assert "--overwrite" in cli("plan", path, "--html", page, status=2).stderr
    assert page.read_text(encoding="utf-8") == html


@pytest.mark.parametrize(
    ("options", "replicates", "power"),
    [
        ("--effect-size 0.5", 64, 0.8014596),
        ("--effect-size 2 --power 0.95 --one-sided", 7, 0.9695815),
        ("--difference 5% --cov 0.1 --alpha 0.1 --comparisons 2", 64, 0.8014596),
        ("--effect-size 0.25 --test anova --groups 4", 45, 0.8039869),
        ("--effect-size 1.5 -n 7", 7, 0.7313),
    ],
)
def test_power(ask, options, replicates, power):
    answer = ask("power", *options.split())
    assert (answer["replicates"], answer["power"]) == (replicates, pytest.approx(power, abs=5e-5))


def test_power_in_words_with_curves(tmp_path, cli):
    plot = tmp_path / "one.svg"
    said = cli("power", "-n", 7, "--cov", "10%", "--loss", "5%", "--plot", plot).stdout
    assert "detect a difference of 16.3 % (d = 1.632)" in said
    path = example(tmp_path, "web-shear")
    said = cli("power", path, "-n", 25, "--plot", tmp_path / "all.svg").stdout
    assert "Equal web area: Can be decided" in said
    assert "Equal web area" in (tmp_path / "all.svg").read_text(encoding="utf-8")


def test_predict_a_table(tmp_path, cli, ask):
    path = tmp_path / "walls.csv"
    path.write_text(WALLS)
    cli("predict", path, "--table", tmp_path / "loads.csv", "--plot", tmp_path / "b.svg", "--steps")
    loads = [float(row["TMS flexure [kN]"]) for row in rows_of(tmp_path / "loads.csv")]
    assert loads == pytest.approx([113.34, 160.87], abs=0.005)
    answer = ask("predict", path, "--twist-radius", "10 m", "--sensitivity")
    cracked = answer["walls"][0]["backbone"][0]
    building = answer["building"]
    at = building["wall_forces_kN"][0].index(pytest.approx(18.525))
    assert building["displacement_mm"][at] == pytest.approx(cracked["displacement_mm"] / 1.2)
    assert answer["sensitivity"]["ultimate"]["axial_load"] == 1


def test_predict_one_wall(tmp_path, ask):
    keys = "grouting=full,height=3.6 m,length=1.8 m,thickness=190 mm,masonry_strength=15 MPa,"
    keys += "bar=15M,bar_count=5,yield_strength=500 MPa"
    (wall,) = ask("predict", *(f"--set={key}" for key in keys.split(",")))["walls"]
    assert wall["max_load_kN"] == pytest.approx(113.34, abs=0.005)
    changed = ask("predict", example(tmp_path, "web-shear"), "--set", "unit_strength=80 MPa")
    assert changed["walls"][0]["max_load_kN"] == pytest.approx(2 * 32.577, abs=0.002)


def test_size_with_ranges_and_limits_from_the_command_line(tmp_path, ask):
    answer = ask(
        "size", example(tmp_path, "cyclic-wall"), "--series", "R", "--vary", "bar_count=5,9",
        "--vary", "courses=14..18 by 4", "--force", "170 kN", "--draws", 1000,
    )  # fmt: skip
    # Five bars give 408 kN·m: 146 kN at 14 courses, too much with the headroom, and 114 kN at 18.
    assert answer["tried"] == 4
    assert [design["values"] for design in answer["designs"]] == [{"bar_count": 5, "courses": 18}]


def test_history_for_the_controller(tmp_path, cli, ask):
    table = tmp_path / "history.csv"
    cli(
        "history", "--amplitudes", "1 in", "--cycles", 1, "--rate", "0.5 in/s", "--units", "us",
        "--table", table, "--interval", "1 s", "--plot", tmp_path / "history.svg",
    )  # fmt: skip
    values = [float(row["Displacement [in]"]) for row in rows_of(table)]
    assert values == [0, 0.5, 1, 0.5, 0, -0.5, -1, -0.5, 0]
    path = example(tmp_path, "cyclic-wall")
    changed = ask("history", path, "--series", "P-2", "--protocol", "iso-16670")
    assert (changed["amplitude_mm"], changed["rate_mm_per_s"]) == pytest.approx((126, 3))
    assert "Not confirmed" in changed["confirmation"]


@pytest.mark.parametrize(
    ("args", "said"),
    [
        ("power --effect-size 0", "--test equivalence"),
        ("power --difference 10 --cov 8", "Write it like 0.15 or 15%"),
        ("power . --effect-size 1", "does not go with a campaign"),
        ("power . --alpha 0.7", "--alpha"),
        ("plan nowhere.toml", "cannot be read"),
        ("plan . --table plan.txt", ".csv or .xlsx"),
        ("plan . --model Elgamal", 'Did you mean "Elgamel"'),
        ("predict . --set hieght=2m", '--set hieght: unknown key. Did you mean "height"'),
        ("predict . --plot b.png", "no backbone to plot"),
        ("predict . --building", "loaded out of plane"),
        ("size . --vary shear_span=400..500", "--vary shear_span: 400 has no unit"),
        ("size . --force 250", "--force"),
        ("size . --mode sliding", "web shear, flexure"),
        ("history . --table h.csv", "--series"),
        ("history --protocol curee --target 60", "--target"),
    ],
)
def test_bad_input(tmp_path, monkeypatch, cli, args, said):
    monkeypatch.chdir(example(tmp_path, "web-shear").parent)
    assert said in cli(*args.split(), status=2).stderr


def test_a_measured_twist_moves_each_wall_by_its_offset(tmp_path, ask, cli):
    walls, twist = tmp_path / "walls.csv", tmp_path / "twist.csv"
    walls.write_text(WALLS, encoding="utf-8")
    twist.write_text("displacement [mm],rotation [mrad]\n10,1\n30,5\n", encoding="utf-8")
    found = ask("predict", walls, "--twist", twist)
    building = found["building"]
    for wall, forces, own in zip(found["walls"], building["wall_forces_kN"], (40, 20), strict=True):
        points = [(point["displacement_mm"], point["force_kN"]) for point in wall["backbone"]]
        expected = np.interp(own, *zip(*points, strict=True))
        assert np.interp(30, building["displacement_mm"], forces) == pytest.approx(expected)
    assert (
        "not both"
        in cli("predict", walls, "--twist", twist, "--twist-radius", "9 m", status=2).stderr
    )


def test_every_backbone_shown_peaks_at_the_preferred_flexural_load():
    own = Model("Fitted", "a test", "in-plane", "flexure", lambda wall, sheet: 100e3, "")
    wall = compare_models(FLEXURAL, models=preferring([own]))
    peaks = [max(point.force for point in each.backbone) for each in wall.backbones]
    assert peaks == pytest.approx([100e3] * 4)
    assert any("multiplied by 0.882" in warning for warning in wall.warnings)
