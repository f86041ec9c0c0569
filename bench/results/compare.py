"""Paired differences between two runs."""

import pandas as pd

from vfbench.core.errors import InputError
from vfbench.evaluation.bootstrap import Bootstrap
from vfbench.evaluation.keys import BOARD_KEYS, by_entry, groups, rows_of
from vfbench.evaluation.metrics import rates
from vfbench.evaluation.statistics import difference
from vfbench.results.display import name_of
from vfbench.results.folder import Run

_NAME = ("classifier", "feature_set")


def compare(first: Run, second: Run) -> pd.DataFrame:
    """The second run's BER minus the first's, for their leaders and for every entry that both have."""
    rows = []
    resamples, seed = first.manifest["experiment"]["evaluation"]["resamples"], first.manifest["seed"]
    for board, ours in groups(first.leaderboard, BOARD_KEYS):
        theirs = rows_of(second.leaderboard, board)
        if not len(theirs):
            continue
        _check_same_signals(first, second, board["dataset"])
        our_keys, their_keys = list(by_entry(ours)), list(by_entry(theirs))
        leaders, shared = (our_keys[0], their_keys[0]), [(key, key) for key in our_keys if key in their_keys]
        for a, b in dict.fromkeys([leaders, *shared]):
            before, after = a.rows(first.predictions), b.rows(second.predictions)
            _check_same_windows(before, after, name_of(board, BOARD_KEYS))
            errors = [rates(frame["label"], frame["prediction"])["ber"] for frame in (before, after)]
            rows.append(
                {
                    **board,
                    "first": name_of(a.cells(), _NAME),
                    "second": name_of(b.cells(), _NAME),
                    "first_ber": errors[0],
                    "second_ber": errors[1],
                    **difference(after, before, Bootstrap([before, after], resamples, seed)),
                }
            )
    if not rows:
        raise InputError(
            f"{first.folder} and {second.folder} were scored on different windows, sharing no dataset and window "
            "length: run both on the same."
        )
    notices = dict.fromkeys(first.manifest["notices"] + second.manifest["notices"])
    return pd.DataFrame(rows).assign(**({"notice": "; ".join(notices)} if notices else {}))


def _check_same_signals(first: Run, second: Run, dataset: str) -> None:
    ours, theirs = (run.manifest["data_hashes"].get(dataset, {}) for run in (first, second))
    if changed := sorted({name for name, _ in ours.items() ^ theirs.items()}):
        raise InputError(
            f"The runs were scored on different windows, since {changed[0]} differs between them: "
            "run both on the same records, lead and labels."
        )


def _check_same_windows(before: pd.DataFrame, after: pd.DataFrame, where: str) -> None:
    ours, theirs = (
        set(frame[["patient", "record", "start", "label"]].itertuples(index=False, name=None))
        for frame in (before, after)
    )
    if ours != theirs:
        raise InputError(
            f"The runs were scored on different windows of {where}, with {len(ours ^ theirs)} in one only: "
            "run both with the same label rules and, for a holdout, the same seed."
        )
