"""One person at one visit: their recordings, and every outcome worked out from them.

`judgement.py` classifies each minute, `totals.py` adds the minutes up by day, and `means.py`
averages the days. `Person` runs those stages and holds their results.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from belt.epoch import ACTIVITIES
from joulebelt.outcomes import means, validity
from joulebelt.outcomes.applied_rules import AppliedRules
from joulebelt.outcomes.calendar import UNDATED, Calendar, clock_text
from joulebelt.outcomes.export_metadata import body_of, food_included, options_of
from joulebelt.outcomes.judgement import SLEEP, STATES, Judgement
from joulebelt.outcomes.main_sleep import SleepPeriod, main_sleep, whole_nights
from joulebelt.outcomes.rules import NONE, Rules
from joulebelt.outcomes.timeline import column
from joulebelt.outcomes.totals import Totals
from joulebelt.outcomes.visits import title
from joulebelt.outcomes.wear import with_wear
from joulebelt.table import COLUMNS, CYCLING, NOT_WORN, Recording
from joulebelt.units import DAY_S

_FOOD_SHARE = 0.1  # the thermic effect of food, as a share of total energy
_MAIN_CLASSES = (*ACTIVITIES, CYCLING, NOT_WORN)
# These go last in the tables of days and people, so that older columns keep their places.
_LAST_COLUMNS = (
    *("waking_min", "in_post", "whole", "whole_sleep", "tst_min", "waso_min"),
    *("in_bed", "out_of_bed", "in_bed_min", "sleep_latency_min", "sleep_efficiency_pct"),
    *("vehicle_min", "ascent_m", "descent_m", "barometer_fault_min"),
)
LAST_OWN_COLUMN = "day_starts"  # of a person's row; the table of wearers' columns follow it


def _in_order(columns: dict[str, Any]) -> dict[str, Any]:
    last = {name: columns[name] for name in _LAST_COLUMNS if name in columns}
    return {name: values for name, values in columns.items() if name not in last} | last


@dataclass
class Person:
    """One person's recordings at one visit, and their outcomes under `rules`.

    Each result is computed when first used, and covers only the time from --from to --to.
    """

    recordings: list[Recording]
    rules: Rules = field(default_factory=Rules)
    # Epochs that count in no outcome, because another device recorded the same time.
    overlaps: list[Recording] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.recordings[-1].owner

    @property
    def visit(self) -> str:
        return self.recordings[-1].visit

    @property
    def group(self) -> str:
        return next((r.group for r in reversed(self.recordings) if r.group), "")

    @property
    def title(self) -> str:
        return title(self.name, self.visit)

    @property
    def overlap_s(self) -> float:
        """Recorded time that is left out, because another device recorded it too."""
        return sum(float(recording.epochs["seconds"].sum()) for recording in self.overlaps)

    @property
    def is_nobody(self) -> bool:
        """Whether all of this was recorded while the device had no wearer."""
        return all(recording.is_nobody for recording in self.recordings)

    @property
    def applied_rules(self) -> AppliedRules:
        """The wear rule, sleep rule and cut points that were used, with `auto` resolved."""
        return self._judged.applied_rules

    @property
    def calendar(self) -> Calendar:
        return self._judged.calendar

    @property
    def coverage(self) -> validity.Coverage:
        """For each row of `days`, the figures that decide whether it counts."""
        return self._totals.coverage

    @property
    def is_empty(self) -> bool:
        """Whether no epoch lies between --from and --to."""
        return not self._is_chosen.any()

    def per_epoch(self, values: Sequence[Any]) -> np.ndarray:
        """Expands `values`, a scalar or a column for each recording, to one value per epoch."""
        pairs = zip(values, self.recordings, strict=True)
        return np.concatenate([np.broadcast_to(value, len(r.epochs)) for value, r in pairs])

    @cached_property
    def _all_epochs(self) -> pd.DataFrame:
        epochs = pd.concat([recording.epochs for recording in self.recordings], ignore_index=True)
        if "activity" not in epochs:  # counts have no classes, but can be not worn
            epochs.insert(list(epochs).index("seconds") + 1, "activity", "")
        return epochs if "flags" in epochs else epochs.assign(flags="")

    @cached_property
    def _judged(self) -> Judgement:
        return Judgement(self._all_epochs, self.recordings, self.rules)

    @cached_property
    def _is_chosen(self) -> np.ndarray:
        """For each epoch, whether it lies between --from and --to."""
        return self._judged.calendar.is_chosen(self.rules)

    @cached_property
    def _with_wear(self) -> pd.DataFrame:
        return with_wear(self._all_epochs, self._judged.epoch_is_off)

    @cached_property
    def _food_share(self) -> np.ndarray:
        """For each epoch, the energy to add for the effect of food, as a share of `total_kcal`.

        This is 0 where the model's activity energy includes that effect already.
        """
        is_included = self.per_epoch([food_included(r) for r in self.recordings]).astype(float)
        return (1 - is_included) * _FOOD_SHARE / (1 - _FOOD_SHARE)

    @cached_property
    def _totals(self) -> Totals:
        return Totals(self._with_wear, self._judged, self._is_chosen)

    @cached_property
    def marked(self) -> pd.DataFrame:
        """The epochs as recorded, with time not worn marked and columns for sleep and intensity.

        `scored_asleep` is the sleep rule's score for the epoch's minute. `asleep` is 1 only if the
        epoch was also worn and within a sleep period. Both are empty where sleep was not scored.
        """
        judged = self._judged
        is_scored = (column(self._all_epochs, "seconds") > 0) & (judged.applied_rules.sleep != NONE)

        def if_scored(is_asleep: np.ndarray) -> pd.arrays.IntegerArray:
            return pd.arrays.IntegerArray(is_asleep.astype(np.int64), ~is_scored)

        return self._with_wear.assign(
            intensity=STATES[judged.epoch_state],
            asleep=if_scored(judged.epoch_state == SLEEP),
            scored_asleep=if_scored(judged.is_scored_asleep[judged.minutes.of_epoch]),
        )[self._is_chosen]

    @cached_property
    def epochs(self) -> pd.DataFrame:
        """`marked` with all standard columns, plus `food_kcal`, `day` and `day_s` (time of day)."""
        calendar, is_chosen = self._judged.calendar, self._is_chosen
        return self.marked.assign(
            **{name: np.nan for name in COLUMNS if name not in self.marked},
            food_kcal=column(self.marked, "total_kcal") * self._food_share[is_chosen],
            day=calendar.names(calendar.day[is_chosen]),
            day_s=calendar.day_s[is_chosen],
        )

    @cached_property
    def minutes(self) -> pd.DataFrame:
        """A row for each minute that has data.

        `intensity` is a level, `sleep` or `not_worn`. `signal` is the value that the cut points
        were applied to, and `activity` is the class that filled most of the minute.
        """
        judged, minutes = self._judged, self._judged.minutes
        activity = self._with_wear["activity"]
        shares = [np.nan_to_num(minutes.mean((activity == n).to_numpy())) for n in _MAIN_CLASSES]
        main = np.where(np.any(shares, axis=0), np.argmax(shares, axis=0), -1)
        columns = {
            "day": judged.calendar.names(judged.calendar.day_of(judged.wall_s)),
            "day_s": judged.wall_s % DAY_S,
            "seconds": minutes.seconds,
            "worn": ~judged.is_off,
            "asleep": judged.is_asleep,
            "intensity": STATES[judged.state],
            "activity": np.array([*_MAIN_CLASSES, ""], object)[main],
            "met": judged.met(minutes),
            "signal": judged.signal(minutes),
            "steps": minutes.total("steps"),
        }
        is_kept = (minutes.seconds > 0) & (minutes.at_start(self._is_chosen) == 1)
        return pd.DataFrame(columns)[is_kept].reset_index(drop=True)

    @cached_property
    def sleep_periods(self) -> list[SleepPeriod]:
        return self._totals.sleep_periods()

    @cached_property
    def days(self) -> pd.DataFrame:
        """This person's rows of the day table (docs/tables.md)."""
        totals, calendar, latest = self._totals, self._judged.calendar, self.recordings[-1]
        dates = list(map(calendar.name, totals.days))
        wear = totals.wear(self.rules.valid_hours) | validity.verdicts(self.coverage, self.rules)
        complete_dates = list(compress(dates, wear["complete"]))
        nights = whole_nights(self.sleep_periods, complete_dates, calendar.has_dates)
        columns = {
            "date": dates,
            "complete": wear["complete"],
            **totals.energy(self._food_share),
            **{name: wear[name] for name in ("missing_min", "worn_min", "not_worn_min")},
            **totals.bands(),
            **totals.classes(),
            **totals.quality(),
            **{"wearer": self.name, "note": latest.note, "source": latest.source},
            **{name: wear[name] for name in ("valid", "in_post", "whole", "whole_sleep")},
            "waking_min": self.coverage.waking_min,
            **totals.intensity(),
            **totals.patterns(),
            **main_sleep(nights, dates),
            "cycling_min": totals.cycling_min(),
            **totals.travel(),
        }
        for window in self.rules.windows:
            within = totals.window(calendar.is_within(window))
            columns |= {f"{window.name}_{name}": values for name, values in within.items()}
        for name, values in columns.items():
            if name.endswith(("_min", "_kcal", "_cadence")):
                columns[name] = values.round(2)
        day = np.nan_to_num(calendar.day, nan=-1)  # undated time has a row too
        wears = [self._wear_ids(day == number) for number in np.nan_to_num(totals.days, nan=-1)]
        labels = {"visit": self.visit, "group": self.group, "wear": wears}
        columns |= {"model": latest.model} | self._rule_columns | labels
        return pd.DataFrame(_in_order(columns))

    @cached_property
    def _recording_of_epoch(self) -> np.ndarray:
        """For each epoch, its index in `recordings`; -1 without data or outside --from and --to."""
        numbers = self.per_epoch(range(len(self.recordings)))
        return np.where(self._is_chosen & (column(self._all_epochs, "seconds") > 0), numbers, -1)

    def _wear_ids(self, is_wanted: np.ndarray) -> str:
        """The IDs, joined by ";", of the wears that have data in the epochs where `is_wanted`."""
        numbers = np.unique(self._recording_of_epoch[is_wanted])
        wears = (self.recordings[number].wear for number in numbers if number >= 0)
        return ";".join(filter(None, dict.fromkeys(wears)))

    @property
    def _rule_columns(self) -> dict[str, str]:
        applied = self.applied_rules
        points = str(applied.cut_points or NONE)
        return {
            "wear_rule": applied.wear_text,
            "sleep_rule": applied.sleep_text,
            "cut_points": points,
        }

    @cached_property
    def row(self) -> dict[str, Any]:
        """This visit's row in the table of people: the wearer, and their daily means."""
        days, latest = self.days, self.recordings[-1]
        dates = [date for date in days["date"] if date != UNDATED]
        valid_days = int(days["valid"].sum())
        is_valid = valid_days >= self.rules.valid_days
        body, averages = body_of(latest), means.over_valid_days(days)
        row = {
            "wearer": self.name,
            **body,
            "bmi": round(latest.wearer.bmi(), 1) if latest.wearer else np.nan,
            **{"first_day": dates[0], "last_day": dates[-1], "days": len(dates)},
            **{"valid_days": valid_days, "valid": is_valid},
            **means.guideline(averages, body["age_years"], is_valid),
            **averages,
            **means.lost_time(days, self._all_epochs, self._judged.calendar, self._is_chosen),
            **{"note": latest.note, "source": latest.source, "model": latest.model},
            **options_of(latest),
            **self._rule_columns,
            "valid_hours": self.rules.valid_hours,
            **{"visit": self.visit, "group": self.group, "wear": self._wear_ids(self._is_chosen)},
        }
        row = {
            **_in_order(row),
            **means.day_counts(days),
            "waking_hours": self.rules.least_waking_hours,
            LAST_OWN_COLUMN: clock_text(self.calendar.day_start_s),
        }
        # The extra columns of the study's table of wearers come last.
        listed = {name: text for r in self.recordings for name, text in r.columns.items()}
        return row | {
            f"wearer_{name}" if name in row else name: text for name, text in listed.items()
        }
