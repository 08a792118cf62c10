"""Adds epochs and minutes up into the columns of the day table (docs/tables.md).

Days are the wearer's local days. Missing time is never filled in. The levels of intensity are SB
(sedentary behaviour), and LPA, MPA and VPA (light, moderate and vigorous activity).
"""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from belt.epoch import ACTIVITIES, BAROMETER_FAULT, CLIPPED, IDLE_SLEEP
from joulebelt.outcomes import bouts, nights, validity
from joulebelt.outcomes.calendar import is_night
from joulebelt.outcomes.chen_bands import BANDS, epoch_bands
from joulebelt.outcomes.cut_points import LEVELS
from joulebelt.outcomes.judgement import LPA, MPA, SB, SLEEP, UNKNOWN, VPA, Judgement
from joulebelt.outcomes.main_sleep import SleepPeriod
from joulebelt.outcomes.main_sleep import main_sleep as main_sleep
from joulebelt.outcomes.rules import NONE
from joulebelt.outcomes.streaks import Streak, firsts
from joulebelt.outcomes.timeline import MINUTE_S, column
from joulebelt.outcomes.validity import COMPLETE_SHARE as COMPLETE_SHARE
from joulebelt.table import CYCLING, TRAVEL_COLUMNS, has_flag

Columns = dict[str, Any]  # by column name, an array with a value per day


