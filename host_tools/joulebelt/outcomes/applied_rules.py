"""What `auto` comes to for one person's epochs."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from belt.energy.resting import ADULT_YEARS
from joulebelt.energy.model_file import reads_enmo
from joulebelt.errors import InputError
from joulebelt.outcomes.cut_points import PUBLISHED, CutPoints
from joulebelt.outcomes.rules import AUTO, NONE, Rules
from joulebelt.outcomes.timeline import column
from joulebelt.readers.diary import DiaryEntry
from joulebelt.signal.self_calibration import warn_of_gravity
from joulebelt.table import Recording
from joulebelt.units import WRIST, is_trunk

log = logging.getLogger(__name__)

COUNT_RULES = ("choi", "troiano", "sadeh", "cole-kripke")
_WITH_DIARY = "+diary"


@dataclass(frozen=True)
class AppliedRules:
    """The rules as they were applied."""

    wear: str  # stillness, choi, troiano or none
    has_diary: bool
    is_marked: bool  # the table was exported with its wear judged, and is not judged again
    sleep: str  # lying, sadeh, cole-kripke or none
    cut_points: CutPoints | None  # None if the table has no signal that any of them reads
    counts: str  # the column that the rules for counts read
    is_wrist: bool
    trusts_classes: bool  # and steps: ours are made for the trunk
    asked: Rules  # those for wear, sleep and intensity, before `auto` is settled

    @property
    def wear_text(self) -> str:
        return self.wear + _WITH_DIARY * self.has_diary


def diary_of(recordings: Sequence[Recording], rules: Rules) -> list[DiaryEntry]:
    diary = rules.diary_entries or {}
    sources = [recording.source for recording in recordings]
    names = [recordings[-1].name, *sources, *(source.split(".")[0] for source in sources), ""]
    return next((diary[name] for name in names if name and name in diary), diary.get("", []))


def _has(epochs: pd.DataFrame, name: str) -> bool:
    return not np.isnan(column(epochs, name)).all()


def _carried(epochs: pd.DataFrame, name: str, given: str) -> str:
    """In place of `auto`, the option that an exported table holds in all these rows."""
    values = epochs[name].unique() if given == AUTO and name in epochs else []
    return values[0] if len(values) == 1 and isinstance(values[0], str) and values[0] else given


def _default_cut_points(epochs: pd.DataFrame, is_wrist: bool, is_child: bool) -> CutPoints | None:
    """The first that the table has the signal for."""
    # A child at rest spends over 1.5 of an adult's MET, so theirs is their own resting energy.
    names = ["own-met", "evenson"] if is_child else ["met", "freedson"]
    names = ["hildebrand"] * is_wrist + names + ["sasaki", "hildebrand", "vaha-ypya"]
    return next((PUBLISHED[n] for n in names if _has(epochs, PUBLISHED[n].column)), None)


def _cut_points(
    epochs: pd.DataFrame, recordings: Sequence[Recording], rules: Rules, is_wrist: bool
) -> CutPoints | None:
    wearer = recordings[-1].wearer
    is_child = bool(wearer and wearer.age_years < ADULT_YEARS)
    points = rules.chosen_cut_points or _default_cut_points(epochs, is_wrist, is_child)
    if points is None:
        return None
    if points.column not in epochs:
        remedy = "use 'joulebelt estimate' with a body" if points.is_energy else "choose others"
        raise InputError(
            f"the cut points {points} read {points.column}, which the table lacks: {remedy}"
        )
    if not (_has(epochs, points.column) or recordings[-1].is_nobody):
        log.warning("%s is empty, so the cut points %s give no intensity", points.column, points)
    if points.name == "hildebrand":
        points = PUBLISHED["hildebrand" + "-child" * is_child + "-wrist" * is_wrist]
    if points.signal == "met" and not all(recording.wearer for recording in recordings):
        return replace(points, name=points.name and "own-met", signal="own_met")  # no body mass
    if is_wrist and points.name and not (points.is_energy or points.name.endswith(WRIST)):
        log.warning("the cut points %s were made for the waist, and read high at the wrist", points)
    for recording in recordings if points.column == "enmo_g" else ():
        if not reads_enmo(recording.model_options.get("model", {})):  # or it has warned already
            warn_of_gravity(recording)
    return points


def _wear(epochs: pd.DataFrame, counts: str) -> str:
    return "stillness" if _has(epochs, "mi_g") else "choi" if _has(epochs, counts) else NONE


def _sleep(epochs: pd.DataFrame, site: str) -> str:
    """Whether a count file's wearer slept in it is for the user to say."""
    if not _has(epochs, "lying_still_s"):
        return NONE
    return "lying" if is_trunk(site) else "cole-kripke" if site == WRIST else NONE


def choose(epochs: pd.DataFrame, recordings: Sequence[Recording], rules: Rules) -> AppliedRules:
    """Raises InputError if a rule that was asked for needs a column that the table lacks."""
    asked = Rules(
        wear=rules.wear,
        intensity_epoch_s=rules.intensity_epoch_s,
        sleep=_carried(epochs, "sleep_rule", rules.sleep),
        cut_points=_carried(epochs, "cut_points", rules.cut_points),
    )
    site = recordings[-1].site
    counts = next(filter(partial(_has, epochs), ("counts_v", "counts_vm")), "counts_v")
    wear = _carried(epochs, "wear_rule", rules.wear)
    sleep = _sleep(epochs, site) if asked.sleep == AUTO else asked.sleep
    for rule in (rules.wear, sleep):
        if rule in COUNT_RULES and counts not in epochs:
            raise InputError(f"the rule {rule} reads counts, which the table lacks: leave it out")
    if sleep == "lying" and "lying_still_s" not in epochs:
        raise InputError("sleep from lying needs our own epochs: choose sadeh or cole-kripke")
    has_diary = bool(diary_of(recordings, rules))
    if rules.diary and not has_diary:
        log.warning("not in the diary, so wear is judged from the signal alone")
    return AppliedRules(
        wear=_wear(epochs, counts) if wear == AUTO else wear.removesuffix(_WITH_DIARY),
        has_diary=has_diary or wear.endswith(_WITH_DIARY),
        is_marked=wear != rules.wear,
        sleep=sleep,
        cut_points=_cut_points(epochs, recordings, asked, site == WRIST),
        counts=counts,
        is_wrist=site == WRIST,
        trusts_classes=is_trunk(site) or (site != WRIST and "lying_s" not in epochs),
        asked=asked,
    )
