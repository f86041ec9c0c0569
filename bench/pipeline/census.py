"""A count of the records that a run has read."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vfbench.core.fingerprint import fingerprint
from vfbench.data.blocks import in_parts
from vfbench.data.preprocess import Prepared
from vfbench.data.record import Record, is_long
from vfbench.formats.readings import Reading


@dataclass(frozen=True)
class Identity:
    """Hashes of a record's samples: `rounded` is the same whichever format they were saved in."""

    exact: str
    rounded: str


def identify(record: Record, prepared: Prepared | None = None) -> Identity:
    if not is_long(len(record.signal), record.fs):
        return Identity(fingerprint(record.signal), fingerprint(record.signal.astype(np.float32)))
    exact, rounded = zip(
        *((fingerprint(p), fingerprint(p.astype(np.float32))) for p in in_parts(record.signal)), strict=True
    )
    return Identity(fingerprint(exact), fingerprint(rounded))


@dataclass
class Census:
    """What was read, for the manifest, and what the user should hear about it.

    `said` is whether they have already been told how its records are read.
    """

    said: bool = False
    readings: dict[str, Reading] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    summaries: list[dict[str, Any]] = field(default_factory=list)
    _first_with: dict[str, tuple[str, str]] = field(default_factory=dict)

    def count(self, record: Record, identity: Identity) -> None:
        labels = (record.patient, record.fs, list(record.rhythms), list(record.noise), record.already_filtered)
        self.hashes[record.name] = fingerprint(identity.exact, repr(labels))
        reading = self.readings[record.name] = record.reading or Reading(
            "", record.fs, "mV", len(record.signal) / record.fs
        )
        self.summaries.append({
            "record": record.name,
            "lead": reading.lead,
            "fs": record.fs,
            "units": reading.units,
            "duration_s": len(record.signal) / record.fs,
            "already_filtered": record.already_filtered,
            "remarks": "; ".join(reading.remarks),
        })  # fmt: skip
        name, patient = self._first_with.setdefault(identity.rounded, (record.name, record.patient))
        if patient != record.patient:
            self.warnings.append(
                f"{record.name} (patient {record.patient}) has the same signal as {name} (patient {patient}), "
                "which leaks across splits: give both one patient, or remove one."
            )
