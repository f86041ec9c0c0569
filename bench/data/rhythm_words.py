"""Rhythms in words, for readers who do not know PhysioNet's codes."""

from vfbench.data.rhythms import UNLABELLED, UNNAMED

_WORDS = {
    "AB": "Atrial bigeminy",
    "AFIB": "Atrial fibrillation",
    "AFL": "Atrial flutter",
    "ASYS": "Asystole",
    "B": "Ventricular bigeminy",
    "BI": "First-degree heart block",
    "BII": "Second-degree heart block",
    "BIII": "Third-degree heart block",
    "HGEA": "High-grade ventricular ectopy",
    "IVR": "Idioventricular rhythm",
    "MVT": "Monomorphic ventricular tachycardia",
    "N": "Normal sinus rhythm",
    "NOD": "Junctional rhythm",
    "NOISE": "Noise",
    "P": "Paced rhythm",
    "PEA": "Pulseless electrical activity",
    "PR": "Rhythm with a pulse",
    "PREX": "Pre-excitation",
    "PVT": "Polymorphic ventricular tachycardia",
    "SAB": "Sinoatrial block",
    "SBR": "Sinus bradycardia",
    "SVTA": "Supraventricular tachyarrhythmia",
    "T": "Ventricular trigeminy",
    "VER": "Ventricular escape rhythm",
    "VF": "Ventricular fibrillation",
    "VFL": "Ventricular flutter",
    "VT": "Ventricular tachycardia",
    UNLABELLED: "Unlabelled",
    UNNAMED: "Unnamed non-shockable rhythm",
}
# Codes alone: a phrase such as "Coarse VF" already reads well, and says more than its rhythm's name.
_SYNONYMS = {"AF": "AFIB", "B3": "BIII", "J": "NOD", "NSR": "N", "PM": "P", "SR": "N", "SVT": "SVTA", "VFIB": "VF"}


def merged_rhythm(name: str) -> str:
    """One code for a rhythm that the databases have several for."""
    return _SYNONYMS.get(name, name)


def rhythm_in_words(name: str) -> str:
    """Anything but a code stays as it is."""
    return _WORDS.get(merged_rhythm(name), name)
