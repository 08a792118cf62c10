"""Chooses the wear rule, sleep rule and cut points to apply to one person's epochs.

A rule that the user left at `auto` is resolved from the columns that have data, the site of the
sensor and the wearer's age. An exported table that is read back keeps the rules it was exported
with.
"""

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

# The rules that read ActiGraph counts: two for wear time, then two for sleep.
COUNT_RULES = ("choi", "troiano", "sadeh", "cole-kripke")
_WITH_DIARY = "+diary"


@dataclass(frozen=True)
class AppliedRules:
    """The rules used for one person, with every `auto` resolved."""

    wear: str  # the rule that finds time not worn: stillness, choi, troiano or none
    has_diary: bool  # the wearer's diary of times worn or removed overrides that rule
    is_marked: bool  # an exported table has time not worn marked already, and the marks are kept
    sleep: str  # the rule that scores sleep: lying, sadeh, cole-kripke or none
    cut_points: CutPoints | None  # None if the table has no signal that cut points exist for
    counts: str  # the column that COUNT_RULES are applied to
    is_wrist: bool
    trusts_classes: bool  # whether classes and steps are used; they are reliable only on the trunk
    asked: Rules  # the wear, sleep and intensity rules before `auto` was resolved

    @property
    def wear_text(self) -> str:
        """The value of the column `wear_rule`, such as "choi" or "choi+diary"."""
        return self.wear + _WITH_DIARY if self.has_diary else self.wear


def diary_of(recordings: Sequence[Recording], rules: Rules) -> list[DiaryEntry]:
    """This person's entries in the wear diary, found by name, device ID or file name.

    Failing those, it returns the entries that name no wearer, which apply to everyone.
    """
    diary = rules.diary_entries or {}
    sources = [recording.source for recording in recordings]
    names = [recordings[-1].name, *sources, *(source.split(".")[0] for source in sources), ""]
    return next((diary[name] for name in names if name and name in diary), diary.get("", []))


def _has_data(epochs: pd.DataFrame, name: str) -> bool:
    return not np.isnan(column(epochs, name)).all()


def _given_or_exported(epochs: pd.DataFrame, name: str, given: str) -> str:
    """The rule `given`; for `auto`, the rule that column `name` holds in every row, if any."""
    values = epochs[name].unique() if given == AUTO and name in epochs else []
    return values[0] if len(values) == 1 and isinstance(values[0], str) and values[0] else given


def _default_cut_points(epochs: pd.DataFrame, is_wrist: bool, is_child: bool) -> CutPoints | None:
    """The most suitable published cut points whose signal the table has, or None."""
    # A child at rest spends over 1.5 MET, so children's levels are multiples of resting energy.
    names = ["own-met", "evenson"] if is_child else ["met", "freedson"]
    if is_wrist:
        names.insert(0, "hildebrand")
    names += ["sasaki", "hildebrand", "vaha-ypya"]
    return next((PUBLISHED[n] for n in names if _has_data(epochs, PUBLISHED[n].column)), None)


def _cut_points(
    epochs: pd.DataFrame, recordings: Sequence[Recording], rules: Rules, is_wrist: bool
) -> CutPoints | None:
    """The chosen or default cut points, adapted to the wearer's age and the sensor's site."""
    wearer = recordings[-1].wearer
    is_child = bool(wearer and wearer.age_years < ADULT_YEARS)
    points = rules.chosen_cut_points or _default_cut_points(epochs, is_wrist, is_child)
    if points is None:
        return None
    if points.column not in epochs:
        remedy = "choose other cut points"
        if points.is_energy:
            remedy = "use 'joulebelt estimate' with a body (sex, age, height and mass)"
        raise InputError(
            f"the cut points {points} need the column {points.column}, which the table lacks: "
            f"{remedy}"
        )
    if not (_has_data(epochs, points.column) or recordings[-1].is_nobody):
        text = "the column %s is empty, so the cut points %s give no intensity: choose others"
        log.warning(text, points.column, points)
    if points.name == "hildebrand":
        for_age = "hildebrand-child" if is_child else "hildebrand"
        points = PUBLISHED[f"{for_age}-wrist" if is_wrist else for_age]
    if points.signal == "met" and not all(recording.wearer for recording in recordings):
        # A MET depends on body mass. Without it, use multiples of resting energy.
        return replace(points, name="own-met" if points.name else "", signal="own_met")
    if is_wrist and points.name and not (points.is_energy or points.name.endswith(WRIST)):
        text = "the cut points %s were made for the waist, and overestimate activity at the wrist"
        log.warning(text, points)
    if points.column == "enmo_g":  # ENMO is sensitive to the sensor's calibration
        for recording in recordings:
            # A model that reads ENMO has given this warning already.
            if not reads_enmo(recording.model_options.get("model", {})):
                warn_of_gravity(recording)
    return points


def _default_wear_rule(epochs: pd.DataFrame, counts: str) -> str:
    return (
        "stillness" if _has_data(epochs, "mi_g") else "choi" if _has_data(epochs, counts) else NONE
    )


def _default_sleep_rule(epochs: pd.DataFrame, site: str) -> str:
    """The sleep rule for `auto`: "lying" on the trunk, "cole-kripke" at the wrist, else none.

    A file of counts alone gets none, since only the user knows whether it was worn in bed.
    """
    if not _has_data(epochs, "lying_still_s"):
        return NONE
    return "lying" if is_trunk(site) else "cole-kripke" if site == WRIST else NONE


def choose(epochs: pd.DataFrame, recordings: Sequence[Recording], rules: Rules) -> AppliedRules:
    """Resolves `rules` for one person. `epochs` are those of all their `recordings`, joined.

    Raises InputError if a rule that was asked for needs a column that the table lacks.
    """
    asked = Rules(
        wear=rules.wear,
        intensity_epoch_s=rules.intensity_epoch_s,
        sleep=_given_or_exported(epochs, "sleep_rule", rules.sleep),
        cut_points=_given_or_exported(epochs, "cut_points", rules.cut_points),
    )
    site = recordings[-1].site
    counts = next(filter(partial(_has_data, epochs), ("counts_v", "counts_vm")), "counts_v")
    wear = _given_or_exported(epochs, "wear_rule", rules.wear)
    sleep = _default_sleep_rule(epochs, site) if asked.sleep == AUTO else asked.sleep
    for rule in (rules.wear, sleep):
        if rule in COUNT_RULES and counts not in epochs:
            raise InputError(
                f"the rule {rule} needs ActiGraph counts, which the table lacks: choose another"
            )
    if sleep == "lying" and "lying_still_s" not in epochs:
        raise InputError(
            "the sleep rule 'lying' needs posture, which the table lacks: "
            "choose sadeh or cole-kripke"
        )
    has_diary = bool(diary_of(recordings, rules))
    if rules.diary and not has_diary:
        log.warning(
            "the diary has no rows for this wearer, so wear time comes from the signal alone"
        )
    return AppliedRules(
        wear=_default_wear_rule(epochs, counts) if wear == AUTO else wear.removesuffix(_WITH_DIARY),
        has_diary=has_diary or wear.endswith(_WITH_DIARY),
        is_marked=wear != rules.wear,  # the rule came from the table, not from the user
        sleep=sleep,
        cut_points=_cut_points(epochs, recordings, asked, site == WRIST),
        counts=counts,
        is_wrist=site == WRIST,
        # A table without our postures is another device's, whose steps are made for its own site.
        trusts_classes=is_trunk(site) or (site != WRIST and "lying_s" not in epochs),
        asked=asked,
    )
