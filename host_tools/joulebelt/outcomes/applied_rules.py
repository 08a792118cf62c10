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
from belt.epoch import ACTIVITIES
from joulebelt.energy.model_file import reads_enmo
from joulebelt.errors import InputError
from joulebelt.outcomes.calendar import Calendar
from joulebelt.outcomes.cut_points import PUBLISHED, CutPoints
from joulebelt.outcomes.rules import AUTO, NONE, Rules
from joulebelt.outcomes.timeline import column
from joulebelt.outcomes.wear import NOT_WORN_AFTER_S
from joulebelt.readers.diary import Diary, DiaryEntry
from joulebelt.signal.self_calibration import warn_of_gravity
from joulebelt.table import (
    AXES_SD,
    CYCLING,
    MARKED_ASLEEP,
    MARKED_NOT_WORN,
    MEAN_COLUMNS,
    NOT_WORN,
    Recording,
)
from joulebelt.units import WRIST, is_trunk

log = logging.getLogger(__name__)

# The rules that read ActiGraph counts: two for wear time, then two for sleep.
COUNT_RULES = ("choi", "troiano", "sadeh", "cole-kripke")
STILL_AXES = "still-axes"  # the wear rule for a table with each axis's standard deviation
MARKED = "marked"  # the sleep rule that takes another program's marks
_LONGEST_FOR_CUT_POINTS_S = 300  # a longer epoch averages a walk away
_WITH_DIARY, _WITH_LOG = "+diary", "+log"
# A table gives outcomes only if it has activity classes, or one of these columns.
_MEASURES = (*MEAN_COLUMNS, "f_g", "counts_v", "counts_vm", "steps", "total_kcal")


@dataclass(frozen=True)
class AppliedRules:
    """The rules used for one person, with every `auto` resolved."""

    wear: str  # the rule that finds time not worn: stillness, still-axes, choi, troiano or none
    has_diary: bool  # the wearer's diary of times worn or removed overrides that rule
    is_marked: bool  # an exported table has time not worn marked already, and the marks are kept
    sleep: str  # the rule that scores sleep: lying, sadeh, cole-kripke, marked or none
    cut_points: CutPoints | None  # None if none suit the table's signals and site
    counts: str  # the column that COUNT_RULES are applied to
    is_wrist: bool
    trusts_classes: bool  # whether classes and steps are used; they are reliable only on the trunk
    asked: Rules  # the wear, sleep and intensity rules before `auto` was resolved
    has_classes: bool = False  # whether the table says what the wearer was doing
    pulse_is_worn: bool = False  # the table has heart rate, and a minute with one counts as worn
    sleep_is_worn: bool = False  # zero counts in a sleep period, or marked asleep, count as worn
    takes_wear_marks: bool = False  # time that another program marked as not worn is not worn
    diary_entries: Sequence[DiaryEntry] = ()  # the wearer's, on the dates of this recording
    log_entries: Sequence[DiaryEntry] = ()  # likewise from the sleep log
    # A sleep log made counts be scored unasked, and at the hip they take daytime sitting for sleep.
    scores_nights_only: bool = False

    @property
    def standing_is_light(self) -> bool:
        """Whether an upright minute is light activity, however low its energy."""
        is_on_energy = bool(self.cut_points and self.cut_points.is_energy)
        return is_on_energy and self.has_classes and self.trusts_classes

    @property
    def uses_log(self) -> bool:
        return bool(self.log_entries) and self.sleep != NONE

    @property
    def sleep_text(self) -> str:
        """The value of the day table's column `sleep_rule`, such as "lying" or "lying+log"."""
        return self.sleep + _WITH_LOG if self.uses_log else self.sleep

    @property
    def wear_text(self) -> str:
        """The value of the column `wear_rule`, such as "choi" or "choi+diary"."""
        return self.wear + _WITH_DIARY if self.has_diary else self.wear


def name_in(diary: Diary, recordings: Sequence[Recording]) -> str:
    """What a diary or a sleep log calls this person: their name, device ID or file name.

    Failing those it is "", under which are the entries that name no wearer and apply to everyone.
    """
    sources = [recording.source for recording in recordings]
    names = [recordings[-1].name, *sources, *(source.split(".")[0] for source in sources)]
    return next((name for name in names if name and name in diary), "")


def _entries_of(recordings: Sequence[Recording], diary: Diary | None) -> list[DiaryEntry]:
    return diary.get(name_in(diary, recordings), []) if diary else []


def diary_of(recordings: Sequence[Recording], rules: Rules) -> list[DiaryEntry]:
    """This person's entries in the wear diary."""
    return _entries_of(recordings, rules.diary_entries)


def _on_its_dates(
    epochs: pd.DataFrame, recordings: Sequence[Recording], diary: Diary | None
) -> list[DiaryEntry]:
    """This person's entries, without those for dates before or after these epochs."""
    if not (entries := _entries_of(recordings, diary)):
        return []
    calendar = Calendar(epochs)
    if recordings[-1].is_from_device and not calendar.has_dates:  # and --start cannot date it
        entries = [entry for entry in entries if not entry.start.dated]
    return calendar.within_recording(entries)


