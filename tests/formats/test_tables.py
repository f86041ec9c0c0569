"""However a table was saved, it reads as the clean one does."""

import csv
import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import ecg, write
from vfbench import InputError
from vfbench.data.manifest import manifest_records
from vfbench.data.options import DataOptions
from vfbench.formats.recordings import open_signal
from vfbench.formats.tables import read_named
from vfbench.formats.trace import Stated

styles = st.fixed_dictionaries({
    "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "xlsx"]),
    "marks": st.sampled_from([",.", ";,", ";.", "\t.", "\t,", ",,"]),
    "newline": st.sampled_from(["\n", "\r\n", "\r"]),
    "case": st.sampled_from([str, str.upper, str.title]),
    **dict.fromkeys(("title", "blanks", "spaces", "quoted", "trailing"), st.booleans()),
})  # fmt: skip


def save(stem, headings, rows, style):
    """Floats are numbers, and strings are text."""
    delimiter, decimal = style["marks"]
    table = [[style["case"](heading) for heading in headings], *rows]
    if style["blanks"]:
        table = [[], *table[:2], [], [""] * len(headings), *table[2:], []]
    if style["title"]:
        table = [["Export of ward 7, année 2020"], *table]
    if style["encoding"] == "xlsx":
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(row)
        book.save(f"{stem}.xlsx")
        return Path(f"{stem}.xlsx")
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if style["quoted"] else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=delimiter, lineterminator=style["newline"], quoting=quoting)
    for row in table:
        cells = [f"{cell:.5f}".replace(".", decimal) if isinstance(cell, float) else cell for cell in row]
        writer.writerow([f" {cell} " if style["spaces"] else cell for cell in cells] + [""] * style["trailing"])
    Path(f"{stem}.csv").write_bytes(text.getvalue().encode(style["encoding"]))
    return Path(f"{stem}.csv")


@given(styles, st.sampled_from([250, 360, 1000]), st.sampled_from([40, 3000]), st.booleans(), st.booleans())
def test_a_signal_reads_the_same_in_every_style(style, fs, length, timed, units_row):
    signal = np.round(ecg()[:length], 5)
    columns = {"time": ("s", np.arange(length) / fs)} if timed else {}
    columns["ecg"] = ("mV", signal)
    style = style | {"blanks": style["blanks"] and timed}  # without a clock, an empty row is a lost sample
    rows = [list(map(float, row)) for row in zip(*(values for _, values in columns.values()), strict=True)]
    headings = [name if units_row else f"{name} ({unit})" for name, (unit, _) in columns.items()]
    path = save("signal", headings, [[unit for unit, _ in columns.values()]] * units_row + rows, style)
    trace = open_signal(path, Stated(fs=None if timed else fs))
    assert trace.fs == fs
    np.testing.assert_array_equal(trace.whole(), signal)


@given(styles, st.permutations(range(7)), st.sampled_from(["007", "Müller, J", "1e3", "NA", "a;b"]), st.booleans())
def test_a_manifest_reads_the_same_in_every_style(style, order, patient, windows_path):
    Path("ward").mkdir(exist_ok=True)
    np.save("ward/a.npy", 1000 * ecg())
    file = r".\WARD\A.npy" if windows_path else "ward/a.npy"
    headings = ["file", "patient", "rhythm", "start", "end", "fs", "units"]
    rows = [[file, patient, "pea", 0.0, 15.5, 250.0, "µV"], [file, patient, "V-Fib", 16.0, 32.0, 250.0, "µV"]]
    path = save("manifest", [headings[i] for i in order], [[row[i] for i in order] for row in rows], style)
    (record,) = (pending.load() for pending in manifest_records(path, DataOptions()))
    assert (record.name, record.patient, record.fs) == ("ward/a.npy", patient, 250)
    assert record.rhythms == [(0, 3875, "PEA"), (4000, 8000, "VF")]
    np.testing.assert_allclose(record.signal, ecg())