class Totals:
    """Daily totals of the epochs where `is_chosen`, and of the minutes that begin in them.

    Every day from the first to the last has a row, even without data. If only some epochs are
    undated, they share an extra last row, whose entry in `days` is NaN. `judged` holds the
    epochs' wear time, sleep and intensity.
    """

    def __init__(self, epochs: pd.DataFrame, judged: Judgement, is_chosen: np.ndarray) -> None:
        self._epochs, self._judged, self._is_chosen = epochs, judged, is_chosen
        day = judged.calendar.day
        known = day[is_chosen & ~np.isnan(day)]
        self.days = np.arange(known.min(), known.max() + 1)
        if len(known) < is_chosen.sum():
            self.days = np.append(self.days, np.nan)
        self._is_day = ~np.isnan(self.days)
        # Each epoch's row. Epochs that are not chosen get a spare row, which `_sum` drops.
        self._row = np.where(is_chosen, np.searchsorted(self.days, day), len(self.days))
        minute_row = judged.minutes.at_start(self._row)
        self._minute_row = np.nan_to_num(minute_row, nan=len(self.days)).astype(int)
        self._recorded_min = np.nan_to_num(column(epochs, "seconds")) / MINUTE_S
        self._worn_min = np.where(judged.epoch_is_off, 0, self._recorded_min)

    def _sum(self, values: np.ndarray, row: np.ndarray | None = None) -> np.ndarray:
        """Each day's sum of a value per epoch; or per minute, if `row` has the minutes' rows."""
        rows = len(self.days)
        return np.bincount(self._row if row is None else row, values, rows + 1)[:rows]

    def _sum_known(self, values: np.ndarray) -> np.ndarray:
        """Each day's sum, skipping NaN; NaN for a day in which no epoch has a value."""
        return np.where(self._sum(~np.isnan(values)), self._sum(np.nan_to_num(values)), np.nan)

    def _sum_minutes(self, is_minute: np.ndarray) -> np.ndarray:
        return self._sum(is_minute, self._minute_row)

    def energy(self, food_share: np.ndarray) -> Columns:
        """Energy and steps. `food_share` of each epoch's total is added for the effect of food."""
        total_kcal, active_kcal = (column(self._epochs, f"{n}_kcal") for n in ("total", "active"))
        resting_kcal = total_kcal - active_kcal
        kcal = {
            "resting_kcal": self._sum_known(resting_kcal),
            "active_kcal": self._sum_known(active_kcal),
            "food_kcal": self._sum_known(total_kcal * food_share),
            "total_kcal": self._sum_known(total_kcal * (1 + food_share)),
            "not_worn_kcal": self._sum_known(resting_kcal * self._judged.epoch_is_off),
        }
        with np.errstate(divide="ignore", invalid="ignore"):
            level = (kcal["total_kcal"] / kcal["resting_kcal"]).round(3)
        steps = self._sum_known(column(self._epochs, "steps")).round()
        return {**kcal, "steps": pd.array(steps, "Int64"), "activity_level": level}

    @cached_property
    def coverage(self) -> validity.Coverage:
        judged, applied = self._judged, self._judged.applied_rules
        wall_s, is_asleep = judged.calendar.wall_s, judged.epoch_state == SLEEP
        worn_s = wall_s[(self._worn_min > 0) & ~np.isnan(wall_s)]
        is_in_wear = (wall_s >= worn_s.min(initial=np.inf)) & (
            wall_s <= worn_s.max(initial=-np.inf)
        )
        is_worn_asleep = judged.is_scored_asleep & ~judged.is_off
        is_uncounted = nights.uncounted_sleep(is_worn_asleep, judged.is_asleep, judged.is_lost)
        may_be_night = is_night(wall_s) | (not judged.calendar.has_dates)
        unknown = np.full(len(self.days), np.nan)
        on_foot = {
            "steps": self._sum_known(column(self._epochs, "steps")),
            "upright_min": sum(map(self._class_min, ("standing", "walking", "running"))),
            "sitting_min": self._class_min("sitting"),
        }
        return validity.Coverage(
            is_dated=self._is_day,
            length_min=judged.calendar.lengths_min(self.days),
            worn_min=self._sum(self._worn_min).round(6),
            waking_min=self._sum(self._worn_min * ~is_asleep).round(6),
            worn_less_night_min=self._sum(self._worn_min * ~(is_asleep & may_be_night)),
            in_wear_min=self._sum(self._recorded_min * is_in_wear),
            off_by_day_min=self._sum(self._recorded_min * judged.epoch_is_off * ~may_be_night),
            uncounted_sleep_min=unknown
            if applied.sleep == NONE
            else self._sum_minutes(is_uncounted),
            is_in_diary=self._sum(judged.epoch_is_worn_by_diary) > 0,
            **(on_foot if applied.trusts_classes else dict.fromkeys(on_foot, unknown)),
        )

    def wear(self, valid_hours: float) -> Columns:
        """Minutes worn, not worn and missing, and whether each day is complete.

        Its `valid` asks only for `valid_hours` of wear: `validity.verdicts` has the whole rule.
        """
        days = self.coverage
        missing_min = (days.length_min - self._sum(self._recorded_min)).clip(min=0)
        return {
            "complete": validity.is_complete(days),
            "missing_min": np.where(self._is_day, missing_min, np.nan),
            "worn_min": days.worn_min,
            "not_worn_min": self._sum(self._recorded_min - self._worn_min),
            "valid": validity.has_worn(days, valid_hours),
        }

    def bands(self) -> Columns:
        """Worn minutes in each of Chen's bands, which are not the levels of `intensity`."""
        has_energy = ~np.isnan(self._sum_known(column(self._epochs, "total_kcal")))
        codes = epoch_bands(self._epochs).cat.codes.to_numpy()
        return {
            f"{name}_min": np.where(has_energy, self._sum(self._worn_min * (codes == code)), np.nan)
            for code, name in enumerate(BANDS)
        }

    def _class_min(self, name: str) -> np.ndarray:
        """Each day's worn minutes in the class `name`. Cycling is also a part of `other`."""
        if not self._judged.applied_rules.has_classes:
            return np.full(len(self.days), np.nan)
        class_min = column(self._epochs, f"{name}_s") / MINUTE_S
        # A table may have only each epoch's main class, and not the seconds in each class.
        if np.isnan(class_min[self._recorded_min > 0]).any():
            names = (name, CYCLING) if name == "other" else (name,)
            whole_min = self._recorded_min * self._epochs["activity"].isin(names).to_numpy()
            class_min = np.where(np.isnan(class_min), whole_min, class_min)
        return self._sum(np.where(self._worn_min > 0, class_min, 0))

    def cycling_min(self) -> np.ndarray:
        """Minutes of cycling; NaN for a day recorded by firmware that did not detect cycling."""
        other_s, cycling_s = (column(self._epochs, f"{name}_s") for name in ("other", CYCLING))
        lacks_cycling = (self._recorded_min > 0) & ~np.isnan(other_s) & np.isnan(cycling_s)
        is_unknown = (self._sum(lacks_cycling) > 0) & np.isnan(self._sum_known(cycling_s))
        return np.where(is_unknown, np.nan, self._class_min(CYCLING))

    def travel(self) -> Columns:
        """Worn minutes in a vehicle, and metres on foot; NaN for a day without that measure."""
        is_worn = self._worn_min > 0
        sums = {n: self._sum_known(column(self._epochs, n) * is_worn) for n in TRAVEL_COLUMNS}
        vehicle_min = sums.pop("vehicle_s") / MINUTE_S
        metres = {name: values.round(1) for name, values in sums.items()}
        fault_min = self._sum(self._worn_min * has_flag(self._epochs, BAROMETER_FAULT).to_numpy())
        return {"vehicle_min": vehicle_min, **metres, "barometer_fault_min": fault_min}

    def classes(self) -> Columns:
        return {f"{name}_min": self._class_min(name) for name in ACTIVITIES}

    def quality(self) -> Columns:
        """Recorded minutes in epochs with a heart rate, and in those with each of two flags.

        `clipped` means that the sensor reached the end of its range, and `idle_sleep` that an
        ActiGraph stopped sampling while it lay still.
        """
        has = {
            "heart_rate_min": ~np.isnan(column(self._epochs, "hr_bpm")),
            "clipped_min": has_flag(self._epochs, CLIPPED).to_numpy(),
            "idle_sleep_min": has_flag(self._epochs, IDLE_SLEEP).to_numpy(),
        }
        return {name: self._sum(self._recorded_min * mask) for name, mask in has.items()}

    def _if_judged(self, values: np.ndarray) -> np.ndarray:
        """`values`, with NaN for a day that has no data or has waking time of unknown level."""
        has_unknown = self._sum(self._worn_min * (self._judged.epoch_state == UNKNOWN)) > 0
        return np.where(has_unknown | (self._sum(self._recorded_min) == 0), np.nan, values)

    def intensity(self, is_within: np.ndarray | bool = True) -> Columns:
        """Minutes asleep and at each level of intensity, in the epochs where `is_within`."""
        state, worn_min = self._judged.epoch_state, self._worn_min * is_within
        sleep_min = np.where(
            self._sum(self._recorded_min), self._sum(worn_min * (state == SLEEP)), np.nan
        )
        levels = {
            f"{name}_min": self._if_judged(self._sum(worn_min * (state == level)))
            for level, name in enumerate(LEVELS)
        }
        return {"sleep_min": sleep_min, **levels, "mvpa_min": levels["mpa_min"] + levels["vpa_min"]}

    def window(self, is_within: np.ndarray) -> Columns:
        """The columns of a daily time window, from the epochs where `is_within`."""
        return {
            "worn_min": self._sum(self._worn_min * is_within),
            **self.intensity(is_within),
            "active_kcal": self._sum_known(column(self._epochs, "active_kcal") * is_within),
            "steps": self._sum_known(column(self._epochs, "steps") * is_within),
        }

    def patterns(self) -> Columns:
        """Bouts, breaks in sedentary time, and the mean steps of the day's 30 highest minutes.

        A bout that spans two days counts in the day it began, and each minute in its own day.
        """
        state, minutes = self._judged.state, self._judged.minutes
        is_mvpa = (state == MPA) | (state == VPA)
        in_mvpa, in_sb = bouts.mvpa_bouts(is_mvpa), bouts.sedentary_bouts(state == SB)
        length_min = minutes.seconds / MINUTE_S
        by_minute = {
            "mvpa_bouts": firsts(in_mvpa),
            "mvpa_bout_min": (in_mvpa & is_mvpa) * length_min,
            "sb_bouts": firsts(in_sb),
            "sb_bout_min": in_sb * length_min,
            "sb_breaks": bouts.breaks(state == SB, is_mvpa | (state == LPA)),
        }
        is_relied_on = ~self._judged.is_off & self._judged.applied_rules.trusts_classes
        steps = np.where(is_relied_on, minutes.total("steps"), np.nan)
        peaks = [bouts.peak_cadence(steps[self._minute_row == r]) for r in range(len(self.days))]
        return {
            **{name: self._if_judged(self._sum_minutes(v)) for name, v in by_minute.items()},
            "peak30_cadence": np.where(self._is_day, peaks, np.nan),
        }

    def sleep_periods(self) -> list[SleepPeriod]:
        """The sleep periods whose last minute begins in a chosen epoch."""
        judged = self._judged
        logged = {night.period: night for night in judged.logged_nights}
        last_rows = {streak: self._minute_row[streak.stop - 1] for streak in judged.sleep_periods}
        periods = [streak for streak, row in last_rows.items() if row < len(self.days)]
        main = {  # sorted, so that each day is left with its best period
            last_rows[streak]: streak
            for streak in sorted(periods, key=lambda streak: (streak in logged, streak.length))
        }
        # A parcel lies still too, so a day in the post is lost time.
        is_in_post = np.append(validity.is_in_post(self.coverage), False)[self._minute_row]
        is_lost = judged.is_lost | is_in_post
        may_be_night = (judged.is_scored_asleep & ~judged.is_off) | judged.is_dead_of_night
        rows = []
        for streak in periods:
            period = self._sleep_period(streak, is_main=streak == main[last_rows[streak]])
            if night := logged.get(streak):
                period = period._replace(
                    is_whole=night.is_whole and not is_in_post[night.in_bed.span].any(),
                    in_bed_s=night.in_bed_s,
                    out_of_bed_s=night.out_of_bed_s,
                    in_bed_min=night.in_bed.length,
                    latency_min=streak.start - night.in_bed.start,
                )
            elif nights.is_cut_short(streak, may_be_night, is_lost):
                period = period._replace(is_whole=False)
            rows.append(period)
        return rows

    def _sleep_period(self, streak: Streak, is_main: bool) -> SleepPeriod:
        judged = self._judged
        is_asleep = judged.is_asleep[streak.span]
        is_awake = ~is_asleep & (judged.minutes.seconds[streak.span] > 0)
        return SleepPeriod(
            date=judged.calendar.name(self.days[self._minute_row[streak.stop - 1]]),
            is_main=is_main,
            start_s=judged.wall_s[streak.start],
            end_s=judged.wall_s[streak.stop - 1] + MINUTE_S,
            length_min=streak.length,
            asleep_min=is_asleep.sum(),
            wakings=firsts(is_awake).sum(),
            awake_min=is_awake.sum(),
        )
