import csv
import json

import numpy as np
import pytest
from openpyxl import load_workbook

from labkit.errors import InputError
from labkit.tables import read_table, write_table

TEXTS = ["=1+1", "+x", "-y", "@z", "'=quoted", 'a, "b"', "two\nlines", "Süd 壁"]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_table_reads_back(tmp_path, suffix):
    path = tmp_path / f"results{suffix}"
    values = np.array([0.1, np.nan, -2.5, 1e-9, 1.234, 3, 4, np.nan])
    facts = {"simulated": True, "settings": {"height": 2400, "span": [1, 2, 3]}}
    write_table(path, ["=id", "Peak [kN]"], columns=[TEXTS, values], provenance=facts)
    table = read_table(path)
    assert table.column("=id").texts() == TEXTS
    np.testing.assert_array_equal(table.numbers("Peak [kN]"), values)
    assert table.simulated
    assert not table.warnings


def test_no_text_becomes_a_formula(tmp_path):
    for suffix in ("csv", "xlsx"):
        write_table(tmp_path / f"t.{suffix}", ["=id"], zip(TEXTS), provenance={"by": "x,=1+1"})
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell[:1] in tuple("=+-@")]
    cells = [row[0] for row in load_workbook(tmp_path / "t.xlsx").active.rows]
    assert [(cell.value, cell.data_type) for cell in cells[1:]] == [(text, "s") for text in TEXTS]


def test_nothing_is_overwritten_unasked(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="already exists"):
        write_table(path, ["a"], [[1]])
    assert path.read_text(encoding="utf-8") == "mine"
    write_table(path, ["a"], [[1]], overwrite=True)
    assert read_table(path).numbers("a").tolist() == [1]


@pytest.mark.parametrize("count", [1, 3, 20_000])
def test_a_csv_file_starts_with_its_header_and_every_line_is_a_row(tmp_path, count):
    path, facts = tmp_path / "t.csv", {"simulated": True, "by": 'a, "b"; c', "n": [1, 2, 3]}
    write_table(path, ["F [kN]", "u [mm]"], [(1.5, 2.5)] * count, provenance=facts)
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    rows = list(csv.DictReader(lines))
    assert [row["F [kN]"] for row in rows] == ["1.5"] * count
    assert json.loads(rows[0]["Provenance"]) == facts
    table = read_table(path)
    assert (table.names, table.rows, table.simulated, table.warnings) == (
        ["F", "u"],
        count,
        True,
        (),
    )
    path.write_text("\n".join([lines[0], lines[-1]]))  # as after filtering in a spreadsheet
    assert read_table(path).simulated


def test_a_users_own_provenance_column_is_data(read):
    assert read("Peak,Provenance\n1.5,Pavia\n2.5,Minho\n").names == ["Peak", "Provenance"]
