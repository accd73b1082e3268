"""Partially grouted 8 in walls, factorial in bar spacing and axial load, through each command."""

import json

import pytest

CAMPAIGN = """\
units = "us"
intended_mode = "diagonal shear"
actuator = { force = "220 kip", stroke = "10 in" }

[wall]
loading = "in-plane"
grouting = "partial"
height = "8 ft"
length = "12 ft 8 in"
thickness = "7 5/8 in"
unit_length = "15 5/8 in"
unit_height = "7 5/8 in"
face_shell = "1.25 in"
masonry_strength = "2500 psi"
bar = "#7"
yield_strength = "66 ksi"

[factorial]
replicates = 2
wall = { bar_spacing = ["24 in", "48 in"], axial_load = ["0 kips", "50 kips"] }
"""


@pytest.fixture
def campaign(tmp_path):
    (tmp_path / "campaign.toml").write_text(CAMPAIGN, encoding="utf-8")
    return tmp_path


def test_plan_gives_the_codes_strength_in_its_own_units(campaign, cli):
    plan = json.loads(cli("plan", campaign, "--draws", 100, "--json").stdout)
    kips = [
        0.7 * ((4 - 1.75 * 96 / 152) * (2.5 * 152 + bars * 8 * 5.125) * 50 / 1000 + 0.25 * axial)
        for bars in (7, 4)
        for axial in (0, 50)
    ]
    assert [each["max_load_kN"] / 4.448222 for each in plan["series"]] == pytest.approx(kips)
    assert "used instead. It is a design equation whose bias" in plan["warnings"][0]


def test_plan_says_which_id_a_series_has(campaign, cli):
    lines = cli("plan", campaign, "--draws", 100).stdout.splitlines()
    assert "F3" in next(line for line in lines if "spacing 48 in, axial load 0 kips" in line)


def test_the_printed_plan_says_where_the_bars_go(campaign, cli):
    cli("plan", campaign, "--draws", 100, "--html", campaign / "plan.html")
    page = (campaign / "plan.html").read_text(encoding="utf-8")
    assert "Vertical bars are 4, 52, 100, 148 in from the left end." in page


def test_power_without_planned_comparisons_weighs_each_series_against_the_first(campaign, cli):
    result = cli("power", campaign, "--json")
    names = [each["name"] for each in json.loads(result.stdout)["comparisons"]]
    assert names == ["F2 against F1", "F3 against F1", "F4 against F1"]
    assert "No [[comparisons]] are planned" in result.stderr


def test_size_gives_sizes_in_inches_and_says_what_is_guessed(campaign, cli):
    ranges = ("--vary", "courses=8", "--vary", "length=8 ft..8 ft", "--draws", 500)
    result = cli("size", campaign, *ranges, "--json")
    wall = json.loads(result.stdout)["designs"][0]["wall"]
    assert wall == {"length": "95.625 in", "height": "63.625 in"}
    assert "are a guess" in result.stderr
    short = cli("size", campaign, *ranges, "--stroke", "1 in").stdout
    assert "1 rejected: Actuator stroke. For one of them" in short
    assert "It is 1.00 in; 1.65 in is needed" in short  # 1.3 % of 63.625 in, both ways


def test_a_controllers_table_from_a_guessed_target_comes_with_a_warning(campaign, cli):
    assert "are a guess" in cli("history", campaign).stderr
    assert "are a guess" not in cli("history", campaign, "--target", "1.5 %").stderr


def test_predict_takes_symbols_and_keeps_quiet_about_backbones_that_do_not_apply(campaign, cli):
    keys = ("--set", "grouting=FG", "--set", "H=4 ft", "--set", "bar_count=2", "--set", "bar=#11")
    wall = json.loads(cli("predict", campaign, *keys, "--json").stdout)["walls"][0]
    assert wall["mode"] != "flexure"
    assert not any(model["backbone"] for model in wall["models"])
    (said,) = (warning for warning in wall["warnings"] if "Elgamel" in warning)
    assert "No backbone: the wall fails first in" in said


@pytest.mark.parametrize(
    ("args", "said"),
    [
        ("history --protocol ramp --target 2in --interval 1s", "rows of --table"),
        ("history --protocol ramp --target 2in --series F1", "Give a campaign with --series"),
        ("predict --set P=1kip --set axial_load=2kip", "axial_load is given twice"),
        ("power --effect-size 0.0001", "up to the 10000000 that labkit tries"),
    ],
)
def test_an_option_is_never_dropped_quietly(cli, args, said):
    assert said in cli(*args.split(), status=2).stderr
