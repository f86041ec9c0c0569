import pandas as pd

from builders import quick_run, write_wfdb
from vfbench.data.rhythm_words import rhythm_in_words
from vfbench.data.rhythms import _SPELLINGS
from vfbench.data.simulated.demo import simulate
from vfbench.results.display import show


def test_every_known_rhythm_has_words():
    assert [code for code in _SPELLINGS if rhythm_in_words(code) == code] == []


def test_a_table_reads_without_a_key():
    table = pd.DataFrame({"rank": [1, 2, 3], "rhythm": ["HGEA", "Coarse VF", "mine"], "status": "slow_vt"})
    shown = show(table, None)
    assert shown.headings == ["Rank", "Rhythm", "Status"] and shown.rows[0][2].text == "slow VT"
    assert [row[1].text for row in shown.rows] == ["High-grade ventricular ectopy", "Coarse VF", "mine"]


def test_synonyms_are_one_row_of_a_report_and_stay_apart_in_the_predictions(no_figures):
    names = {"N": ("N", "NSR"), "AFIB": ("AFIB", "AF"), "VF": ("VF", "VFIB")}
    for index in range(6):
        record = simulate(index, [(rhythm, 12) for rhythm in names])
        marks = [(start, f"({names[rhythm][index % 2]}") for start, _, rhythm in record.rhythms]
        write_wfdb(f"simulated/r{index}", record.signal, marks=marks)

    run = quick_run(datasets="./simulated", features="x4")
    assert set(run.predictions["rhythm"]) == {"N", "NSR", "AFIB", "AF", "VF", "VFIB"}
    errors = run.table("errors_by_rhythm")
    assert sorted(errors["rhythm"]) == sorted(names) and errors["decisions"].sum() == len(run.predictions)
    assert (run.folder / "report.html").read_text(encoding="utf-8").count("<td>Atrial fibrillation</td>") == 1
