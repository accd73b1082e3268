"""One known record, written in the layouts of laboratories' programs."""

import json

import numpy as np
import pytest

from labkit.tables import ColumnChoice, choose_columns, read_table


def record(rows):
    step = np.arange(rows)
    return step / 4, np.round(20 * np.sin(step / 7), 4), np.round(1500 * np.sin(step / 7 + 1), 4)


def lines(form, data, comma=False):
    """`form` takes t in s, u in mm and f in kN."""

    def cell(value):
        return f"{value:.4f}".replace(".", "," if comma else ".")

    return "".join(
        form.format(t=cell(t), u=cell(u), f=cell(f), n=n, grouped=f"{f:,.4f}") + "\n"
        for n, (t, u, f) in enumerate(zip(*data, strict=True), 1)
    )


def in_blocks(head, form, data, size, comma=False):
    starts = range(0, len(data[0]), size)
    return "".join(head + lines(form, [v[s : s + size] for v in data], comma) for s in starts)


MTS_HEAD = (
    "\nCyclic Acquisition\t\t\t\t\t\tTime:\t20.06\tSec\t12/13/2021 10:22:42 AM\n"
    "Stored at: \t100\tcycle\t\t\tStored for: \t1\tcycles\nPoints: \t2\n"
    "Time\tAxial Displacement\tAxial Force\nSec\tmm\tkN\n"
)
LVM_FILE = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nMulti_Headings\tYes\n"
    "Date\t2020/08/07\n***End_of_Header***\t\n"
)
LVM_HEAD = (
    "\t\nChannels\t2\t\t\nSamples\t1\t1\t\nDate\t2020/08/07\t2020/08/07\t\n"
    "Y_Unit_Label\tMillimeters\tkN\t\nX_Dimension\tTime\tTime\t\nX0\t0.0E+0\t0.0E+0\t\n"
    "Delta_X\t0.250000\t0.250000\t\n***End_of_Header***\t\t\t\nX_Value\tLVDT\tCell\tComment\n"
)
TABS, COMMAS = "{t}\t{u}\t{f}", "{t},{u},{f}"

