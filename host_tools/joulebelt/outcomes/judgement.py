"""Classifies each minute, in this order: worn or not, asleep or awake, and level of intensity."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from belt.energy.resting import J_PER_KG_MET_MIN
from joulebelt.outcomes import sleep, wear
from joulebelt.outcomes.applied_rules import COUNT_RULES, choose, diary_of
from joulebelt.outcomes.calendar import Calendar
from joulebelt.outcomes.cut_points import LEVELS
from joulebelt.outcomes.rules import AUTO, NONE, Rules
from joulebelt.outcomes.streaks import Streak, at_least, streaks
from joulebelt.outcomes.timeline import MINUTE_S, Timeline, column
from joulebelt.table import J_PER_KCAL, NOT_WORN, Recording
from joulebelt.units import DAY_S

# The states of a minute or an epoch, and their indices. SB is sedentary; LPA, MPA and VPA are
# light, moderate and vigorous activity; OFF is not worn. UNKNOWN indexes the last entry, and means
# that there is no data or there are no cut points.
STATES = np.array([*LEVELS, "sleep", NOT_WORN, ""], object)
SB, LPA, MPA, VPA, SLEEP, OFF = range(6)
UNKNOWN = -1

_EVENING_S, _MORNING_S = 21 * 3600, 9 * 3600
_SEATED = ("lying", "sitting")
_UPRIGHT = ("standing", "walking", "running", "cycling", "other")


class Judgement:
    """Wear, sleep and intensity for one person's epochs, under `rules`.

    `state` and the `is_*` arrays have a value for each minute of `minutes`, and the `epoch_*`
    arrays for each epoch. `is_off` means not worn. `is_scored_asleep` is the sleep rule's raw
    score; `is_asleep` also requires the minute to be worn and within a sleep period, a long
    stretch that is mostly sleep. `wall_s` is each minute's start on the wearer's clock, in seconds.
    """

    def __init__(self, epochs: pd.DataFrame, recordings: Sequence[Recording], rules: Rules) -> None:
        self.applied_rules = choose(epochs, recordings, rules)
        self.calendar = Calendar(epochs)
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
        self.epoch_is_off = self._not_worn(self.calendar.by_diary(diary_of(recordings, rules)))
        self.epoch_is_off &= has_data
        self.is_off = minutes.mean(self.epoch_is_off) > 0.5
        is_worn_asleep = self.is_scored_asleep & ~self.is_off
        self.sleep_periods = self._find_sleep_periods(is_worn_asleep, self.is_off)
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
        score = sleep.sadeh if self.applied_rules.sleep == "sadeh" else sleep.cole_kripke
        return score(self._counts)

    def _find_sleep_periods(self, is_asleep: np.ndarray, is_off: np.ndarray) -> list[Streak]:
        if self.applied_rules.sleep in COUNT_RULES:
            return sleep.tudor_locke(is_asleep, self._counts)
        day_s = self.wall_s % DAY_S
        is_night = self.calendar.has_dates & ((day_s >= _EVENING_S) | (day_s < _MORNING_S))
        is_worn = np.pad((self.minutes.seconds > 0) & ~is_off, 1)
        has_worn_neighbours = is_worn[:-2] & is_worn[2:]
        return sleep.lying_periods(is_asleep, is_off, is_night & ~has_worn_neighbours)

    def _not_worn(self, by_diary: np.ndarray) -> np.ndarray:
        """For each epoch, whether it was not worn.

        `by_diary` overrides the rule with 1 for worn or 0 for not worn; NaN leaves it to the rule.
        """
        applied, minutes = self.applied_rules, self.minutes
        # Under `auto`, a minute with a heart rate is worn, and a table's `not_worn` is kept.
        is_auto = applied.asked.wear == AUTO
        is_off = np.zeros(len(self._counts), bool)
        if applied.wear == "stillness" and not applied.is_marked:
            is_off = wear.stillness(minutes)
        elif applied.wear in COUNT_RULES and not applied.is_marked:
            is_off = (wear.choi if applied.wear == "choi" else wear.troiano)(self._counts)
            if is_auto:
                is_off &= ~wear.has_pulse(minutes)
        is_labelled = is_auto and (self._epochs["activity"] == NOT_WORN).to_numpy(bool)
        epoch_is_off = is_off[minutes.of_epoch] | is_labelled
        was_overridden = applied.is_marked and applied.has_diary
        if applied.wear in COUNT_RULES and applied.sleep in COUNT_RULES and not was_overridden:
            epoch_is_off &= ~self._slept_through(minutes.mean(epoch_is_off) > 0.5)[minutes.of_epoch]
        return np.where(np.isnan(by_diary), epoch_is_off, by_diary == 0)

    def _slept_through(self, is_off: np.ndarray) -> np.ndarray:
        """The minutes that count as worn because the wearer was asleep, even if `is_off`.

        A sleeper makes as few counts as a device on a table. So a sleep period, and a streak of
        `is_off` that overlaps it, are worn unless they hold 3 hours of consecutive zero counts.
        """
        is_long_zero = at_least(self._counts == 0, sleep.TABLE_AFTER_MIN)
        is_night = np.zeros_like(is_off)
        for period in sleep.tudor_locke(self.is_scored_asleep, self._counts):
            is_night[period.span] = not is_long_zero[period.span].any()
        for streak in streaks(is_off):
            overlaps_sleep = is_night[streak.span].any()
            is_night[streak.span] = overlaps_sleep and not is_long_zero[streak.span].any()
        return is_night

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
        if points.is_energy and self.applied_rules.trusts_classes:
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
