"""One made-up signal, in the layouts of real recorders and programs."""

import bz2
import gzip
import json
import lzma
import pickle
import tracemalloc
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from builders import ecg, write
from vfbench import InputError
from vfbench.formats.recordings import open_signal
from vfbench.formats.sample_tables.spool import Spool
from vfbench.formats.trace import Stated

X = np.round(ecg()[:1500], 3)
T = np.arange(len(X)) / 250
BREATH = np.round(np.sin(1.5 * T), 3)
TOLD = Stated(250, "mV")


def lines(head, row, foot=""):
    return head + "".join(f"{row(i, value)}\n" for i, value in enumerate(X)) + foot


def at(i, pattern, cut=None):
    """The time of sample i, in a recording that crosses midnight from 1 to 2 February."""
    return (datetime(2024, 2, 1, 23, 59, 57) + timedelta(milliseconds=4 * i)).strftime(pattern)[:cut]


def comma(number):
    return f"{number:.3f}".replace(".", ",")


def opensignals(**more):
    device = {"column": ["nSeq", "I1", "O1", "A1", "A2"], "sensor": ["EDA", "ECG"], "sampling rate": 250, **more}
    return f"# OpenSignals Text File Format\n# {json.dumps({'20:16:00:00:00:01': device})}\n# EndOfHeader\n"


