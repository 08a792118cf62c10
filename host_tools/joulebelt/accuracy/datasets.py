"""Finds and loads the public recordings that models are fitted to and judged on.

They are not part of the project; docs/accuracy.md credits each. Studies go by their folders' names:
harth (adults) and har70 (people over 70) are daily life at the lower back; hapt is a phone at the
waist; dsads is single activities at the chest; john-treadmill is a treadmill at the waist; mims is
cycling and adept one run, both at the hip; mobgap is walking bouts at the lower back. The folder
travel has phones in vehicles and on stairs, and a sensor that turns on the belt.
"""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from joulebelt.errors import InputError

# Treadmill stages between these speeds were walked by some and run by others.
_WALK_M_S = 1.6
_RUN_M_S = 2.5


def data_dir() -> Path:
    """The recordings' folder: $JOULEBELT_DATA, or else ../shared/data."""
    path = Path(os.environ.get("JOULEBELT_DATA", "../shared/data")).resolve()
    if not (path / "traces" / "index.csv").is_file():
        raise InputError(f"no public recordings in {path}: set JOULEBELT_DATA to their folder")
    return path


def trace_index() -> pd.DataFrame:
    """One row per trace: file, rate_hz, site, up, subject, activity and what else is known."""
    return pd.read_csv(data_dir() / "traces" / "index.csv")


def load_trace(file: str) -> tuple[np.ndarray, np.ndarray | None]:
    """A trace's samples in g, and each sample's label where the set has them."""
    frame = pd.read_csv(data_dir() / "traces" / file)
    labels = frame["label"].fillna("").to_numpy(str) if "label" in frame else None
    return frame[["x", "y", "z"]].to_numpy(float), labels


@dataclass(frozen=True)
class Labelled:
    """A recording whose activities are known, from the folder traces/ or daily-life/."""

    study: str
    person: str
    path: Path
    rate_hz: int
    activity: str = ""  # of the whole recording, where its samples have no labels

    def load(self) -> tuple[np.ndarray, pd.DataFrame]:
        """Returns the samples of the whole seconds in g, and a row of labels for each second.

        `label` is the label that all the second's samples share, or "" if they differ. `mid_label`
        is that of the middle sample.
        """
        frame = pd.read_csv(self.path, dtype={"label": "category"})
        frame = frame[: len(frame) // self.rate_hz * self.rate_hz]
        if "speed_m_s" in frame:
            borders, gaits = (0, _WALK_M_S, _RUN_M_S, np.inf), ("walking", "gait", "running")
            frame["label"] = pd.cut(frame["speed_m_s"], borders, labels=gaits)
        elif "label" not in frame:
            frame["label"] = pd.Series(self.activity, frame.index, "category")
        codes = frame["label"].cat.codes.to_numpy().reshape(-1, self.rate_hz)
        middle = np.array([*frame["label"].cat.categories, ""])[codes[:, self.rate_hz // 2]]
        filling = np.where((codes == codes[:, :1]).all(axis=1), middle, "")
        labels = pd.DataFrame({"label": filling, "mid_label": middle})
        return frame[["x", "y", "z"]].to_numpy(float), labels


@cache
def travel_index(folder: str) -> pd.DataFrame:
    """The index of travel/vehicles, travel/climbs or travel/turned, with each file's `path`."""
    index = pd.read_csv(data_dir() / "travel" / folder / "index.csv")
    return index.assign(path=[data_dir() / "travel" / folder / file for file in index["file"]])


def journeys() -> list[Labelled]:
    """The recordings of travel/vehicles. A source stands as one person, to be left out whole."""
    return [
        Labelled("vehicles", row.source, row.path, row.rate_hz, row.label)
        for row in travel_index("vehicles").itertuples()
    ]


def labelled(*studies: str) -> list[Labelled]:
    """Every recording of the given studies, each named by its folder, such as "harth"."""
    found = []
    for study in studies:
        folder = data_dir() / "daily-life" / study
        if folder.is_dir():
            for row in pd.read_csv(folder / "index.csv").itertuples():
                path = folder / row.file
                found.append(Labelled(study, f"{study}-{row.person}", path, row.rate_hz))
        else:
            index = trace_index()
            for row in index[index["file"].str.startswith(study + "/")].itertuples():
                path = data_dir() / "traces" / row.file
                found.append(Labelled(study, row.subject, path, row.rate_hz, row.activity))
    return found
