"""Choosing one lead of several."""

from pathlib import Path

from vfbench.core.errors import InputError, unknown_name

MOST_LEADS = 256


def lead_index(lead: int | str | None, names: list[str], where: object) -> int:
    """The position of a lead given by name, or by number from 0. The default is the first."""
    wanted = str(0 if lead is None else lead).strip()
    named = [i for i, name in enumerate(names) if name.strip().casefold() == wanted.casefold()]
    if len(named) > 1:
        raise InputError(f"{where} has {len(named)} leads named '{wanted}': choose one by number, from 0.")
    if named and lead is not None:
        return named[0]
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    known = [f"{i} ({name})" if name else str(i) for i, name in enumerate(names)]
    raise InputError(f"{where}: {unknown_name('lead', wanted, known)}")


def default_lead(lead: int | str | None, names: list[str], path: Path) -> int:
    """Among signals of several kinds, the first lead is the first that is called ECG."""
    named = [i for i, name in enumerate(names) if "ecg" in name.casefold() or "ekg" in name.casefold()]
    return named[0] if lead is None and named else lead_index(lead, names, path)