def _has_data(epochs: pd.DataFrame, name: str) -> bool:
    return not np.isnan(column(epochs, name)).all()


def _usual_epoch_s(epochs: pd.DataFrame) -> float:
    return float(epochs["epoch_s" if "epoch_s" in epochs else "seconds"].median())


def _require_a_measure(epochs: pd.DataFrame, source: str) -> None:
    """Raises InputError if nothing in a table's rows shows movement, or they are daily totals."""
    if column(epochs, "seconds").any() and not any(_has_data(epochs, n) for n in _MEASURES):
        raise InputError(
            f"{source} holds no measure of movement that joulebelt knows (ActiGraph's counts, "
            "ENMO, MAD, MI or steps), and other makers' counts are none of those: if a column is "
            "one, name it, as in --columns steps=NAME, counts_v=NAME or enmo_g=NAME:mg"
        )
    if _usual_epoch_s(epochs) > NOT_WORN_AFTER_S and not _has_data(epochs, "total_kcal"):
        raise InputError(
            f"{source} has rows of over an hour, which cannot show wear or intensity: export "
            "epochs of a minute or less"
        )


def _given_or_exported(epochs: pd.DataFrame, name: str, given: str) -> str:
    """The rule `given`; for `auto`, the rule that column `name` holds in every row, if any."""
    values = epochs[name].unique() if given == AUTO and name in epochs else []
    return values[0] if len(values) == 1 and isinstance(values[0], str) and values[0] else given


def _default_cut_points(epochs: pd.DataFrame, site: str, is_child: bool) -> CutPoints | None:
    """The published cut points that best suit the table; None, with a warning, if none do."""
    # A child at rest spends over 1.5 MET, so children's levels are multiples of resting energy.
    on_energy, on_counts = ("own-met", "evenson") if is_child else ("met", "freedson")
    at_waist = [on_energy, on_counts, "sasaki", "hildebrand", "vaha-ypya"]
    suited = at_waist if is_trunk(site) else [on_energy]
    if site == WRIST:
        suited = ["hildebrand", on_energy]
    elif not site and "mi_g" not in epochs:
        # Studies wear ActiGraphs for counts at the hip, but loggers for ENMO and MAD anywhere.
        suited = [on_energy, on_counts, "sasaki"]
    possible = [name for name in at_waist if _has_data(epochs, PUBLISHED[name].column)]
    is_coarse = _usual_epoch_s(epochs) > _LONGEST_FOR_CUT_POINTS_S and "mi_g" not in epochs
    if is_coarse:
        suited = []
    if name := next((name for name in suited if name in possible), None):
        return PUBLISHED[name]
    if not possible:
        why = "the table has no signal that cut points exist for"
    elif is_coarse:
        why = f"cut points do not suit epochs of {_usual_epoch_s(epochs) / 60:.0f} min"
    elif site:
        why = f"no cut points for its signal suit the site ({site}); to use some, give --cut-points"
    else:
        why = "its cut points depend on the site: give --site wrist, or --site hip"
    if column(epochs, "seconds").any():
        log.warning("sedentary time and intensity are left empty, because %s", why)
    return None


def _cut_points(
    epochs: pd.DataFrame, recordings: Sequence[Recording], rules: Rules
) -> CutPoints | None:
    """The chosen or default cut points, adapted to the wearer's age and the sensor's site."""
    wearer, site = recordings[-1].wearer, recordings[-1].site
    is_child, is_wrist = bool(wearer and wearer.age_years < ADULT_YEARS), site == WRIST
    points = rules.chosen_cut_points or _default_cut_points(epochs, site, is_child)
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
    if not rules.chosen_cut_points and points.is_energy and "freedson" in recordings[-1].model:
        log.warning(
            "Freedson's energy stays near rest through most light activity, which then counts as "
            "sedentary: to classify by counts instead, give --cut-points freedson"
        )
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
    by_column = {"mi_g": "stillness", counts: "choi", AXES_SD: STILL_AXES}
    return next((rule for name, rule in by_column.items() if _has_data(epochs, name)), NONE)


def _default_sleep_rule(epochs: pd.DataFrame, site: str, counts: str, has_log: bool) -> str:
    """The sleep rule for `auto`: the table's marks, "lying" on the trunk, or else by counts.

    Counts alone are scored only with a sleep log, which shows that the device was worn in bed.
    """
    if _has_data(epochs, MARKED_ASLEEP):
        return MARKED
    has_posture = _has_data(epochs, "lying_still_s")
    if has_posture and is_trunk(site):
        return "lying"
    was_worn_in_bed = has_log or (has_posture and site == WRIST)
    return "cole-kripke" if was_worn_in_bed and _has_data(epochs, counts) else NONE


