"""The workbook's data dictionary: the unit and meaning of each column of days and of people."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from belt.epoch import ACTIVITIES
from joulebelt.outcomes.calendar import clock_text
from joulebelt.outcomes.means import days_for
from joulebelt.outcomes.person import LAST_OWN_COLUMN
from joulebelt.outcomes.rules import Rules

# Chen's bands of energy have names that are easily mistaken for the levels of intensity.
BAND_WARNINGS = {
    "sedentary_min": "NOT sedentary behaviour: it includes sleep. For a paper, use sb_min",
    "light_min": "NOT light physical activity. For a paper, use lpa_min",
    "moderate_min": "NOT moderate physical activity. For a paper, use mpa_min",
    "high_min": "NOT vigorous physical activity. For a paper, use vpa_min",
}
# The range of each of those bands, in multiples of resting energy.
_BAND_RANGES = ("up to 2.5", "from 2.5 to 4", "from 4 to 6", "over 6")
_LABELS = {  # the meanings of the columns that both sheets have
    "wearer": "The wearer's name or study code; without one, the device or the file",
    "visit": "The occasion, such as baseline; unnamed visits over 30 days apart are numbered",
    "group": "The wearer's group in the study",
    "wear": "The ID of each wear, which is one hand-out of one device; several are joined by ;",
    "note": "The note given when the device was configured",
    "source": "The device's ID, or the file's name",
    "model": "The model that estimated the energy",
    "wear_rule": "The rule that found time not worn; +diary where a diary overrode it",
    "sleep_rule": "The rule that scored sleep; +log where a sleep log guided it. None has been "
    "checked against polysomnography",
    "cut_points": "The cut points of intensity: a published set, or a signal and three limits",
}
_DAYS = {  # the columns of the sheet `days`; the sheet `people` has means of most of them
    "date": "The wearer's local day; 'day N' without a clock; 'undated' for time with no date",
    "valid": "Whether the day has valid_hours of wear and waking_hours awake, and is not in_post",
    "in_post": "Whether the device moved with almost no steps and no upright time, as in the post",
    "whole": "Whether the day is valid, has 24 h recorded, and was worn through the daytime",
    "whole_sleep": "Whether the day is whole and complete, and none of its sleep was missed",
    "waking_min": "Time worn and not asleep",
    "complete": "Whether the device was worn for 90% of the day",
    "worn_min": "Time worn, asleep or awake",
    "not_worn_min": "Time recorded but not worn",
    "missing_min": "Time without data",
    "sleep_min": "Time asleep within sleep periods, in the 24 h of the day; 0 if not scored",
    "sb_min": "Sedentary behaviour: awake, below light intensity and, where known, not standing",
    "lpa_min": "Light physical activity; includes standing still, where posture is used",
    "mpa_min": "Moderate physical activity",
    "vpa_min": "Vigorous physical activity",
    "mvpa_min": "Moderate or vigorous physical activity (MVPA)",
    "mvpa_bouts": "Bouts of MVPA begun in the day: 10 min or more, allowing 2 min below MVPA",
    "mvpa_bout_min": "MVPA within bouts of 10 min or more",
    "sb_bouts": "Sedentary bouts begun in the day: 30 min or more",
    "sb_bout_min": "Time in sedentary bouts of 30 min or more",
    "sb_breaks": "Breaks in sedentary time: an active minute after a sedentary one",
    "peak30_cadence": "The mean of the 30 minutes with most steps, in a row or not",
    "sleep_start": "When the main sleep period that ends on the day began; empty if cut short",
    "sleep_end": "When that main sleep period ended",
    "sleep_period_min": "The length of the main sleep period, wakings included",
    "wakings": "The number of awakenings within the main sleep period",
    "tst_min": "Time asleep within the main sleep period (total sleep time)",
    "waso_min": "Time awake within the main sleep period (waking after sleep onset)",
    "in_bed": "When the wearer got into bed, by the sleep log",
    "out_of_bed": "When they got out of bed, by the sleep log",
    "in_bed_min": "Time in bed, by the sleep log",
    "sleep_latency_min": "Time from getting into bed to falling asleep; needs a sleep log",
    "sleep_efficiency_pct": "tst_min as a share of in_bed_min; needs a sleep log",
    "steps": "Steps",
    "resting_kcal": "Resting energy over the recorded time",
    "active_kcal": "Activity energy, above resting",
    "food_kcal": "Thermic effect of food: a tenth of the total, or 0 if the model includes it",
    "total_kcal": "resting_kcal + active_kcal + food_kcal, over the recorded time",
    "not_worn_kcal": "The part of resting_kcal that was assumed for time not worn",
    "activity_level": "Total energy over resting energy",
    **{
        name: f"{warning}. This is worn time in Chen's band {limits} times resting energy"
        for (name, warning), limits in zip(BAND_WARNINGS.items(), _BAND_RANGES, strict=True)
    },
    **{f"{name}_min": f"Worn time in the activity class '{name}'" for name in ACTIVITIES},
    "cycling_min": "Worn time cycling, a part of other_min; empty if it could not be detected",
    "vehicle_min": "Worn time shaken by a vehicle, a part of sitting_min; a smooth ride is missed",
    "ascent_m": "Height gained on foot; empty without a barometer",
    "descent_m": "Height lost on foot; empty without a barometer",
    "barometer_fault_min": "Worn time whose metres are left out, as the barometer was faulty",
    "heart_rate_min": "Time in epochs that have a heart rate",
    "clipped_min": "Time in epochs in which the sensor reached the end of its range",
    "idle_sleep_min": "Time in epochs in which an ActiGraph paused sampling as nothing moved",
}
_PEOPLE = {  # the columns of the sheet `people` that are not daily means
    "sex": "m or f",
    "age_years": "Age",
    "height_cm": "Height",
    "mass_kg": "Body mass",
    "bmi": "Body mass index",
    "resting_hr_bpm": "Resting heart rate, if it was given",
    "first_day": "The first day with data",
    "last_day": "The last day with data",
    "days": "Days from the first to the last",
    "valid_days": "Valid days, which the means of activity are over",
    "whole_days": "Whole days, which the means of energy are over",
    "whole_sleep_days": "Days with whole_sleep, which the mean of sleep_min is over",
    "nights": "Whole nights, which the means of the main sleep period are over",
    "logged_nights": "Those of the nights that are in the sleep log",
    "post_days": "Days that were left out as in_post",
    "waking_hours": "The wear time while awake needed for a valid day",
    "day_starts": "The time at which each day begins",
    "weekday_valid_days": "Valid days from Monday to Friday",
    "weekend_valid_days": "Valid days on Saturday and Sunday",
    "valid": "Whether the person has as many valid days as the settings ask for",
    "valid_hours": "The wear time needed for a valid day",
    "who_week_min": "Weekly activity for the WHO guideline: 7 x (mpa_min + 2 x vpa_min)",
    "meets_who_guideline": "WHO 2020: who_week_min of 150 or more; under 18, 60 min of MVPA a day. "
    "Empty with too few valid days",
    "undated_min": "All recorded time that could not be dated, and so is in no day",
    "gap_min": "All time without data between the first epoch and the last",
    "longest_gap_min": "The longest gap without data",
    "site": "Where the sensor was worn; empty for a joulebelt at the waist, or if not stated",
    "resting": "The setting for resting energy: auto, an equation, or measured kcal a day",
    "gravity_error": "How far a raw file's gravity was from 1 g, as a share; empty if not measured",
    "smooth": "1 if the model's output was smoothed",
    "revision": "The revision of the model 'generalized' when the energy was estimated",
}
_UNITS = {  # by the end of a column's name
    "week_min": "min a week",
    "_min": "min",
    "_kcal": "kcal",
    "_years": "years",
    "_hours": "h",
    "_cm": "cm",
    "_kg": "kg",
    "_bpm": "beats/min",
    "_cadence": "steps/min",
    "bmi": "kg/m²",
    "sleep_start": "local time",
    "sleep_end": "local time",
    "_bed": "local time",
    "day_starts": "local time",
    "_pct": "%",
}
# By the prefix of a column in the sheet `people`, the days that its mean is taken over.
_MEANS_OVER = {"weekday_": "weekdays", "weekend_": "weekend days", "": "days"}
_WHICH_DAYS = {
    "valid": "valid {}",
    "whole": "whole {}",
    "whole_sleep": "{} with whole_sleep",
    None: "whole nights",
}


class ColumnMeaning(NamedTuple):
    column: str
    sheet: str
    unit: str
    meaning: str


def _meanings(sheet: str, rules: Rules) -> dict[str, str]:
    """By column name, the meaning of every column that the sheet `days` or `people` can have."""
    daily = dict(_DAYS)
    for window in rules.windows:
        span = f"between {clock_text(window.start_s)} and {clock_text(window.stop_s)} only"
        daily |= {f"{window.name}_{name}": f"{text}; {span}" for name, text in _DAYS.items()}
    if sheet == "days":
        return daily | _LABELS
    means = {
        prefix + name: f"{text}. The mean over {_WHICH_DAYS[days_for(name)].format(days)}"
        for prefix, days in _MEANS_OVER.items()
        for name, text in daily.items()
    }
    return means | _PEOPLE | _LABELS


def entries(sheet: str, columns: Iterable[str], rules: Rules) -> Iterator[ColumnMeaning]:
    """An entry for each of `columns` in the sheet `days` or `people`; unknown meanings are ""."""
    meanings = _meanings(sheet, rules)
    is_from_wearers = False  # the columns of the table of wearers come last
    for column in columns:
        unit = next((unit for end, unit in _UNITS.items() if column.endswith(end)), "")
        if is_from_wearers:
            yield ColumnMeaning(column, sheet, "", "As given in the study's table of wearers")
        else:
            yield ColumnMeaning(column, sheet, unit, meanings.get(column, ""))
        is_from_wearers = is_from_wearers or column == LAST_OWN_COLUMN
