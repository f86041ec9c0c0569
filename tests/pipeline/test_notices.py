from pathlib import Path

import pandas as pd
import pytest

from vfbench.core.journal import Journal
from vfbench.data.datasets import Dataset, DatasetEntry, _open_entry
from vfbench.data.options import DataOptions
from vfbench.data.windows import LabelRules
from vfbench.pipeline.notices import SIMULATED, notices, with_notices
from vfbench.pipeline.sources import Sources

MIXED, MADE_UP = "mixed: an artificial mixture", f"made-up: {SIMULATED}"


@pytest.fixture
def sources():
    opened = Sources(Path(), DataOptions(), LabelRules(), Journal())
    for name, more in {
        "plain": {},
        "mixed(snr_db=0)": {"notices": ("an artificial mixture",)},
        "mixed(snr_db=6)": {"notices": ("an artificial mixture",)},
        "made-up": {"simulated": True},
    }.items():
        opened.adopt(name, Dataset(name, list, DataOptions(), **more))
    return opened


@pytest.mark.parametrize("column", ["dataset", "cohort"])
def test_a_row_carries_the_notices_of_the_datasets_that_it_rests_on(sources, column):
    rows = [
        ("plain", "plain", ""),
        ("mixed(snr_db=6)", "plain", MIXED),
        ("mixed", None, MIXED),
        ("plain", "mixed(snr_db=0)", MIXED),
        ("mixed", "made-up", f"{MADE_UP}; {MIXED}"),
        ("plain", "plain", ""),
    ]
    table = pd.DataFrame(rows, columns=[column, "trained_on", "expected"], index=[5, 3, 3, 1, 0, 9])
    assert with_notices(table, sources)["notice"].tolist() == table["expected"].tolist()


def test_a_table_that_names_no_dataset_carries_every_notice_once(sources):
    sources.journal.notice("other labels")
    assert notices(sources) == [MADE_UP, MIXED, "other labels"]
    assert with_notices(pd.DataFrame({"a": [1]}), sources)["notice"].item() == f"{MADE_UP}; {MIXED}; other labels"


def test_a_built_in_dataset_keeps_what_it_says_of_itself():
    def mixed():
        return Dataset("", list, DataOptions(), simulated=True, notices=("an artificial mixture",))

    mixed.__module__ = "vfbench.data.catalogue"
    opened = _open_entry(DatasetEntry("mixed", "", mixed, False), "mixed", {}, Path(), DataOptions())
    assert (opened.simulated, opened.notices) == (True, ("an artificial mixture",))