def _takes_wear_marks(epochs: pd.DataFrame, is_exported: bool) -> bool:
    """Whether another program's marks of time not worn apply; in an export, whether they did."""
    is_marked_off = column(epochs, MARKED_NOT_WORN) > 0.5
    were_taken = (epochs["activity"][is_marked_off] == NOT_WORN).all()
    return _has_data(epochs, MARKED_NOT_WORN) and bool(were_taken or not is_exported)


def _require_columns(epochs: pd.DataFrame, wear: str, sleep: str, counts: str) -> None:
    """Raises InputError if the table lacks what a wear rule or a sleep rule reads."""
    is_empty = column(epochs, "seconds").any() and not _has_data(epochs, counts)
    for rule in (wear, sleep):
        if rule in COUNT_RULES and (counts not in epochs or is_empty):
            raise InputError(
                f"the rule {rule} needs ActiGraph counts, which the table lacks: choose another"
            )
    if sleep == "lying" and "lying_still_s" not in epochs:
        raise InputError(
            "the sleep rule 'lying' needs posture, which the table lacks: "
            "choose sadeh or cole-kripke"
        )


def _warn_of_unused(epochs: pd.DataFrame, rules: Rules, applied: AppliedRules) -> None:
    """Warns where a choice of the user's, or the search for time not worn, could not be applied."""
    if rules.diary and not applied.diary_entries:
        log.warning("the diary has no rows for this wearer on these dates, so it is not used")
    if rules.sleep_log and not applied.log_entries:
        log.warning("the sleep log has no rows for this wearer on these dates, so it is not used")
    elif rules.sleep_log and not applied.uses_log:
        log.warning("the sleep log is not used, as the table has no posture or counts to score")
    can_tell_wear = applied.wear != NONE or applied.takes_wear_marks or applied.has_diary
    is_long = np.nansum(column(epochs, "seconds")) >= NOT_WORN_AFTER_S
    if is_long and rules.wear == AUTO and not (can_tell_wear or applied.is_marked):
        log.warning(
            "nothing in the table shows when the device was off, so all its data counts as "
            "worn: give --diary FILE, or --wear none if that is right"
        )


def choose(epochs: pd.DataFrame, recordings: Sequence[Recording], rules: Rules) -> AppliedRules:
    """Resolves `rules` for one person. `epochs` are those of all their `recordings`, joined.

    Raises InputError if the table holds no measure of movement, or lacks a column that is needed by
    a rule that was asked for.
    """
    has_classes = "lying_s" in epochs or bool(epochs["activity"].isin([*ACTIVITIES, CYCLING]).any())
    if not has_classes:
        _require_a_measure(epochs, recordings[-1].source)
    asked = Rules(
        wear=rules.wear,
        intensity_epoch_s=rules.intensity_epoch_s,
        sleep=_given_or_exported(epochs, "sleep_rule", rules.sleep),
        cut_points=_given_or_exported(epochs, "cut_points", rules.cut_points),
    )
    diary_entries = _on_its_dates(epochs, recordings, rules.diary_entries)
    log_entries = _on_its_dates(epochs, recordings, rules.sleep_log_entries)
    site = recordings[-1].site
    counts = next(filter(partial(_has_data, epochs), ("counts_v", "counts_vm")), "counts_v")
    sleep = asked.sleep
    if sleep == AUTO:
        sleep = _default_sleep_rule(epochs, site, counts, bool(log_entries))
    _require_columns(epochs, rules.wear, sleep, counts)
    wear_text = _given_or_exported(epochs, "wear_rule", rules.wear)
    wear = wear_text.removesuffix(_WITH_DIARY)
    was_overridden = wear != wear_text  # by a diary, before the table was exported
    if wear == AUTO:
        wear = _default_wear_rule(epochs, counts)
    is_auto = rules.wear == AUTO
    applied = AppliedRules(
        wear=wear,
        has_diary=bool(diary_entries) or was_overridden,
        is_marked=wear_text != rules.wear,  # the rule came from the table, not from the user
        sleep=sleep,
        cut_points=_cut_points(epochs, recordings, asked),
        counts=counts,
        is_wrist=site == WRIST,
        # A table without our postures is another device's, whose steps are made for its own site.
        trusts_classes=is_trunk(site) or (site != WRIST and "lying_s" not in epochs),
        asked=asked,
        has_classes=has_classes,
        pulse_is_worn=is_auto and wear != NONE and _has_data(epochs, "hr_bpm"),
        sleep_is_worn=wear in COUNT_RULES
        and sleep in (*COUNT_RULES, MARKED)
        and not was_overridden,
        takes_wear_marks=is_auto and _takes_wear_marks(epochs, is_exported=wear_text != AUTO),
        diary_entries=diary_entries,
        log_entries=log_entries,
        scores_nights_only=asked.sleep == AUTO and sleep in COUNT_RULES and not has_classes,
    )
    _warn_of_unused(epochs, rules, applied)
    return applied
