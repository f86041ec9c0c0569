"""Made-up predictions."""

import numpy as np
import pandas as pd


def decisions(patients=20, windows=40, seed=0):
    """Patients differ in how often they are misjudged."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"patient": np.repeat(np.arange(patients), windows).astype(str), "source": "s"})
    frame["label"] = np.arange(len(frame)) % 2
    frame["score"] = frame["label"] + np.repeat(rng.uniform(0.05, 1, patients), windows) * rng.normal(size=len(frame))
    return frame.assign(prediction=(frame["score"] > 0.5).astype(int), record=frame["patient"], start=frame.index)