COMPLETE = {
    "OpenSignals, converted": lines(opensignals(convertedValues=1), lambda i, v: f"{i % 16}\t1\t0\t{BREATH[i]}\t{v}\t"),
    "OpenSignals, raw": lines(
        opensignals(device="bitalino_rev", resolution=[4, 1, 1, 10, 16]),
        lambda i, v: f"{i % 16}\t1\t0\t{i % 7 * 9}\t{round((v / 3 + 0.5) * 2**16)}\t",
    ),
    "Apple Watch": lines(
        'Name,\nDate of Birth,"Jan 1, 1970"\nSoftware Version,1.90\nDevice,"Watch6,1"\nSample Rate,250 hertz\n\n\n'
        "Lead,Lead I\nUnit,µV\n\n\n",
        lambda i, v: f"{1000 * v:.3f}",
    ),
    "Apple Watch in German": lines(
        "Softwareversion,2\nMessrate,250 Hertz\n\nAbleitung,Ableitung I\nEinheit,µV\n\n",
        lambda i, v: comma(1000 * v + 0.01 * (i % 3)).rstrip("0").rstrip(","),
    ),
    "Polar": lines(
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n",
        lambda i, v: f"{at(i + i // 73 % 3, '%FT%T.%f', -3)};{6 * 10**17 + 4 * 10**6 * i};{4.0 * i};{1000 * v:.0f}",
    ),
    "ECG Logger": lines(
        "time,ecg,hr,rr\n", lambda i, v: f"{17 * 10**17 + 4 * 10**6 * i},{v}" + ",72,830" * (i % 200 == 0)
    ).replace("ecg", "ecg_mV"),
    "Shimmer": lines(
        '"sep=\t"\nS_B6_Timestamp_Unix_CAL\tS_B6_ECG_EMG_Status1_CAL\tS_B6_ECG_RESP_24BIT_CAL\tS_B6_ECG_LL-RA_24BIT_CAL\t\n'
        "ms\tno_units\tmV\tmV\t\n",
        lambda i, v: f"1.{7 * 10**11 + 4 * i}E12\t128.0\t{BREATH[i]}\t{v}\t",
    ),
    "Shimmer, with dates": lines(
        "S_Timestamp_FormattedUnix_CAL,S_ECG_LA-RA_24BIT_CAL,\nyyyy/mm/dd hh:mm:ss.000,mV,\n",
        lambda i, v: f"{at(i, '%Y/%m/%d %T.%f', -3)},{v},",
    ),
    "OpenBCI": lines(
        "%OpenBCI Raw EXG Data\n%Number of channels = 1\n%Sample Rate = 250 Hz\n"
        "Sample Index, EXG Channel 0, Accel Channel 0, Other, Timestamp, Timestamp (Formatted)\n",
        lambda i, v: (
            f"{i % 256}.0, {1000 * v:.1f}, {BREATH[i]}, 0.0, {1.7e9 + i // 120 * 0.48 + i % 120 * 1e-5:.6f}, "
            + at(i // 120 * 120, "%F %T.%f", -3)
        ),
    ),
    "LabChart": lines(
        "Interval=\t0.004 s\nExcelDateTime=\t4.5323e+04\t01/02/2024 10:00:00.5\nTimeFormat=\tStartOfBlock\n"
        "ChannelTitle=\tPressure\tChannel 2\nRange=\t10.000 V\t2.000 mV\nUnitName=\tmmHg\t*\nTopValue=\t56.4\t*\n",
        lambda i, v: f"{T[i]:g}\t{BREATH[i]}\t{v}" + "\t#* drug given" * (i == 700),
    ),
    "AcqKnowledge": lines(
        "C:\\data\\one.acq\n4 msec/sample\n2 channels\nRSP100C\nVolts\nECG (.05 - 35 Hz)\nmV\n"
        "min\tCH1\tCH2\t\n\t1500\t1500\t\n",
        lambda i, v: f"{T[i] / 60:g}\t{BREATH[i]}\t{v}\t",
    ),
    "AcqKnowledge without time": lines(
        "one.acq\n4 msec/sample\n1 channels\nECG100C\nmV\nCH1,\n1500 samples,\n", lambda i, v: f"{v},"
    ),
    "rdsamp -p -v": lines(
        "   Elapsed time\t   RESP\t   MLII\n      (seconds)\t   (NU)\t   (mV)\n",
        lambda i, v: f"{T[i]:15.3f}\t{BREATH[i]:7.3f}\t{v:7.3f}",
    ),
    "rdsamp -c -pd -v": lines(
        "'Time and date','RESP','ECG'\n'hh:mm:ss.mmm dd/mm/yyyy','NU','mV'\n",
        lambda i, v: f"'[{at(i, '%T.%f', -3)} {at(i, '%d/%m/%Y')}]',{BREATH[i]},{v}",
    ),
    "rdsamp -c -pS -v": lines("'sample interval','V5'\n'0.004 sec','mV'\n", lambda i, v: f"{i},{v}"),
    "defibrillator": lines(
        "Case ID,2024-17\nDevice,Monitor 15\nPower on,01/02/2024 23:59:57\n\n"
        "Elapsed (ms),CPR depth (cm),Pads (uV),Event\n",
        lambda i, v: f"{4 * i},{BREATH[i]},{1000 * v:.0f}," + '"Shock 1, 200 J"' * (i == 900),
        "End of record\n",
    ),
    "LabVIEW": lines(
        "LabVIEW Measurement\t\nChannels\t1\t\nY_Unit_Label\tVolts\t\nDelta_X\t0,004000\t\n***End_of_Header***\t\t\n"
        "X_Value\tECG (mV)\tComment\n",
        lambda i, v: f"{comma(T[i])}\t{comma(v)}",
    ),
    "MATLAB timetable": lines("Time,ecg_mV\n", lambda i, v: f"{T[i]:g} sec,{v}"),
    "MATLAB dates": lines("Time,ecg_mV\n", lambda i, v: f"{at(i, '%d-%b-%Y %T.%f', -3)},{v}"),
    "NumPy": lines("# fs = 250\n# time, ecg (mV)\n", lambda i, v: f"{T[i]:.18e} {v:.18e}"),
    "R write.csv2": lines('"";"time";"ecg_mV"\n', lambda i, v: f'"{i + 1}";{comma(T[i])};{comma(v)}'),
    "R write.table": lines('"time" "ecg_mV"\n', lambda i, v: f'"{i + 1}" {T[i]:g} {v}'),
    "pandas durations": lines(",ecg_mV\n", lambda i, v: f"{pd.Timedelta(4 * i, 'ms')},{v}"),
    "pandas with a zone": lines("time,ecg_mV\n", lambda i, v: f"{at(i, '%F %T.%f')}+01:00,{v}".replace(".000000", "")),
    "US dates": lines("Time,ECG (mV)\n", lambda i, v: f"{at(i, '%m/%d/%Y %I:%M:%S.%f', -3)} {at(i, '%p')},{v}"),
    "German dates": lines("Datum;Zeit;EKG [mV]\n", lambda i, v: f"{at(i, '%d.%m.%Y;%T,%f', -3)};{comma(v)}"),
    "Excel's mm:ss.0": lines("Time,ECG (mV),,\n", lambda i, v: f"{at(i, '%M:%S.%f', -5)},{v},,", ",,,\n,,,\n"),
    "French, with thousands": lines(
        "Temps (ms);ECG (µV)\n", lambda i, v: f"{4 * i:,};{1000 * v:,.1f}".replace(",", "\u202f").replace(".", ",")
    ),
    "quoted decimal commas": lines('"Time\n(s)","ECG\n(mV)"\n', lambda i, v: f'"{comma(T[i])}","{comma(v)}"'),
    "padded columns": lines(
        "Elapsed time      Lead II (mV)\n------------      ------\n", lambda i, v: f"{T[i]:12.3f} {v:11.3f}"
    ),
    "dates and spaces": lines("time ecg_mV\n", lambda i, v: f"{at(i, '%F %T.%f', -3)} {v}"),
    "settings above": lines("fs,gain\n250,1\nindex,ecg_mV\n", lambda i, v: f"{i},{v}"),
    "a column of rates": lines("fs,ecg_mV\n", lambda i, v: f"250,{v}"),
    "doubled line ends": lines("# Sampling Rate (Hz):= 250.00\n# Units:= mV\n", lambda i, v: f"{v}\r\r"),
    "Apple Watch in Polish": lines("Częstotliwość próbkowania,250 herców\nJednostka,µV\n\n", lambda i, v: 1000 * v),
    "Apple Watch, resaved": lines("Sample Rate;250 hertz\n;\nUnit;µV\n;\n;\n", lambda i, v: f"{comma(1000 * v)};"),
    "a column of units": lines("time,value,unit\n", lambda i, v: f"{T[i]},{1000 * v},uV"),
    "a clock for each signal": lines("X[s],Resp,X[s],EKG [mV]\n", lambda i, v: f"{i / 50},{BREATH[i]},{T[i]},{v}"),
    "rows of another sensor": lines(
        "time,ecg_mV,acc\n", lambda i, v: f"{T[i]},{v}," + f"\n{T[i] + 0.001},,9.8" * (i % 5 == 0)
    ),
    "rows of events": lines("time,ecg_mV,event\n", lambda i, v: f"{T[i]},{v}," + f"\n{T[i]},,shock" * (i % 500 == 9)),
    "a row written twice": lines("time,ecg_mV\n", lambda i, v: f"{T[i]},{v}\n" * (i == 700) + f"{T[i]},{v}"),
    "hhmmss": lines("time,ecg_mV\n", lambda i, v: f"{at(i, '%H%M%S.%f', -3)},{v}"),
    "stray semicolons": lines("time,ecg_mV;;\n", lambda i, v: f"{T[i]},{v};;"),
    "cut short": lines("t_ms,ecg_mV\n", lambda i, v: f"{4 * i},{v}", "60\0\0\0\0"),
}
BARE = {
    "Movesense": lines("timestamp,sample\n", lambda i, v: f"{5000 + i // 16 * 64},{v}"),
    "a packet counter": lines('# logger\n# {"column": ["nSeq", "A1"]}\n', lambda i, v: f"{i % 16}\t{v}"),
    "an unnamed counter and flags": lines("", lambda i, v: f"{i % 16}\t0\t{i // 500 % 2}\t{v}"),
    "a coarse clock": lines("Time (hh:mm:ss),II (mV)\n", lambda i, v: f"{at(i, '%T')},{v}"),
    "a clock of minutes": lines("Time,II\n", lambda i, v: f"{at(i, '%d/%m/%Y %H:%M')},{v}"),
    "a clock that lost its digits": lines("timestamp,value\n", lambda i, v: f"1.70683E+12,{v}"),
    "a serial monitor": lines("", lambda i, v: f"{at(i // 8 * 8, '%T.%f', -3)} -> {v}"),
    "time last": lines("value,label,time\n", lambda i, v: f"{v},N,{T[i]:g}"),
    "decimal commas under a unit": lines("Unit,mV\n", lambda i, v: comma(v)),
    "a title": lines(
        "Holter study of 2 February, heart rate low\nNotch filter 50 Hz\nLow-pass 300 Hz\n", lambda i, v: v
    ),
    "pandas": pd.DataFrame(X).to_csv(),
    "pandas without an index": pd.DataFrame(X).to_csv(index=False),
    "a lead named V": lines("time_s,Lead V\n", lambda i, v: f"{T[i]:.3f},{v}"),
    "no first stamp": lines("time_s,ecg_mV\n", lambda i, v: f"{T[i] if i else 'n/a'},{v}"),
    "R's V1 and V2": lines('"V1","V2"\n', lambda i, v: f"{T[i]},{v}"),
    "a count of beats": lines("beat,ecg\n", lambda i, v: f"{i // 200},{v}"),
    "a length above": lines("1500\n", lambda i, v: v),
    "a dash for the unit": lines("ecg\n-\n", lambda i, v: v),
    "a row vector": ",".join(map(str, X)),
}


def read(text, stated=TOLD):
    Path("s.txt").write_bytes(text.encode())
    return open_signal(Path("s.txt"), stated)


@pytest.mark.parametrize("name", [*COMPLETE, *BARE])
def test_an_export_gives_back_its_signal(name):
    trace = read(COMPLETE[name], Stated()) if name in COMPLETE else read(BARE[name])
    assert trace.fs == 250
    np.testing.assert_allclose(trace.whole(), X, atol=1e-4)


@pytest.mark.parametrize("missing", ["", '""', "NA", "NaN", "#N/A", "-", "null", "inf"])
@pytest.mark.parametrize("lost", [slice(0, 700), slice(50, 150)])
def test_a_missing_sample_stays_in_its_place(missing, lost):
    expected = X.copy()
    expected[lost] = np.nan
    for head, row in [("ecg_mV\n", "{1}"), ("time,ecg\n", "{0:g},{1}"), ("resp,ecg\n", "{1},{1}")]:
        text = lines(head, lambda i, v, row=row: row.format(T[i], missing if np.isnan(expected[i]) else v))
        np.testing.assert_array_equal(read(text).whole(), expected, err_msg=head)


@pytest.mark.parametrize("heading", ["time_s", "index", ""])
def test_rows_that_were_dropped_come_back_as_invalid(heading):
    expected = np.where((T >= 2) & (T < 3), np.nan, X)
    frame = pd.DataFrame({"ecg": expected}, index=pd.Index(T if heading == "time_s" else range(len(T)), name=heading))
    trace = read(frame.dropna().to_csv())
    np.testing.assert_array_equal(trace.whole(), expected)
    assert "250 samples" in trace.remarks[0]


def test_a_counter_places_the_losses_that_a_late_clock_hides():
    kept = np.delete(np.arange(len(X)), [400, 401, 900])
    text = "seq,time,ecg\n" + "".join(f"{i % 256},{i // 50 * 0.2 + i // 50 % 3 * 0.02:.3f},{X[i]}\n" for i in kept)
    assert np.flatnonzero(np.isnan(read(text).whole())).tolist() == [400, 401, 900]


def test_a_lead_is_chosen_by_any_of_its_names():
    for text, lead in [
        ("OpenSignals, converted", "A2"),
        ("rdsamp -p -v", "mlii"),
        ("rdsamp -p -v", 1),
        ("Polar", "ecg [uV]"),
    ]:
        np.testing.assert_allclose(read(COMPLETE[text], Stated(lead=lead)).whole(), X)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (COMPLETE["Apple Watch"].replace("250 hertz", '"511,422 hertz"'), "sampled at 511.422 Hz, not the stated 250"),
        (COMPLETE["Apple Watch"], "not the stated mV"),
        (COMPLETE["LabChart"] * 2, "row 1508: 'Interval='"),
        (lines("a,b\n", lambda i, v: f"{v},{BREATH[i]}"), r"could be the ECG, among 0 \(a\), 1 \(b\)"),
        (lines("time,resp\n", lambda i, v: f"{T[i]},{BREATH[i]}"), "no signal that"),
        (lines("time\n", lambda i, v: T[i]), "no signal"),
        (lines("time,lead,value\n", lambda i, v: f"{T[i]},I,{v}\n{T[i]},II,{v}"), "mixes the rows of I and II"),
        (lines("time,ecg\n", lambda i, v: f"{comma(T[i])},{comma(v)}"), "commas both divide columns and mark decimals"),
        (lines("ecg_mV\n", lambda i, v: "lead off" if i < 30 else v), "row 2: 'lead off'"),
        (lines("time,ecg\n", lambda i, v: f"{T[i]},{'lead off' if i < 3 else v}"), "row 2: 'lead off'"),
        (lines("time,ecg,x\n", lambda i, v: f"{T[i]},0x{i:03x},{v}"), "row 2: '0x000' in 'ecg'"),
        (lines("time,ecg\n", lambda i, v: f"{T[i]},{v}" + ",5" * (i == 800)), "row 802: it has 3 cells"),
        (lines("time,ecg\n", lambda i, v: f"{T[i % 1000]},{v}"), "row 1002: the time goes back"),
        (lines("ecg,time\n", lambda i, v: f"{v},{T[-1 - i]}"), "row 3: the time goes back"),
        (lines("ecg_mV\n", lambda i, v: v if i else "about 0.1"), "row 2: 'about 0.1'"),
        (lines("time,ecg\n", lambda i, v: f"{T[i]},"), "no samples in ecg"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_told_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_json_is_named_as_such():
    with pytest.raises(InputError, match="is JSON"):
        open_signal(write("s.json", json.dumps({"data": [{"Samples": X.tolist()}]}, indent=1)), TOLD)


def test_compressed_text_is_known_by_its_content():
    content = COMPLETE["Polar"].encode()
    with zipfile.ZipFile("zipped.csv", "w") as archive:
        archive.writestr("ecg.txt", content)
    packed = [module.compress(content) for module in (gzip, bz2, lzma)] + [pa.compress(content, "zstd", asbytes=True)]
    for one in [*packed, Path("zipped.csv").read_bytes()]:
        Path("s.csv").write_bytes(one)
        np.testing.assert_allclose(open_signal(Path("s.csv"), Stated()).whole(), X)
        Path("s.csv").write_bytes(one[:-500])
        with pytest.raises(InputError, match="damaged"):
            open_signal(Path("s.csv"), Stated())


def test_the_real_recording_from_pads_opens_compressed(real):
    trace = open_signal(real("ohca-recording") / "ohca-recording/ShockElectrodes.csv.bz2", Stated(units="mV"))
    assert (trace.lead, trace.fs, trace.length) == ("Pads", 250, 78 * 60 * 250)
    assert trace.read(0, 2).tolist() == [-0.055, -0.0525]


def test_workbooks_and_parquet_keep_dates_and_missing_samples():
    expected = np.where((T >= 2) & (T < 3), np.nan, X)
    frame = pd.DataFrame(
        {"note": "a", "ecg_mV": expected}, pd.date_range("2024-02-01 23:59:57", periods=len(X), freq="4ms")
    )
    frame.to_parquet("dated.parquet")
    frame.dropna().tz_localize("UTC").to_parquet("misnamed.csv")
    with pd.ExcelWriter("dated.xlsx") as book:
        pd.DataFrame({"age": [61, 70], "weight": [80, 75]}).to_excel(book, sheet_name="about")
        frame.to_excel(book, sheet_name="signal")
    single = openpyxl.Workbook()
    for row in [["Sample rate (Hz)", 250], ["ECG (mV)"], *([None if np.isnan(v) else v] for v in expected)]:
        single.active.append(row)
    single.save("single.xlsx")
    for name in ("dated.parquet", "misnamed.csv", "dated.xlsx", "single.xlsx"):
        trace = open_signal(Path(name), Stated())
        assert trace.fs == 250
        np.testing.assert_array_equal(trace.whole(), expected, err_msg=name)


def test_a_long_file_is_never_whole_in_memory(monkeypatch):
    for name, size in [("spool._IN_MEMORY_BYTES", 1000), ("blocks._BLOCK_CHARACTERS", 2**15)]:
        monkeypatch.setattr(f"vfbench.formats.sample_tables.{name}", size)
    signal = np.tile(X, 200)
    path = write("long.csv", "ecg_mV\n" + "\n".join(map(str, signal)))
    open_signal(write("short.csv", BARE["pandas"]), TOLD)  # for its imports
    monkeypatch.setattr("vfbench.formats.text._HEAD_BYTES", 2**15)
    tracemalloc.start()
    trace = open_signal(path, TOLD)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < signal.nbytes / 4
    np.testing.assert_array_equal(trace.whole(), signal)


def test_a_spooled_column_can_go_to_another_process():
    spool = Spool()
    spool.append(X)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(spool))[5:9], X[5:9])
