"""Headers and rows as loggers and scripts write them."""

import pytest

from labkit.errors import InputError
from labkit.tables import choose_columns
from labkit.tables.delimited import Splitter

NAMES = "Time (s)\tForce (kN)\tDisp (mm)\n"
ROWS = [f"{at}.5\t{10 * at}.5\t{2 * at}.5\n" for at in range(5)]


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Force [kN] ch1", "Force ch1", "kN"),
        ("Force (kN).1", "Force.1", "kN"),
        ("[kN] Force", "Force", "kN"),
        ("Force (kN) (filtered)", "Force (filtered)", "kN"),
        ("Force..kN.", "Force", "kN"),
        ("Force|kN", "Force", "kN"),
        ("Load lb", "Load", "lb"),
        *((header, header, "") for header in ("Moment (kN) m", "P(t) max", "K (kN) per mm2")),
    ],
)
def test_a_unit_anywhere_in_a_name(read, header, name, unit):
    column = read(f"step\t{header}\n1\t2.5\n2\t3.5\n").columns[1]
    assert (column.name, column.unit) == (name, unit)


def test_a_header_in_capitals(read):
    chosen = choose_columns(read(NAMES.upper() + "".join(ROWS)))
    assert (chosen.time[1], chosen.force[1], chosen.displacement[1]) == (1.5, 10.5e3, 2.5)


def test_us_abbreviations(read):
    chosen = choose_columns(read('Load (lbs.)\tDisp (")\n1.0\t1.0\n2.0\t2.0\n'))
    assert (chosen.force[0], chosen.displacement[0]) == pytest.approx((4.448222, 25.4))


@pytest.mark.parametrize(
    "text",
    [
        NAMES + "".join("\t" + row for row in ROWS),
        NAMES + "".join(ROWS).replace("\t", "\t\t"),
        "#\t" + NAMES + "".join(ROWS),
        "Name\t" + NAMES + "Max\t4.5\t40.5\t8.5\n" + "".join("\t" + row for row in ROWS),
        NAMES + "".join(ROWS).replace("\t", "\t+ "),
    ],
    ids=["indented rows", "doubled tabs", "comment mark", "row of maxima", "spaced signs"],
)
def test_values_stand_under_their_own_names(read, text):
    assert read(text).numbers("Force").tolist() == [0.5, 10.5, 20.5, 30.5, 40.5]


def test_names_that_may_be_shifted_are_warned_of_even_in_an_error(read):
    with pytest.raises(InputError, match="start one cell to the right"):
        choose_columns(read("\t" + NAMES + "".join(ROWS)))


@pytest.mark.parametrize(("name", "warned"), [("Force x1000", 1), ("Force ×10³", 1), ("Fx 10", 0)])
def test_a_multiplier_in_a_name_is_warned_of(read, name, warned):
    chosen = choose_columns(read(NAMES.replace("Force", name) + "".join(ROWS)))
    assert len(chosen.warnings) == warned


def test_rows_between_blank_lines_are_read_in_bulk_and_keep_their_places(read):
    text = NAMES + "\n" + "".join(f"{at}.5\t{at}.25\t1.5\n\n" for at in range(40_000))
    table = read(text)
    assert table.numbers("Force").tolist() == [at + 0.25 for at in range(40_000)]
    assert table.lines.tolist() == list(range(3, 80_003, 2))
    assert len(Splitter("\t", ".", ROWS).split(text)) < 200