LAYOUTS = {
    "MTS peaks and valleys": lambda d: (
        "MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A\n" + in_blocks(MTS_HEAD, TABS, d, max(2, len(d[0]) // 40))
    ),
    "MTS with commas": lambda d: (
        "MTS793|BTW|ENU|1|2|.|/|:|1|0|0|A\n"
        + in_blocks(MTS_HEAD.replace("\t", ","), COMMAS, d, 1024)
    ),
    "MTS with spaces": lambda d: (
        "MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A\n\nData Acquisition    Time: 20.06 Sec 12/13/2021\n"
        "Time   Axial Displacement   Axial Force\nSec   mm   kN\n" + lines("{t}   {u}   {f}", d)
    ),
    "MTS after a small table": lambda d: (
        "Data Acquisition\t\tTime:\t1.5\ts\nAxial Force\tAxial Strain\nkN\tmm/mm\n0.1\t0.002\n"
        + MTS_HEAD
        + lines(TABS, d)
    ),
    "MTS with a count": lambda d: (
        "Data Header:\t\t\t\tTime:\t12.5\ts\t3/4/2019 1:02:03 PM\nData Acquisition:\tTimed\n"
        "Station Name:\twall.cfg\nTest File Name:\tcyclic.tst\n"
        "Time\tCh 1 Displacement\tCh 1 Force\tCh 1 Count\ns\tmm\tkN\tsegments\n"
        + lines(TABS + "\t{n}", d)
    ),
    "TestSuite": lambda d: (
        '"File Path: C:\\Tests\\Run 1, wall\\DAQ.csv"\n"Test: Wall"\n"Date: 1/2/2023 2:39:03 PM"\n'
        '\n\n"Crosshead ","Load ","Time "\n"mm","kN","sec"\n\n' + lines('"{u}","{f}","{t}"', d)
    ),
    "Bluehill with results": lambda d: (
        'Results Table 1\n,Maximum Force,Strain,Label\n,(kN),(mm),\n"1","15.2","3.1",'
        '"W1"\n"Mean","15.2","3.1",""\n\nResults Table 2\n\n'
        ",Time,Displacement,Force\n,(s),(mm),(kN)\n" + lines('"","{t}","{u}","{grouped}"', d)
    ),
    "Bluehill with a specimen number": lambda d: (
        "1,Time,Displacement,Force\n,(s),(mm),(kN)\n" + lines(',"{t}","{u}","{f}"', d)
    ),
    "Bluehill with decimal commas": lambda d: (
        'Probe : Breite,"12,5",mm\n\nZeit,Verfahrweg,Kraft\n(s),(mm),(kN)\n'
        + lines('"{t}","{u}","{f}"', d, comma=True)
    ),
    "Bluehill with a long preamble": lambda d: (
        "".join(f'Dimension : Size {n},"{n}.5",mm\n' for n in range(60))
        + "\nTime,Extension,Load\n(sec),(mm),(kN)\n"
        + lines(COMMAS, d)
    ),
    "WaveMatrix with semicolons": lambda d: (
        '"Time (s)";"Step";"Position(8800 (0,1):Position) (mm)";"Load(8800 (0,1):Load) (kN)";\n'
        + lines("{t};1;{u};{f};", d, comma=True)
    ),
    "Zwick": lambda d: (
        '"Probe";17\n"Breite";11,4;"mm"\n"Prüfzeit";"Standardweg";"Standardkraft"\n"s";"mm";"kN"\n'
        + lines("   {t};   {u};   {f}", d, comma=True)
    ),
    "Zwick with the specimen above": lambda d: (
        "Wall 1\tWall 1\tWall 1\nTest time\tStandard travel\tStandard force\ns\tmm\tkN\n"
        + lines(TABS, d)
    ),
    "Trapezium": lambda d: (
        '"Name","Max_Force","Break_Stroke"\n"Parameters","Calc. at Entire Areas","Sensitivity 10"\n'
        '"Unit","kN","mm"\n"1 _ 1","15.1","3.2"\n\n"1 _ 1"\n"Time","Force","Stroke"\n'
        '"sec","kN","mm"\n' + lines('"{t}","{f}","{u}"', d)
    ),
    "catman": lambda d: (
        "HBM_CATMAN_DATAFILE_40\n\n5/6/2025\n12:05 PM\nCHANNELS: 3\nSEPARATOR: 59\nMAXLINES: 9\n\n"
        "Time  1 - default sample rate CH=1;WA_1 CH=2;MX840_CH 3 CH=3;\ns;mm;kN;\n"
        "5/6/2025-12:04;5/6/2025-12:04;5/6/2025-12:04;\n;;;\ndt =250 ms;dt =250 ms;dt =250 ms;\n"
        "CH 0;CH 1;CH 2;\n    (Electr.);mV/V  (Electr.);mV/V  (Electr.);\n"
        "    (Engin.);mm  (Engin.);kN  (Engin.);\n0  Zero;0.2 mm Zero;5.6 kN Zero;\n"
        "Sensor: None;Sensor: Displacement WA;Sensor: Load cell C6;\n\n" + lines("{t};{u};{f};", d)
    ),
    "LabVIEW with a header for each row": lambda d: (
        LVM_FILE + in_blocks(LVM_HEAD, TABS, d, max(1, len(d[0]) // 50))
    ),
    "LabVIEW with no time column": lambda d: LVM_FILE + LVM_HEAD + lines("\t{u}\t{f}", d, True),
    "LabVIEW with a time for each channel": lambda d: (
        LVM_FILE + "\t\nY_Unit_Label\tmm\t\tkN\t\n***Start_Special***\nPacket\t3\n1\t2\n"
        "***End_Special***\n***End_of_Header***\nX_Value\tLVDT\tX_Value\tCell\tComment\n"
        + lines("{t}\t{u}\t{t}\t{f}", d)
    ),
    "TOA5": lambda d: (
        '"TOA5","Rig","CR1000","690","Std.27","CPU:wall.CR1","465","Fast"\n'
        '"TIMESTAMP","RECORD","LVDT(1)","Cell"\n"TS","RN","mm","kN"\n"","","Smp","Smp"\n'
        + "".join(
            f'"2024-04-06 13:{t // 60:02.0f}:{t % 60:05.2f}",0,{u},{f}\n'
            for t, u, f in zip(*d, strict=True)
        )
    ),
    "logger with labelled rows": lambda d: (
        "ID No.,EDX\nSampling,4\nCH Name,Time,Disp,Load\nCH No,,CH1,CH2\nUnit,s,mm,kN\n"
        + lines("{n}," + COMMAS, d)
    ),
    "NumPy": lambda d: "# wall 3, 2024\n# t(s) u(mm) F(kN)\n" + lines("{t} {u} {f}", d),
    "spreadsheet": lambda d: (
        ";;;;\n;Wall W3 (retest);;;\n;Height (mm);2400;;\n;;;;\n;t / s;u / mm;F / kN;\n;;;;\n"
        + lines(";{t};{u};{f};", d, comma=True)
        + ";;;;\n;Tested in hall 2;;;\n"
    ),
    "rule under the names": lambda d: (
        "Time [s] | Stroke [mm] | Load [kN]\n---------|-------------|---------\n"
        + lines("{t} | {u} | {f}", d)
    ),
}


@pytest.mark.parametrize("rows", [8, 300, 6000])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_record(read, layout, rows):
    time, displacement, force = data = record(rows)
    chosen = choose_columns(read(LAYOUTS[layout](data).replace("\n", "\r\n")))
    np.testing.assert_allclose(chosen.force, 1000 * force)
    np.testing.assert_allclose(chosen.displacement, displacement)
    np.testing.assert_allclose(chosen.time, time)
    if rows > 8:  # beside so short a record, a table of results is worth a warning
        assert chosen.warnings == ()


def test_real_exports_agree_with_their_independent_readers(shared):
    folder = shared / "data" / "exports"
    for case in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
        table = read_table(folder / case["file"])
        assert table.rows == case["rows"], case["file"]
        if "force" in case:
            choice = ColumnChoice(force=case["force"], displacement=case["displacement"])
            chosen = choose_columns(table, choice)
            both = np.isfinite(chosen.force + chosen.displacement)
            work = np.trapezoid(chosen.force[both], chosen.displacement[both]) / 1000
            assert work == pytest.approx(case["energy_J"], rel=1e-6), case["file"]
            assert np.nanmax(chosen.force) / 1000 == pytest.approx(case["force_max_kN"])
            assert np.nanmin(chosen.force) / 1000 == pytest.approx(case["force_min_kN"])


def test_real_walls_need_no_options(shared):
    paths = sorted((shared / "data" / "walls").glob("*.csv"))
    assert paths
    for path in paths[::5]:
        chosen = choose_columns(read_table(path))
        assert chosen.force_column.label == "horizontal_force [kN]"
        assert chosen.displacement_column.label == "top_displacement [mm]"
        assert chosen.warnings == ()
