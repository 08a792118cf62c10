"""Finds *stand-ins* for a paper's activity: other people's real movement with the same signal.

Most papers give only ENMO or counts, which the default model does not read. The stand-ins have
every feature. They are from the waist where some recording there is of the same kind, and otherwise
from the lower back. An activity's *kind* is its broad group, such as walking or chores.
"""

from functools import cache

import numpy as np
import pandas as pd

from belt.energy.resting import DEFAULT_RESTING
from belt.energy.wearer import Wearer
from joulebelt.accuracy import free_living, gait
from joulebelt.accuracy.activity_accuracy import left_out_seconds
from joulebelt.accuracy.movement_fit import FASTEST_M_S, fit_without
from joulebelt.accuracy.scoring import as_epochs, gross_watts
from joulebelt.fitting.pooling import pooled

WAIST, LOWER_BACK = "waist", "lower back"
NEAREST = {WAIST: 5, LOWER_BACK: 10}  # stand-ins for each activity
_LEAST_BOUT_S = 8
# The kinds of free-living minute that stand in for these kinds. Any other kind stands for itself.
_AT_LOWER_BACK = {
    "chores": ("standing", "on foot"),
    "stairs": ("walking",),
    "sport": ("on foot", "walking", "running"),
}


def _bouts(seconds: pd.DataFrame, key: pd.Series) -> pd.DataFrame:
    """An epoch for each run of seconds with the same `key`. Its `counts_v` is per minute."""
    runs = seconds.groupby((key != key.shift()).cumsum().where(key.notna()))
    bouts = [
        pooled(run, len(run)).assign(key=key[run.index[0]])
        for _, run in runs
        if len(run) >= _LEAST_BOUT_S
    ]
    table = pd.concat(bouts, ignore_index=True)
    return table.assign(epoch=as_epochs(table), counts_v=60 * table["counts_v"] / table["seconds"])


@cache
def _at_waist() -> pd.DataFrame:
    """John's treadmill stages, and hapt's stairs and postures, whose ENMO is not calibrated."""
    parts = []
    for trace in gait.treadmill_index().itertuples():
        seconds = left_out_seconds("john-treadmill").query(
            f"person == 'john-treadmill-{trace.person}'"
        )
        speed = gait.treadmill_speeds(trace.file, trace.rate_hz)[: len(seconds)]
        # Counts level off in fast running, so sprints would be matched to a jog.
        stages = _bouts(seconds.reset_index(drop=True), speed.where(speed <= FASTEST_M_S))
        kind = np.where(stages["key"] < gait.RUNS_FROM_M_S, "walking", "running")
        parts.append(stages.assign(kind=kind, subject=trace.subject))
    for _, seconds in left_out_seconds("hapt").groupby("person"):
        label = seconds["label"].where(seconds["label"].str.match("stairs|sitting|standing"))
        bouts = _bouts(seconds, label)
        parts.append(
            bouts.assign(kind=bouts["key"].str.split("-").str[0], subject="", enmo_g=np.nan)
        )
    return pd.concat(parts, ignore_index=True).assign(site=WAIST)


def nearest(kind: str, column: str, value: float) -> pd.DataFrame:
    """The stand-ins whose `column` is nearest to `value`, each with its `epoch` and `site`."""
    found = _at_waist()[_at_waist()["kind"] == kind].dropna(subset=column)
    if found.empty:
        minutes = free_living.minutes().assign(site=LOWER_BACK, subject="")
        found = minutes[minutes["kind"].isin(_AT_LOWER_BACK.get(kind, [kind]))]
    distance = (found[column] - value).abs().astype(float)
    return found.loc[distance.nsmallest(NEAREST[found["site"].iloc[0]], keep="all").index]


def mean_watts(
    stand_ins: pd.DataFrame, wearer: Wearer, model: str, resting: str | float = DEFAULT_RESTING
) -> float:
    """The stand-ins' mean gross watts. The default model is fitted without each one's person."""
    watts = [
        gross_watts(list(own["epoch"]), wearer, model, fit_without(subject), resting)
        for subject, own in stand_ins.groupby("subject")
    ]
    return float(np.concatenate(watts).mean())
