"""Loads real samples from a sensor at the hip, for the benchmarks."""

import numpy as np
import pandas as pd

from joulebelt.accuracy.datasets import data_dir, load_trace


def hip_g() -> np.ndarray:
    """Half an hour of x, y, z in g at 100 Hz: five minutes of daily life, then a run with stops."""
    daily = pd.read_csv(data_dir() / "files" / "actilife-hip-100hz.csv", skiprows=10)
    return np.concatenate([daily.to_numpy(), load_trace("adept/hip-run.csv.gz")[0]])
