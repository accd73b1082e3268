import pytest

from labkit.campaign import walls_of_table
from labkit.errors import InputError
from labkit.tables import read_table, write_table

TABLE = """\
name,grouting,height [m],L [in],thickness,fm [MPa],bar,bar_count,fy [MPa],P [kN],horizontal_bar,\
horizontal_spacing [mm],horizontal_yield_strength [MPa],bars_in_compression
007,Full,3.6,72,190 mm,15,15M,5,500,,10M,400,400,no
W2,full,2.4,48,7.625 in,20.5,#5,3,420,150,,,,yes
"""


def walls(tmp_path, text, **options):
    path = tmp_path / "walls.csv"
    path.write_text(text, encoding="utf-8")
    return walls_of_table(read_table(path), **options)


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace(",", ";").replace(".6;", ",6;").replace("2.4", "2,4").replace("20.5", "20,5"),
    ],
)
def test_units_come_from_the_header_or_the_cell(tmp_path, text):
    first, second = walls(tmp_path, text, shared={"axial_load": "10 kN"})
    assert (first.name, first.wall.height, first.wall.length) == (
        "007",
        3600,
        pytest.approx(1828.8),
    )
    assert (first.wall.axial_load, second.wall.axial_load) == (10e3, 150e3)
    assert (second.wall.thickness, second.wall.masonry_strength) == pytest.approx((193.675, 20.5))
    assert (first.wall.horizontal_yield_force, second.wall.horizontal_yield_force) == (100, 0)
    assert (first.wall.bars_in_compression, second.wall.bars_in_compression) == (False, True)


def test_a_workbook_with_a_list_of_bars(tmp_path):
    headers = ["H [mm]", "L [mm]", "t [mm]", "fm [MPa]", "bar [mm]", "bar_positions [m]"]
    write_table(tmp_path / "w.xlsx", headers, [[2000, 1000, 190, 15, 12, "0.1; 0.9"]] * 2)
    shared = {"grouting": "full", "yield_strength": "400 MPa"}
    wall = walls_of_table(read_table(tmp_path / "w.xlsx"), shared=shared)[0].wall
    assert wall.positions == (100, 900)
    assert wall.steel_area == pytest.approx(226.2, abs=0.05)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("P [kN]", "axial_laod [kN]", 'Did you mean "axial_load"'),
        ("P [kN]", "P", 'line 3, column "P": 150 has no unit. Put the unit in the header'),
        ("P [kN]", "H [mm]", "both give height"),
        ("#5,3", "#5,30", 'line 3, column "bar_count": is more than'),
        ("20.5", "", "is missing"),
    ],
)
def test_mistakes_name_the_cell(tmp_path, old, new, said):
    with pytest.raises(InputError) as caught:
        walls(tmp_path, TABLE.replace(old, new))
    assert said in str(caught.value)


def test_a_column_is_left_out_only_when_asked(tmp_path):
    text = TABLE.replace("P [kN]", "measured [kN]")
    assert walls(tmp_path, text, ignore=["measured"])[1].wall.axial_load == 0
    assert len(walls(tmp_path, TABLE.replace("bars_in_compression", "Remarks"))) == 2


def test_headers_and_words_as_a_person_types_them(tmp_path):
    text = (
        "Wall ID,Grouting,Ends,Wall height (ft),Length,Thickness (in),f’m (psi),Bar size,"
        "No. of bars,fy (ksi),Axial load (kips)\n"
        "W1,Fully grouted,Fixed-Fixed,12,6 ft 8 in,7.625,2500,No. 5,5,66,50\n"
    )
    (named,) = walls(tmp_path, text)
    wall = named.wall
    assert (named.name, wall.grouting, wall.ends, wall.bar_count) == ("W1", "full", "fixed", 5)
    assert (wall.height, wall.length, wall.axial_load) == pytest.approx((3657.6, 2032, 222_411))


def test_every_unknown_column_gets_its_nearest_key(tmp_path):
    text = TABLE.replace("P [kN]", "axial_laod [kN]").replace("bar_count", "bar cuont")
    with pytest.raises(InputError, match=r'"bar_count" for "bar cuont".*"axial_load" for'):
        walls(tmp_path, text)
