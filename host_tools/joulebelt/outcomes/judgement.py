"""Classifies each minute, in this order: worn or not, asleep or awake, and level of intensity."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from belt.energy.resting import J_PER_KG_MET_MIN
from joulebelt.outcomes import nights, sleep, wear
from joulebelt.outcomes.applied_rules import COUNT_RULES, MARKED, STILL_AXES, choose
from joulebelt.outcomes.calendar import Calendar, is_dead_of_night, is_night
from joulebelt.outcomes.cut_points import LEVELS
from joulebelt.outcomes.rules import AUTO, NONE, Rules
from joulebelt.outcomes.streaks import Streak, at_least, streaks
from joulebelt.outcomes.timeline import MINUTE_S, Timeline, column
from joulebelt.plural import lines_text
from joulebelt.table import J_PER_KCAL, MARKED_ASLEEP, MARKED_NOT_WORN, NOT_WORN, Recording

log = logging.getLogger(__name__)

# The states of a minute or an epoch, and their indices. SB is sedentary; LPA, MPA and VPA are
# light, moderate and vigorous activity; OFF is not worn. UNKNOWN indexes the last entry, and means
# that there is no data or there are no cut points.
STATES = np.array([*LEVELS, "sleep", NOT_WORN, ""], object)
SB, LPA, MPA, VPA, SLEEP, OFF = range(6)
UNKNOWN = -1

_SEATED = ("lying", "sitting")
_UPRIGHT = ("standing", "walking", "running", "cycling", "other")
_WEAR_FROM_MINUTES = {"stillness": wear.stillness, STILL_AXES: wear.still_axes}


class Judgement:
    """Wear, sleep and intensity for one person's epochs, under `rules`.

    `state` and the `is_*` arrays have a value for each minute of `minutes`, and the `epoch_*`
    arrays for each epoch. `is_off` means not worn. `is_scored_asleep` is the sleep rule's raw
    score; `is_asleep` also requires the minute to be worn and within a sleep period, a long
    stretch that is mostly sleep. `wall_s` is each minute's start on the wearer's clock, in seconds.
    `is_lost` marks time that may hide sleep: a long gap, or long non-wear in the dead of night. At
    other hours, whoever takes the device off is taken to be up.
    """

    def __init__(self, epochs: pd.DataFrame, recordings: Sequence[Recording], rules: Rules) -> None:
        self.applied_rules = choose(epochs, recordings, rules)
        self.calendar = Calendar(epochs, rules.day_start_s)
        if rules.day_start_s and not self.calendar.has_dates:
            log.warning("--day-starts is not used, as the epochs have no clock: give --start")
        self.minutes = minutes = Timeline(epochs)
        self._epochs = epochs
        self._mass_kg = np.repeat(
            [r.wearer.mass_kg if r.wearer else np.nan for r in recordings],
            [len(r.epochs) for r in recordings],
        )
        self._counts = minutes.total(self.applied_rules.counts)
        self.wall_s = minutes.at_start(self.calendar.wall_s) + minutes.into_epoch_s
        has_data = column(epochs, "seconds") > 0

        self.is_scored_asleep = self._sleep_scores()
        by_diary = self.calendar.by_diary(list(self.applied_rules.diary_entries))
        self.epoch_is_worn_by_diary = by_diary == 1
        self.epoch_is_off = self._not_worn(by_diary) & has_data
        self.is_off = minutes.mean(self.epoch_is_off) > 0.5
        is_worn_asleep = self.is_scored_asleep & ~self.is_off
        is_seen = (minutes.seconds > 0) & ~self.is_off
        self.is_dead_of_night = self.calendar.has_dates & is_dead_of_night(self.wall_s)
        may_hide_sleep = (minutes.seconds == 0) | (self.is_off & self.is_dead_of_night)
        self.is_lost = at_least(may_hide_sleep, nights.UNSEEN_MIN)
        self.logged_nights = self._logged_nights(is_worn_asleep, is_seen)
        periods = self._find_sleep_periods(is_worn_asleep, is_seen)
        self.sleep_periods = nights.guided(periods, self.logged_nights)
        self.is_asleep = np.zeros_like(self.is_off)
        for period in self.sleep_periods:
            self.is_asleep[period.span] = is_worn_asleep[period.span]

        level = self._levels(minutes)
        self.state = np.select([self.is_off, self.is_asleep], [OFF, SLEEP], level)
        intervals = minutes
        if rules.intensity_epoch_s != MINUTE_S:
            intervals = Timeline(epochs, rules.intensity_epoch_s)
            level = self._levels(intervals)
        self.epoch_state = np.select(
            [~has_data, self.epoch_is_off, self.is_asleep[minutes.of_epoch]],
            [UNKNOWN, OFF, SLEEP],
            level[intervals.of_epoch],
        )

    def _sleep_scores(self) -> np.ndarray:
        if self.applied_rules.sleep == NONE:
            return np.zeros(len(self._counts), bool)
        if self.applied_rules.sleep == "lying":
            return sleep.still_lying(self.minutes)
        if self.applied_rules.sleep == MARKED:
            return self.minutes.mean(MARKED_ASLEEP) > 0.5
        score = sleep.sadeh if self.applied_rules.sleep == "sadeh" else sleep.cole_kripke
        return score(self._counts)

    def _find_sleep_periods(self, is_asleep: np.ndarray, is_seen: np.ndarray) -> list[Streak]:
        if self.applied_rules.sleep in COUNT_RULES:
            return self._periods_from_counts(is_asleep)
        if self.applied_rules.sleep == MARKED:
            return sleep.marked_periods(is_asleep)
        padded = np.pad(is_seen, 1)
        has_seen_neighbours = padded[:-2] & padded[2:]
        is_cut = self.calendar.has_dates & is_night(self.wall_s) & ~has_seen_neighbours
        return sleep.lying_periods(is_asleep, self.is_off, is_cut)

    def _periods_from_counts(self, is_asleep: np.ndarray) -> list[Streak]:
        periods = sleep.tudor_locke(is_asleep, self._counts)
        if self.applied_rules.scores_nights_only:
            return [p for p in periods if is_night(self.wall_s[(p.start + p.stop) // 2])]
        return periods

    def _logged_nights(
        self, is_asleep: np.ndarray, is_seen: np.ndarray
    ) -> list[nights.LoggedNight]:
        """The sleep log's nights in which sleep was scored. A warning names the others."""
        if not self.applied_rules.uses_log:
            return []
        found, lines = [], []
        for entry in self.applied_rules.log_entries:
            span_s = self.calendar.span_s(entry)
            if night := nights.logged_night(span_s, self.wall_s, is_asleep, is_seen):
                found.append(night)
            else:
                lines.append(entry.line)
        if lines:
            text = "the device was off, or found no sleep, at the times on %s of the sleep log"
            log.warning(text, lines_text(lines))
        return found

    def _not_worn(self, by_diary: np.ndarray) -> np.ndarray:
        """For each epoch, whether it was not worn.

        `by_diary` overrides the rule with 1 for worn or 0 for not worn; NaN leaves it to the rule.
        """
        applied, minutes = self.applied_rules, self.minutes
        is_off = np.zeros(len(self._counts), bool)
        if applied.wear in _WEAR_FROM_MINUTES and not applied.is_marked:
            is_off = _WEAR_FROM_MINUTES[applied.wear](minutes)
        elif applied.wear in COUNT_RULES and not applied.is_marked:
            is_off = (wear.choi if applied.wear == "choi" else wear.troiano)(self._counts)
        if applied.pulse_is_worn:
            is_off &= ~wear.has_pulse(minutes)
        epoch_is_off = is_off[minutes.of_epoch]
        if applied.asked.wear == AUTO:  # what a replay or an export marked is kept
            epoch_is_off |= (self._epochs["activity"] == NOT_WORN).to_numpy(bool)
        if applied.sleep_is_worn:
            epoch_is_off &= ~self._slept_through(minutes.mean(epoch_is_off) > 0.5)[minutes.of_epoch]
        if applied.takes_wear_marks:
            epoch_is_off |= column(self._epochs, MARKED_NOT_WORN) > 0.5
        return np.where(np.isnan(by_diary), epoch_is_off, by_diary == 0)

    def _slept_through(self, is_off: np.ndarray) -> np.ndarray:
        """The minutes that count as worn because the wearer was asleep, even if `is_off`.

        A sleeper makes as few counts as a device on a table. So a sleep period, and a streak of
        `is_off` that overlaps it, are worn unless they hold 3 hours of consecutive zero counts.
        What another program marked as sleep is worn, however still.
        """
        if self.applied_rules.sleep == MARKED:
            return self.is_scored_asleep
        is_long_zero = at_least(self._counts == 0, sleep.TABLE_AFTER_MIN)
        is_slept = np.zeros_like(is_off)
        for period in self._periods_from_counts(self.is_scored_asleep):
            is_slept[period.span] = not is_long_zero[period.span].any()
        for streak in streaks(is_off):
            overlaps_sleep = is_slept[streak.span].any()
            is_slept[streak.span] = overlaps_sleep and not is_long_zero[streak.span].any()
        return is_slept

    def met(self, intervals: Timeline) -> np.ndarray:
        """Each interval's energy in MET.

        Without a body mass, or under `own_met` cut points, it is in multiples of resting energy.
        """
        points = self.applied_rules.cut_points
        is_own_met = points is not None and points.signal == "own_met"
        is_relative_to_rest = is_own_met or np.isnan(self._mass_kg).any()
        total_kcal = column(self._epochs, "total_kcal")
        rest_kcal = total_kcal - column(self._epochs, "active_kcal")
        kg_min = self._mass_kg * column(self._epochs, "seconds") / MINUTE_S
        met_kcal = rest_kcal if is_relative_to_rest else kg_min * J_PER_KG_MET_MIN / J_PER_KCAL
        with np.errstate(divide="ignore", invalid="ignore"):
            return intervals.total(total_kcal) / intervals.total(met_kcal)

    def signal(self, intervals: Timeline) -> np.ndarray:
        """Each interval's value of the cut points' signal, in their unit; NaN if there are none."""
        points = self.applied_rules.cut_points
        if points is None:
            return np.full(len(intervals.seconds), np.nan)
        if points.is_energy:
            return self.met(intervals)
        if points.unit == "mg":
            return intervals.mean(points.column) * 1000
        return intervals.per_minute(points.column)

    def _levels(self, intervals: Timeline) -> np.ndarray:
        """Each interval's level. With cut points on energy, upright time is at least light."""
        points = self.applied_rules.cut_points
        if points is None:
            return np.full(len(intervals.seconds), UNKNOWN)
        level = points.levels(self.signal(intervals))
        if self.applied_rules.standing_is_light:
            level[(level == SB) & (intervals.mean(self._upright_share()) > 0.5)] = LPA
        return level

    def _upright_share(self) -> np.ndarray:
        """The share of each epoch spent neither lying nor sitting."""
        epochs = self._epochs
        seated_s = sum(column(epochs, f"{name}_s") for name in _SEATED)
        with np.errstate(divide="ignore", invalid="ignore"):
            share = 1 - seated_s / column(epochs, "seconds")
        if np.isnan(share).all():  # the table has only each epoch's main class
            share = epochs["activity"].isin(_UPRIGHT).to_numpy(float)
        return share