# A few bytes that begin as one of these formats are a damaged file of it.
SIGNATURES = (
    b"\x89HDF",
    b"\x93NUMPY",
    b"MATLAB",
    b"0       ",
    b"\xffBIOSEMI",
    b"PAR1",
    b"PK",
    b"\x1f\x8b",
    b"BZh",
    b"\xfd7zXZ",
)


@given(st.binary(max_size=200) | st.text('01,.;\t\n"- eNa', max_size=60).map(str.encode))
def test_any_bytes_give_a_table_or_a_clear_error(content):
    Path("any.csv").write_bytes(content)
    for read in (lambda: open_signal(Path("any.csv"), Stated(250, "mV")), lambda: read_named(Path("any.csv"), ["e"])):
        try:
            read()
        except InputError as error:
            assert "any.csv" in str(error) and ("damaged" not in str(error) or content.startswith(SIGNATURES))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.5\n-1\nNaN\n2e-1", [0.5, -1, np.nan, 0.2]),
        ("0,5\n-0,25\n1", [0.5, -0.25, 1]),
        ("# t ecg\n0.000  1,5\n0.004  2,5\n0.008 -1,5".replace(",", "."), [1.5, 2.5, -1.5]),
        ("Time S, Ecg M V\n0.000, 1.5\n0.004, 2\n0.008, 1", [1.5, 2, 1]),
        (",ecg\n0,7\n1,5\n2,6", [7, 5, 6]),
        ("sep=;\ntime;resp;ECG II\n0;9;1\n0,004;9;\n0,008;9;−2", [1, np.nan, -2]),
        ("'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n'0:00.000',1\n'0:00.004',3\n'0:00.008',2", [1, 3, 2]),
        ("t_ms;ecg\n0;1.234,5\n4;2,5\n8;3", [1234.5, 2.5, 3]),
    ],
)
def test_signals_as_programs_export_them(text, expected):
    np.testing.assert_array_equal(open_signal(write("s.txt", text), Stated(250, "mV")).whole(), expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,5\n2,7\n1,3", "row 1: '1,5' could be one number or two"),
        ("ecg;x\n1.234;1\n2.500;1", "row 2: '1.234' in 'ecg' could have a decimal mark or a thousands"),
        ("time_s,ecg\n0,1\n0.004,2\n0.008,1\n\n0.002,3\n0.020,1", "row 6: the time goes back"),
        ("time_s,ecg\n0,1\n0.002,2\n0.004,1", "500 Hz, not the stated 250"),
        ("time_s,ecg_uV\n0,1\n0.004,2\n0.008,1", "in µV, not the stated mV"),
        ("time_s,ecg\n0,1\n0.004,lead off\n0.008,1", "row 3: 'lead off' in 'ecg' is not a number"),
    ],
)
def test_an_ambiguous_signal_is_refused(text, words):
    with pytest.raises(InputError, match=rf"s\.csv.*{words}"):
        open_signal(write("s.csv", text), Stated(250, "mV"))


def test_an_id_keeps_the_zeros_of_its_spreadsheet_format():
    book = openpyxl.Workbook()
    book.active.append(["patient"])
    book.active.append([7])
    book.active["A2"].number_format = "000"
    book.save("t.xlsx")
    assert read_named(Path("t.xlsx"), ["patient"]).text(0) == ["007"]


def test_another_code_page_is_named_by_the_user(capsys):
    Path("t.csv").write_bytes("patient\nИванов".encode("cp1251"))
    assert read_named(Path("t.csv"), ["patient"], "cp1251").text(0) == ["Иванов"]
    read_named(Path("t.csv"), ["patient"])
    assert "data.encoding" in capsys.readouterr().err


def test_a_file_past_the_limit_is_refused_unread(monkeypatch):
    monkeypatch.setattr("vfbench.formats.recordings.MOST_SIGNAL_BYTES", 10)
    with pytest.raises(InputError, match="over the limit"):
        open_signal(write("s.edf", "more than ten bytes"), Stated())
