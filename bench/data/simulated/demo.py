"""A simulated cohort, for running offline. It is no evidence about real patients.

Each patient has a heart of their own (rates, wave shapes, amplitude, noise), so windows of one
patient resemble each other as real ones do. Timing is shared between leads and shape is not.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.fft import next_fast_len

from vfbench.core.arrays import FS, Floats
from vfbench.data.record import Pending, Record

Episode = tuple[str, float]
Wave = tuple[float, float, float]  # offset from the beat in s, height in mV, width (sd) in s

SOURCE = "simulated"
_ORGANISED = ("N", "AFIB", "B", "IVR", "N", "SVTA")
_SHOCKABLE = ("VF", "VT", "VF", "VFL", "VT")


def cohort(patients: int, seed: int, lead: int) -> list[Pending]:
    return [
        Pending(_name(index), partial(simulate, index, _timeline(index, seed), seed, lead)) for index in range(patients)
    ]


def _name(index: int) -> str:
    return f"{SOURCE}/p{index + 1:02d}"


def _timeline(index: int, seed: int) -> list[Episode]:
    rng = np.random.default_rng([seed, index, 0])
    episodes = [("N", rng.uniform(35, 50)), (_ORGANISED[index % 6], rng.uniform(35, 60))]
    if index % 4 == 0:
        episodes.insert(1, ("NOISE", rng.uniform(5, 10)))
    if index % 8 != 7:
        episodes += [(_SHOCKABLE[(index + step) % 5], rng.uniform(16, 32)) for step in range(2)]
    return [*episodes, ("ASYS" if index % 6 == 2 else _ORGANISED[(index // 2) % 6], rng.uniform(16, 28))]


def simulate(index: int, episodes: Sequence[Episode], seed: int = 0, lead: int = 0) -> Record:
    """Patient number `index` going through `episodes` of (rhythm, seconds)."""
    heart = _Heart(np.random.default_rng([seed, index, 1]), np.random.default_rng([seed, index, 2, lead]))
    parts = [heart.episode(rhythm, round(seconds * FS)) for rhythm, seconds in episodes]
    ends = np.cumsum([len(part) for part in parts]).tolist()
    return Record(
        name=_name(index),
        patient=_name(index),
        signal=np.concatenate(parts),
        fs=FS,
        rhythms=list(zip([0, *ends], ends, (rhythm for rhythm, _ in episodes), strict=False)),
        source=SOURCE,
    )


class _Heart:
    def __init__(self, timing: np.random.Generator, shape: np.random.Generator) -> None:
        self.timing, self.shape = timing, shape
        self.rates = {
            "N": timing.uniform(52, 115),
            "AFIB": timing.uniform(85, 165),
            "B": timing.uniform(70, 115),
            "IVR": timing.uniform(80, 175),
            "SVTA": timing.uniform(145, 210),
            "VT": timing.uniform(145, 215),
        }
        self.flutter_hz, self.fibrillation_hz = timing.uniform(3.8, 5.2), timing.uniform(2.8, 6.5)
        self.gain = shape.lognormal(0, 0.35) * shape.choice([1, 1, -1])
        self.noise = shape.lognormal(np.log(0.045), 0.7)
        width, between = shape.uniform(0.008, 0.024), shape.uniform
        self.narrow: list[Wave] = [
            (-2.2 * width, -between(0, 0.2), width),
            (0, 1, width),
            (2.2 * width, -between(0.05, 0.6), 1.2 * width),
            (0.26, between(-0.2, 0.5), between(0.04, 0.06)),
        ]
        self.p_wave: Wave = (-0.16, between(0.04, 0.18), 0.022)
        self.wide, self.tachycardia = self._ventricular(0.022, 0.055), self._ventricular(0.014, 0.055)

    def _ventricular(self, narrowest: float, widest: float) -> list[Wave]:
        between, sign = self.shape.uniform, self.shape.choice([1, -1])
        width = between(narrowest, widest)
        return [
            (0, sign, width),
            (1.8 * width, -sign * between(0, 0.5), width),
            (0.26, -sign * between(0.25, 0.7), between(0.05, 0.08)),
        ]

    def episode(self, rhythm: str, n: int) -> Floats:
        if rhythm == "ASYS":
            return 0.005 * self._coloured(n, 3)
        if rhythm == "VF":
            heart = self._oscillation(n, self.fibrillation_hz, 0.22) + 0.5 * self._oscillation(
                n, 1.3 * self.fibrillation_hz, 0.3
            )
            heart *= self.shape.uniform(0.12, 0.5)
        elif rhythm == "VFL":
            heart = 0.6 * self._oscillation(n, self.flutter_hz, 0.03)
        else:
            heart = self._beats("N" if rhythm == "NOISE" else rhythm, n)
        noise = self.noise * np.exp(0.6 * self._coloured(n, 3 * FS)) * (12 if rhythm == "NOISE" else 1)
        disturbance = noise * (0.6 * self._coloured(n, 1) + self._coloured(n, 8))
        return np.asarray(self.gain * heart + disturbance + 0.1 * self._coloured(n, FS))

    def _coloured(self, n: int, smoothing: float, rng: np.random.Generator | None = None) -> Floats:
        """Smoothed noise of unit variance."""
        size = next_fast_len(n, real=True)
        gain = np.exp(-2 * (np.pi * smoothing * np.fft.rfftfreq(size)) ** 2) * np.sqrt(2 * np.sqrt(np.pi) * smoothing)
        return np.fft.irfft(gain * np.fft.rfft((rng or self.shape).standard_normal(size)), size)[:n]

    def _oscillation(self, n: int, hz: float, disorder: float) -> Floats:
        phase = 2 * np.pi * np.cumsum(hz * (1 + disorder * self._coloured(n, 25, self.timing))) / FS
        shifts, harmonic = self.shape.uniform(0, 2 * np.pi, 3), self.shape.uniform(0.1, 0.55)
        wave = sum(harmonic**k * np.sin((k + 1) * phase + shifts[k]) for k in range(3))
        return np.asarray(wave * np.exp(1.5 * disorder * self._coloured(n, 60)))

    def _beats(self, rhythm: str, n: int) -> Floats:
        t, signal = np.arange(n) / FS, np.zeros(n)
        period, scatter = 60 / self.rates[rhythm], 0.22 if rhythm == "AFIB" else 0.025
        at, count = self.timing.uniform(0, period), 0
        while at < t[-1]:
            ectopic = rhythm == "B" and count % 2 == 1
            waves = {"VT": self.tachycardia, "IVR": self.wide}.get(rhythm, self.wide if ectopic else self.narrow)
            if rhythm in ("N", "B") and not ectopic:
                waves = [*waves, self.p_wave]
            near = slice(max(0, int((at - 0.4) * FS)), int((at + 0.7) * FS))
            size = self.shape.normal(1, 0.07)
            for offset, height, width in waves:
                centre = at + (offset * np.sqrt(period / 0.8) if abs(offset) > 0.15 else offset)
                signal[near] += size * height * np.exp(-0.5 * ((t[near] - centre) / width) ** 2)
            coupling = (1.35 if ectopic else 0.65) if rhythm == "B" else 1
            at += period * coupling * self.timing.lognormal(0, scatter)
            count += 1
        return signal + 0.05 * self._oscillation(n, 6.5, 0.2) if rhythm == "AFIB" else signal
