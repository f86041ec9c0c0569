"""The ECG in small compressed pieces, so that neither the writer nor the browser ever unpacks a whole day."""

import base64
import zlib
from collections.abc import Iterator

import numpy as np

from vfbench.core.arrays import FS, Floats
from vfbench.formats.trace import Trace

STEP_MV = 0.005
PIECE_SAMPLES = 2**15
_SAMPLES_A_READ = 2**19
_MOST_STEPS = 2**29


def samples_averaged(fs: float) -> int:
    """How many samples become one, which leaves a rate of at least 250 Hz."""
    return max(1, int(fs // FS))


def packed_pieces(trace: Trace) -> Iterator[str]:
    group = samples_averaged(trace.fs)
    size = max(1, _SAMPLES_A_READ // (PIECE_SAMPLES * group)) * PIECE_SAMPLES * group
    usable = trace.length - trace.length % group
    for start in range(0, usable, size):
        with np.errstate(over="ignore", invalid="ignore"):
            steps = trace.read(start, min(start + size, usable)).reshape(-1, group).mean(axis=1) / STEP_MV
        for first in range(0, len(steps), PIECE_SAMPLES):
            yield _packed(steps[first : first + PIECE_SAMPLES])


def _packed(steps: Floats) -> str:
    """Five planes of bytes, deflated: four of each difference with its sign in the lowest bit, and one for validity.

    Neighbouring samples differ little, so all planes but the first are nearly empty. `unpack` in signal.js undoes it.
    """
    invalid = ~np.isfinite(steps)
    whole = np.rint(np.where(invalid, 0, steps).clip(-_MOST_STEPS + 1, _MOST_STEPS - 1)).astype(np.int32)
    differences = np.diff(whole, prepend=np.int32(0))
    folded = ((differences << 1) ^ (differences >> 31)).astype("<i4")
    planes = folded.view(np.uint8).reshape(-1, 4).T.tobytes() + invalid.tobytes()
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(planes) + packer.flush()).decode()
