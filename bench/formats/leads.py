"""Choosing one lead of several, by the same rules in every format."""

import re
from collections.abc import Sequence
from enum import IntEnum

from vfbench.core.errors import InputError, unknown_name
from vfbench.formats.units import measures_something_else, millivolts_in

MOST_LEADS = 256
_MOST_LISTED = 20

_SAYS_ECG = re.compile(r"ecg|ekg|electrocardio|elektrokardio|экг|心电|心電|\bpad(dle)?s?\b|\bdefib|\bshock electrode")
_STANDARD_LEAD = re.compile(
    r"((lead|ableitung|derivation) ?)?"
    r"((ml|d|l)? ?(i|ii|iii)|a ?v ?[rlf]|m?v( ?[1-9] ?r?)?|v[xyz]|(ml|mcl|cm|cc|cs) ?[1-6]|mcl|[el]l [lr]a|la ra)"
    r"|lead( \w+)?"
)
# What is no ECG even with ECG in its name, as in ECG_Rate. Short words must stand alone, and the rest begin a word.
_OTHER_WORDS = (
    "hr pr rr rri ibi hrv bpm rate edr rsp ppg bvp spo sao o abp art pap cvp icp nibp ibp bp co etco eda gsr "
    "acc mag temp id idx index seq n no nr num sqi qrs flag flags mark marks beat beats peak peaks pos "
    "cpr imp icg tti pcg scg bcg egg off loff date ts epoch class"
)
_OTHER_STEMS = (
    "resp breath pleth puls heartrate press capno oxy sat airflow flow nasal thora abdo snor sound audio light "
    "eeg emg eog accel gyro magnet temper imped compress position activity batter marker event trigger status "
    "annot label quality count packet sequence frame time clock elapsed onset offset phase rhythm target unnamed"
)
_SAYS_OTHER = re.compile(rf"\b({'|'.join(_OTHER_WORDS.split())})\b|\b({'|'.join(_OTHER_STEMS.split())})|eeg|emg|eog")
_SCALP_SITE = re.compile(r"(fp|af|fc|cp|po|[fcpot]) ?(z|\d\d?)( .*)?")


class Likeness(IntEnum):
    """How far a name and a unit mark a signal as ECG."""

    OTHER = 0
    UNKNOWN = 1
    VOLTAGE = 2
    ECG = 3


def likeness(name: str, units: str = "") -> Likeness:
    words = _words(name)
    if _SAYS_OTHER.search(words) or measures_something_else(units):
        return Likeness.OTHER
    if _SAYS_ECG.search(words) or _STANDARD_LEAD.fullmatch(words):
        return Likeness.ECG
    if _SCALP_SITE.fullmatch(words):
        return Likeness.OTHER
    return Likeness.VOLTAGE if millivolts_in(units) else Likeness.UNKNOWN


def _words(name: str) -> str:
    """In lower case, parted by spaces: ECG_RPeaks2 gives `ecg r peaks 2`."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[^\W\d_])(?=\d)", " ", name)
    return " ".join(re.findall(r"[^\W_]+", parted.casefold()))


def choose_lead(lead: int | str | None, names: Sequence[str], units: Sequence[str], where: object) -> int:
    """The position of the lead that was asked for, or else of the ECG. A name or a unit may be empty."""
    if lead is not None:
        return lead_index(lead, names, where)
    ranks = [likeness(name, unit) for name, unit in zip(names, units, strict=True)]
    best = max(ranks, default=Likeness.OTHER)
    likeliest = [index for index, rank in enumerate(ranks) if rank == best]
    if best == Likeness.OTHER:
        problem = "has no signal that its name or unit allows to be ECG"
    elif best == Likeness.ECG or len(likeliest) == 1:
        return likeliest[0]
    else:
        problem = f"has {len(likeliest)} signals that could be the ECG"
    known = _numbered(names)
    listed = ", ".join(known[index] for index in likeliest[:_MOST_LISTED])
    raise InputError(
        f"{where} {problem}: choose from {listed}{', ...' if len(likeliest) > _MOST_LISTED else ''} "
        "with --lead (or data.lead, or a manifest's lead column)."
    )


def lead_index(lead: int | str | None, names: Sequence[str], where: object) -> int:
    """The position of a lead given by name, or by number from 0. The default is the first."""
    wanted = str(0 if lead is None else lead).strip()
    named = [i for i, name in enumerate(names) if name.strip().casefold() == wanted.casefold()]
    if not named and not wanted.isdecimal():
        named = [i for i, name in enumerate(names) if _bare(name) == _bare(wanted) != ""]
    if len(named) > 1 and lead is not None:
        raise InputError(f"{where} has {len(named)} leads named '{wanted}': choose one by number, from 0.")
    if named and lead is not None:
        return named[0]
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    raise InputError(f"{where}: {unknown_name('lead', wanted, _numbered(names))}")


def _bare(name: str) -> str:
    """So that II finds `ECG Lead II`."""
    return re.sub(r"^((ecg|ekg|lead) )+", "", _words(name)).replace(" ", "")


def _numbered(names: Sequence[str]) -> list[str]:
    return [f"{i} ({name})" if name else str(i) for i, name in enumerate(names)]


def default_lead(lead: int | str | None, names: list[str], path: object) -> int:
    """Among signals of several kinds, the first lead is the first that is called ECG."""
    named = [i for i, name in enumerate(names) if "ecg" in name.casefold() or "ekg" in name.casefold()]
    return named[0] if lead is None and named else lead_index(lead, names, path)
