"""The built-in datasets."""

from dataclasses import replace
from pathlib import Path

from vfbench.core.errors import InputError
from vfbench.data.databases import DATABASES, database_records
from vfbench.data.datasets import Dataset, dataset, open_dataset
from vfbench.data.options import DataOptions
from vfbench.data.record import Pending
from vfbench.formats.leads import lead_index


@dataset
def cudb(data_dir: Path, options: DataOptions) -> list[Pending]:
    """Creighton University Ventricular Tachyarrhythmia Database: 35 records of 8 minutes."""
    return database_records(DATABASES["cudb"], data_dir, options)


@dataset
def vfdb(data_dir: Path, options: DataOptions) -> list[Pending]:
    """MIT-BIH Malignant Ventricular Ectopy Database: 22 records of 35 minutes."""
    return database_records(DATABASES["vfdb"], data_dir, options)


@dataset
def public(data_dir: Path, options: DataOptions) -> list[Pending]:
    """cudb and vfdb together: the main benchmark."""
    return cudb(data_dir, options) + vfdb(data_dir, options)


@dataset
def mitdb(data_dir: Path, options: DataOptions) -> list[Pending]:
    """MIT-BIH Arrhythmia Database: almost wholly non-shockable, so a check of specificity."""
    return database_records(DATABASES["mitdb"], data_dir, options)


@dataset(simulated=True)
def demo(options: DataOptions, patients: int = 48, seed: int = 0) -> list[Pending]:
    """Simulated patients with sinus rhythm, AF, ectopy, wide complexes, VT, flutter, VF and noise."""
    from vfbench.data.simulated.demo import cohort

    if not (isinstance(patients, int) and isinstance(seed, int) and patients > 0 and seed >= 0):
        raise InputError("The demo dataset takes whole numbers: write it as demo(patients=48, seed=0).")
    return cohort(patients, seed, lead_index(options.lead, ["I", "II"], "The demo dataset"))


@dataset(name="ohca-style", simulated=True)
def ohca_style(
    data_dir: Path,
    options: DataOptions,
    source: str = "public",
    severity: float = 1,
    compression_snr_db: float | None = None,
    seed: int = 0,
) -> Dataset:
    """Simulated: public records made slower, smaller and wider, to resemble out-of-hospital cardiac arrest."""
    from vfbench.data.simulated.ohca_style import Style, restyled

    given = {"severity": severity, "compression_snr_db": compression_snr_db, "seed": seed}
    style = Style.checked(given, "Dataset ohca-style")
    original = open_dataset(str(source), data_dir, options)
    # Corrections are in the source's time, and have been applied there.
    return replace(
        original, items=lambda: restyled(original, style), options=options.model_copy(update={"corrections": None})
    )
