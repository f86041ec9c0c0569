"""A count of the records that a run has read."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vfbench.core.fingerprint import fingerprint
from vfbench.data.record import Record


@dataclass
class Census:
    """What was read, for the manifest, and what the user should hear about it."""

    hashes: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    summaries: list[dict[str, Any]] = field(default_factory=list)
    _first_with: dict[str, tuple[str, str]] = field(default_factory=dict)

    def count(self, record: Record) -> None:
        signal = fingerprint(record.signal)
        labels = (
            record.patient,
            record.fs,
            list(record.rhythms),
            list(record.noise),
            record.already_filtered,
        )
        self.hashes[record.name] = fingerprint(signal, repr(labels))
        self.summaries.append(
            {"record": record.name, "fs": record.fs, "duration_s": len(record.signal) / record.fs}
            | {"already_filtered": record.already_filtered}
        )
        rounded = fingerprint(record.signal.astype(np.float32))  # the same whichever format it was saved in
        name, patient = self._first_with.setdefault(rounded, (record.name, record.patient))
        if patient != record.patient:
            self.warnings.append(
                f"{record.name} (patient {record.patient}) has the same signal as {name} (patient {patient}), "
                "which leaks across splits: give both one patient, or remove one."
            )
