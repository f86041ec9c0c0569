"""A trained detector, with all that it needs to judge a signal."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vfbench.core.arrays import FS, Bools, Floats
from vfbench.data.windows import too_short, unfit_to_judge, window_length
from vfbench.detector.stream import Stream
from vfbench.evaluation.fitting import score
from vfbench.features.extraction import feature_values, transformed
from vfbench.features.registry import Feature
from vfbench.formats.trace import Trace
from vfbench.pipeline.tabulation import window_place

JUDGED = "judged"
_SAMPLES_A_READ = 500_000


def window_statuses(unfit: np.ndarray, inputs: Floats) -> np.ndarray:
    """Whether each window is judged, given what is wrong with its signal and which features it has."""
    undefined = 2 * np.isnan(inputs).sum(axis=1) > inputs.shape[1]
    return np.select([unfit != "", undefined], [unfit, "undefined_features"], JUDGED)


@dataclass(frozen=True, eq=False)
class Model:
    """A window is shockable if its score is above `threshold`. `about` records how the model was made.

    `already_filtered` is whether its training signals came filtered, as later ones are then taken to. `filtering`
    is whether the filters ran over the whole `record`, or over each `window` alone.
    """

    pipeline: Any
    features: tuple[Feature, ...]
    seconds: float
    threshold: float
    takes_windows: bool = False
    about: dict[str, Any] = field(default_factory=dict)
    already_filtered: bool = False
    filtering: str = "record"

    def detect(self, signal: ArrayLike, fs: float, *, already_filtered: bool | None = None) -> pd.DataFrame:
        """Decide on each whole window of one lead.

        Args:
            signal: Samples in mV, with NaN for invalid ones.
            fs: Their sampling rate in Hz.
            already_filtered: Whether to skip the 1–30 Hz filters. Default: as in training.

        Returns:
            `start_s`, `score`, `shock` and `status`. A window that cannot be judged has no score and no decision,
            and its status says why.

        Example:
            >>> vfbench.load_model("plesinger").detect(np.zeros(750), fs=250)["status"].tolist()
            ['low_amplitude']
        """
        samples = np.asarray(signal, dtype=float)
        return self._detect(
            Trace("signal", fs, len(samples), lambda start, stop: samples[start:stop]), already_filtered
        )

    def stream(self, fs: float, *, already_filtered: bool | None = None) -> Stream:
        """Start a detector that takes samples in chunks of any size, and decides as `detect` does.

        Args:
            fs: The sampling rate in Hz.
            already_filtered: Whether to skip the 1–30 Hz filters. Default: as in training.

        Returns:
            A stream, whose `push` takes samples in mV and whose `finish` ends it. Both return rows as `detect` does.

        Example:
            >>> stream = vfbench.load_model("plesinger").stream(fs=250)
            >>> len(stream.push(np.zeros(700))), len(stream.push(np.zeros(50)))
            (0, 1)
        """
        skipped = self.already_filtered if already_filtered is None else already_filtered
        filters = self._needs_filtering and not skipped
        return Stream(self._judge, window_length(self.seconds), fs, filters, self.filtering)

    @property
    def _needs_filtering(self) -> bool:
        return self.takes_windows or not all(one.computation.raw for one in self.features)

    def _detect(self, trace: Trace, already_filtered: bool | None) -> pd.DataFrame:
        stream = self.stream(trace.fs, already_filtered=already_filtered)
        stream.name = trace.name
        starts = range(0, trace.length, _SAMPLES_A_READ)
        parts = [stream.push(trace.read(start, min(start + _SAMPLES_A_READ, trace.length))) for start in starts]
        decisions = pd.concat([*parts, stream.finish()], ignore_index=True)
        if not len(decisions):
            raise too_short(trace.name, trace.length / trace.fs, self.seconds)
        return decisions

    def inputs(self, filtered: Floats, raw: Floats, name: str = "", first: int = 0) -> Floats:
        """The features after their transforms."""
        if not self.features:
            return np.empty((len(filtered), 0))
        values = feature_values(self.features, filtered, raw, partial(window_place, name, first, raw.shape[1]))
        return transformed(values, [one.transform for one in self.features])

    def _judge(self, name: str, first: int, filtered: Floats, raw: Floats, invalid: Bools) -> pd.DataFrame:
        inputs = self.inputs(filtered, raw, name, first)
        status = window_statuses(unfit_to_judge(filtered, raw, invalid), inputs)
        judged, scores = status == JUDGED, np.full(len(raw), np.nan)
        if judged.any():
            X = np.hstack([inputs, filtered], dtype=np.float32) if self.takes_windows else inputs
            scores[judged] = score(self.pipeline, X[judged])[0]
        return pd.DataFrame({
            "start_s": (first + raw.shape[1] * np.arange(len(raw))) / FS,
            "score": scores,
            "shock": pd.arrays.IntegerArray((scores > self.threshold).astype(np.int64), ~judged),
            "status": pd.array(status, dtype="string"),
        })  # fmt: skip
