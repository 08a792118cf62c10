"""Each minute's verdict, in order: worn or not, asleep or awake, and then how intense."""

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

# What a minute or an epoch can be. Index -1, the last, is for no data and for no cut points.
STATES = np.array([*LEVELS, "sleep", NOT_WORN, ""], object)
SB, LPA, MPA, VPA, SLEEP, OFF = range(6)
UNKNOWN = -1

_EVENING_S, _MORNING_S = 21 * 3600, 9 * 3600
_SEATED = ("lying", "sitting")
_UPRIGHT = ("standing", "walking", "running", "cycling", "other")


class Judgement:
    """`is_*` and `state` have a value for each minute of `minutes`; `epoch_*`, for each epoch."""

    def __init__(self, epochs: pd.DataFrame, recordings: Sequence[Recording], rules: Rules) -> None:
        self.method = choose(epochs, recordings, rules)
        self.calendar = Calendar(epochs)
        self.minutes = minutes = Timeline(epochs)
        self._epochs = epochs
        self._mass_kg = np.repeat(
            [r.wearer.mass_kg if r.wearer else np.nan for r in recordings],
            [len(r.epochs) for r in recordings],
        )
        self._counts = minutes.total(self.method.counts)
        self.wall_s = minutes.at_start(self.calendar.wall_s) + minutes.into_epoch_s
        has_data = column(epochs, "seconds") > 0

        self.is_scored_asleep = self._scores()
        self.epoch_is_off = self._not_worn(self.calendar.by_diary(diary_of(recordings, rules)))
        self.epoch_is_off &= has_data
        self.is_off = minutes.mean(self.epoch_is_off) > 0.5
        self.sleep_periods = self._periods(self.is_scored_asleep & ~self.is_off, self.is_off)
        self.is_asleep = np.zeros_like(self.is_off)
        for period in self.sleep_periods:
            self.is_asleep[period.span] = (self.is_scored_asleep & ~self.is_off)[period.span]

        level = self._levels(minutes)
        self.state = np.select([self.is_off, self.is_asleep], [OFF, SLEEP], level)
        steps = minutes
        if rules.intensity_epoch_s != MINUTE_S:
            steps = Timeline(epochs, rules.intensity_epoch_s)
            level = self._levels(steps)
        self.epoch_state = np.select(
            [~has_data, self.epoch_is_off, self.is_asleep[minutes.of_epoch]],
            [UNKNOWN, OFF, SLEEP],
            level[steps.of_epoch],
        )

    def _scores(self) -> np.ndarray:
        if self.method.sleep == NONE:
            return np.zeros(len(self._counts), bool)
        if self.method.sleep == "lying":
            return sleep.still_lying(self.minutes)
        return (sleep.sadeh if self.method.sleep == "sadeh" else sleep.cole_kripke)(self._counts)

    def _periods(self, is_asleep: np.ndarray, is_off: np.ndarray) -> list[Streak]:
        if self.method.sleep in COUNT_RULES:
            return sleep.tudor_locke(is_asleep, self._counts)
        day_s = self.wall_s % DAY_S
        is_night = self.calendar.has_dates & ((day_s >= _EVENING_S) | (day_s < _MORNING_S))
        is_seen = np.pad((self.minutes.seconds > 0) & ~is_off, 1)
        return sleep.lying_periods(is_asleep, is_off, is_night & ~(is_seen[:-2] & is_seen[2:]))

    def _not_worn(self, by_diary: np.ndarray) -> np.ndarray:
        method, minutes = self.method, self.minutes
        is_auto = method.asked.wear == AUTO  # which also believes a pulse, and the table's marks
        is_off = np.zeros(len(self._counts), bool)
        if method.wear == "stillness" and not method.is_marked:
            is_off = wear.stillness(minutes)
        elif method.wear in COUNT_RULES and not method.is_marked:
            is_off = (wear.choi if method.wear == "choi" else wear.troiano)(self._counts)
            if is_auto:
                is_off &= ~wear.has_pulse(minutes)
        is_labelled = is_auto and (self._epochs["activity"] == NOT_WORN).to_numpy(bool)
        epoch_is_off = is_off[minutes.of_epoch] | is_labelled
        was_overridden = method.is_marked and method.has_diary
        if method.wear in COUNT_RULES and method.sleep in COUNT_RULES and not was_overridden:
            epoch_is_off &= ~self._slept_through(minutes.mean(epoch_is_off) > 0.5)[minutes.of_epoch]
        return np.where(np.isnan(by_diary), epoch_is_off, by_diary == 0)

    def _slept_through(self, is_off: np.ndarray) -> np.ndarray:
        """The stretches "not worn" that are part of a night: sleepers, too, make no counts."""
        is_table = at_least(self._counts == 0, sleep.TABLE_AFTER_MIN)
        is_night = np.zeros_like(is_off)
        for period in sleep.tudor_locke(self.is_scored_asleep, self._counts):
            is_night[period.span] = not is_table[period.span].any()
        for streak in streaks(is_off):
            is_night[streak.span] = is_night[streak.span].any() and not is_table[streak.span].any()
        return is_night

    def met(self, steps: Timeline) -> np.ndarray:
        """Energy in MET, or in multiples of the wearer's own resting energy."""
        points = self.method.cut_points
        is_own = np.isnan(self._mass_kg).any() or (points and points.signal == "own_met")
        total_kcal = column(self._epochs, "total_kcal")
        rest_kcal = total_kcal - column(self._epochs, "active_kcal")
        kg_min = self._mass_kg * column(self._epochs, "seconds") / MINUTE_S
        met_kcal = rest_kcal if is_own else kg_min * J_PER_KG_MET_MIN / J_PER_KCAL
        with np.errstate(divide="ignore", invalid="ignore"):
            return steps.total(total_kcal) / steps.total(met_kcal)

    def signal(self, steps: Timeline) -> np.ndarray:
        """What the cut points read, in their unit."""
        points = self.method.cut_points
        if points is None:
            return np.full(len(steps.seconds), np.nan)
        if points.is_energy:
            return self.met(steps)
        if points.unit == "mg":
            return steps.mean(points.column) * 1000
        return steps.per_minute(points.column)

    def _levels(self, steps: Timeline) -> np.ndarray:
        points = self.method.cut_points
        if points is None:
            return np.full(len(steps.seconds), UNKNOWN)
        level = points.levels(self.signal(steps))
        if points.is_energy and self.method.trusts_classes:
            level[(level == SB) & (steps.mean(self._upright_share()) > 0.5)] = LPA
        return level

    def _upright_share(self) -> np.ndarray:
        """Of each epoch."""
        epochs = self._epochs
        seated_s = sum(column(epochs, f"{name}_s") for name in _SEATED)
        with np.errstate(divide="ignore", invalid="ignore"):
            share = 1 - seated_s / column(epochs, "seconds")
        if np.isnan(share).all():
            share = epochs["activity"].isin(_UPRIGHT).to_numpy(float)
        return share
