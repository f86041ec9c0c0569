"""The same signal under another patient's id is found, and never falls on both sides of a split."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import resample_poly

import vfbench
from builders import ecg, planted_table
from vfbench.core.journal import Journal
from vfbench.data.datasets import Dataset
from vfbench.data.record import CohortRecord
from vfbench.data.simulated.demo import simulate
from vfbench.evaluation.entries import Entry
from vfbench.evaluation.guards import Guards
from vfbench.evaluation.splits import Split, transfer_splits
from vfbench.experiments.experiment import Experiment
from vfbench.experiments.lab import open_lab
from vfbench.formats.recordings import open_record
from vfbench.formats.subsets import Subset

T = np.arange(7500) / 250
COPIES = {
    "whole": lambda x: (x, 250),
    "excerpt": lambda x: (x[1237:4237], 250),
    "rescaled, offset and inverted": lambda x: (7 - 0.37 * x[611:], 250),
    "at 128 Hz": lambda x: (resample_poly(x, 64, 125)[301:], 128),
    "at 360 Hz in steps of 5 µV": lambda x: (np.round(resample_poly(x, 36, 25)[1001:] * 200) / 200, 360),
    "inside another": lambda x: (np.concatenate([ecg(30), x[3000:6000], ecg(31)]), 250),
    "with a gap": lambda x: (np.where(np.arange(len(x)) // 500 == 7, np.nan, x), 250),
}


def beats(rng, scatter, noise):
    """One shape of beat for everyone."""
    times = np.cumsum(np.maximum(0.3, rng.normal(0.76, scatter, 45)))[:, None]
    waves = [(0, 1, 0.012), (-0.16, 0.15, 0.02), (0.25, 0.3, 0.05)]
    clean = sum(size * np.exp(-0.5 * ((T - times - at) / width) ** 2).sum(axis=0) for at, size, width in waves)
    return clean + noise * rng.standard_normal(len(T))


ALIKE = {
    "flat": lambda rng: np.full(len(T), 3.3),
    "flickering": lambda rng: 0.005 * (rng.random(len(T)) < 0.01),
    "saturated": lambda rng: np.repeat(rng.choice([-5.0, 5.0], 250), rng.integers(30, 300, 250))[: len(T)],
    "calibration": lambda rng: np.sign(np.sin(2 * np.pi * 1.3 * T + 0.001)),
    "sine": lambda rng: np.round(200 * np.sin(2 * np.pi * 4.7 * T)) / 200,
    "noisy sine": lambda rng: np.sin(2 * np.pi * 5 * T) + 0.1 * rng.standard_normal(len(T)),
    "paced": lambda rng: beats(rng, 0, 0.003),
    "sinus": lambda rng: beats(rng, 0.02, 0.003),
}


@pytest.fixture
def lab():
    with open_lab(Experiment(classifiers=["l1lr"], evaluation={"folds": 3}), None, 1) as opened:
        yield opened


def record(name, x, fs=250, kind=vfbench.Record, **more):
    return kind(name=name, patient=name, signal=x, fs=fs, rhythms=[(0, len(x), "N")], **more)


def table_of(lab, name, records, columns=()):
    lab.sources.adopt(name, Dataset(name, lambda: records, lab.sources.options))
    return lab.tables.of(name, columns)[0]


def patients(table):
    return table.windows.groupby("record", sort=False)["patient"].first().to_dict()


def cohort(prefix, gain=1):
    made = (simulate(index, [("N", 16), ("VF", 16)]) for index in range(6))
    return [
        replace(one, name=f"{prefix}{i}", patient=f"{prefix}{i}", signal=gain * one.signal, source=prefix)
        for i, one in enumerate(made)
    ]


@pytest.mark.parametrize("change", COPIES)
def test_a_copy_takes_the_id_of_its_original_in_any_dataset(lab, change):
    first = [record("a", ecg(0)), record("b", ecg(1)), record("copy of a", *COPIES[change](ecg(0)))]
    assert patients(table_of(lab, "first", first)) == {"a": "a", "b": "b", "copy of a": "a"}
    assert "copy of a (patient copy of a) has the same signal as a (patient a)" in lab.journal.warnings[0]
    copied, fs = COPIES[change](ecg(1))
    second = [record("c", ecg(2)), record("copy of b", copied[8250:11000] if "another" in change else copied, fs)]
    assert patients(table_of(lab, "second", second)) == {"c": "c", "copy of b": "b"}


def test_a_copy_is_found_when_only_one_is_declared_filtered_or_both_are_brief(lab):
    records = [record("a", ecg(0)), record("b", ecg(0)[99:], already_filtered=True)]
    records += [record("c", ecg(1)[:1000]), record("d", -2 * ecg(1)[:1000]), record("e", ecg(1)[1000:2000])]
    assert list(patients(table_of(lab, "mine", records)).values()) == [*"aacce"]


def test_an_excerpt_of_a_long_record_is_found(lab, monkeypatch):
    monkeypatch.setattr("vfbench.data.record._MOST_SECONDS_WHOLE", 60)
    x = np.concatenate([np.zeros(260_000), ecg(0)])
    assert patients(table_of(lab, "mine", [record("long", x), record("part", x[-5000:])]))["part"] == "long"


def test_an_excerpt_of_regular_real_flutter_is_found_and_real_patients_are_distinct(lab, real):
    signals = {name: open_record(real("cudb") / "cudb" / name).whole() for name in ("cu01", "cu04", "cu07", "cu10")}
    records = [record(name, x) for name, x in signals.items()]
    records += [record(f"{name} in part", 0.5 * x[90_001:93_001]) for name, x in signals.items()]
    assert list(patients(table_of(lab, "mine", records)).values()) == [*signals, *signals]


@pytest.mark.parametrize("kind", ALIKE)
def test_signals_that_are_merely_alike_are_no_copies(lab, kind):
    rng = np.random.default_rng(0)
    records = [record(f"whole {i}", ALIKE[kind](rng)) for i in range(8)]
    records += [record(f"in part {i}", np.concatenate([ALIKE[kind](rng), ecg(i)])) for i in range(3)]
    assert table_of(lab, "mine", records).windows["patient"].nunique() == len(records)


def test_patients_who_share_only_added_noise_are_no_copies(lab):
    noise = 30 * ecg(9)
    records = [record(str(i), ecg(i) + noise, kind=CohortRecord, clean=ecg(i)) for i in range(2)]
    assert patients(table_of(lab, "mixed", records)) == {"0": "0", "1": "1"} and not lab.journal.warnings


def test_a_transfer_to_a_copy_scores_as_folds_of_the_original_do(lab):
    home, copied = (table_of(lab, name, cohort(name), ["bCP", "x4"]) for name in ("home", "copy"))
    across = transfer_splits(home.windows, copied.windows, lab.experiment.evaluation, 0)
    (classifier,) = lab.fitter.classifiers()
    found, expected = (
        lab.fitter.predict([Entry(table, classifier, "", ("bCP", "x4"), splits, home)]).predictions["score"]
        for table, splits in ((copied, across), (home, lab.fitter.splits([home])))
    )
    assert len(across) == 3
    pd.testing.assert_series_equal(found, expected)


def test_a_copy_that_links_two_patients_already_in_use_is_refused_a_split_between_them(lab):
    home = table_of(lab, "home", cohort("p"), ["bCP"])
    table_of(lab, "later", [record("both", np.concatenate([ecg(0), ecg(1)]))])
    guards, (classifier,) = lab.fitter.guards, lab.fitter.classifiers()

    def check(*tested):
        split = Split(frozenset(home.windows["patient"]) - set(tested), frozenset(tested))
        guards.check([Entry(home, classifier, "", ("bCP",), [split])])

    check("p0", "p1")
    with pytest.raises(vfbench.InputError, match=r"both \(patient both\) has the same signal as p1"):
        check("p1", "p2")


def test_what_was_chosen_or_trained_on_the_original_is_stated_for_a_copy(lab):
    copied = table_of(lab, "copy", cohort("c", gain=-2), ["bCP"])
    table_of(lab, "home", cohort("h"))
    guards = Guards(Journal(), {"mine.json": Subset(("bCP",), frozenset({"h0"}))}, lab.tables.copies)
    came_trained = replace(lab.fitter.classifiers()[0], trained_on="h")
    guards.check([Entry(copied, came_trained, "", ("bCP",), lab.fitter.splits([copied]))])
    assert "mine.json was chosen" in guards.journal.notices[0] and "came trained on h" in guards.journal.notices[1]


def test_a_digest_recognises_its_signals_in_a_later_run(lab):
    table_of(lab, "home", cohort("p"))
    digest = lab.tables.copies.digest({"p0", "p1"})
    with open_lab(Experiment(), None, 1) as later:
        table_of(later, "other", [record(f"x{i}", -3 * ecg(i)[777:5000]) for i in range(1, 4)])
        assert later.tables.copies.patients_in(digest) == {"x1"}


def test_a_ready_made_table_with_the_same_rows_under_other_ids(lab):
    rows = planted_table(patients=8)
    pd.concat([rows, rows.query("patient == '002'")[3:9].assign(patient="again")]).to_csv("one.csv", index=False)
    other = pd.concat(
        [rows.query("patient == '005'").assign(patient="y"), planted_table(1, seed=1).assign(patient="z")]
    )
    other.drop(columns="noise_0").astype({"signal_a": "float32"}).to_parquet("two.parquet", index=False)
    one, two = (patients(lab.tables.of(name, ())[0]) for name in ("one.csv", "two.parquet"))
    assert (one.pop("again"), len(set(one.values())), two) == ("002", 8, {"y": "005", "z": "z"})


def test_rows_that_are_equal_by_rounding_or_by_default_are_no_copies(lab):
    coarse = planted_table()[["patient", "label", "signal_a", "signal_b"]].round(1)
    defaults = planted_table(seed=1).assign(patient=lambda rows: "d" + rows["patient"])
    defaults.iloc[[5, 100], 2:] = 0.0
    defaults.iloc[[200, 300], 2:] = defaults.iloc[:, 2:].mean().to_numpy()
    for name, rows in (("coarse.csv", coarse), ("defaults.csv", defaults)):
        rows.to_csv(name, index=False)
        assert lab.tables.of(name, ())[0].windows["patient"].nunique() == 30
