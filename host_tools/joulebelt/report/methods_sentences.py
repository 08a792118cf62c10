"""The methods paragraph's sentences about one person, from the rules that were applied to them."""

from collections.abc import Iterator

import numpy as np

from belt.energy.resting import ADULT_YEARS, resting_method
from belt.epoch import CYCLING_TYPICAL
from joulebelt.energy.model_file import facts
from joulebelt.outcomes import bouts, means, sleep, validity, wear
from joulebelt.outcomes.applied_rules import COUNT_RULES, MARKED, STILL_AXES, AppliedRules
from joulebelt.outcomes.calendar import clock_text
from joulebelt.outcomes.export_metadata import food_included
from joulebelt.outcomes.main_sleep import LONGEST_UP_MIN
from joulebelt.outcomes.nights import UNSEEN_MIN
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import NONE
from joulebelt.plural import listed
from joulebelt.report.quality import where_worn
from joulebelt.table import Recording, has_flag

NOT_STATED = "not stated"
_STILL_MIN = wear.NOT_WORN_AFTER_S // 60
_WEAR = {  # for each rule, what non-wear was defined as
    "stillness": f"at least {_STILL_MIN} min in which movement intensity (mean acceleration with "
    f"gravity filtered out) stayed below {wear.MOTIONLESS_MI_G * 1000:g} mg and either had a "
    f"median below {wear.QUIET_MI_G * 1000:g} mg or changed by less than "
    f"{wear.STEADY_CHANGE_G * 1000:g} mg on average between consecutive minutes",
    STILL_AXES: f"at least {_STILL_MIN} min in which the standard deviation of every axis stayed "
    f"below {wear.STILL_AXES_SD_G * 1000:g} mg (Doherty 2017)",
    "choi": "at least 90 min of zero counts {where}, allowing interruptions of up to 2 min with "
    "30 min of zero counts on each side (Choi 2011)",
    "troiano": "at least 60 min of zero counts {where}, allowing up to 2 consecutive minutes of at "
    "most 100 counts (Troiano 2008)",
}
_SLEEP_SCORES = {
    "sadeh": "Sadeh algorithm (Sadeh 1994)",
    "cole-kripke": "Cole-Kripke algorithm (Cole 1992)",
}
_SIGNALS = {  # the words for each signal to which cut points can apply
    "met": "estimated energy expenditure (1 MET = 3.5 mL of oxygen per kg per minute)",
    "own_met": "estimated energy expenditure relative to each participant's resting expenditure",
    "counts_v": "vertical-axis counts",
    "counts_vm": "vector magnitude counts",
    "enmo_mg": "the Euclidean norm minus one (ENMO)",
    "mad_mg": "the mean amplitude deviation (MAD)",
    "mi_mg": "movement intensity",
}
_UNITS_IN_A_PAPER = {"counts a minute": "counts/min", "times resting": "times resting expenditure"}
_EQUATION_SOURCES = {
    "mifflin": "Mifflin 1990",
    "chen": "Chen and Sun 1997",
    "schofield": "Schofield 1985",
}


def model_text(recording: Recording) -> str:
    if recording.model != "generalized":
        return recording.model
    return f"generalized (revision {recording.revision or 'not recorded'})"


def _resting_method(recording: Recording) -> str | float | None:
    """The name of the equation for resting energy, a measured value, or None if unknown."""
    options = recording.model_options
    if "resting" not in options or not recording.wearer:
        return None
    return resting_method(recording.wearer, options["resting"], options.get("model", ""))


def resting_text(recording: Recording) -> str:
    """Where resting energy came from: an equation, "a measured value" or NOT_STATED."""
    method = _resting_method(recording)
    if method is None:
        return NOT_STATED
    return f"{method.capitalize()}'s equation" if isinstance(method, str) else "a measured value"


def epoch_lengths_s(person: Person) -> list[float]:
    """Each recording's usual epoch length. A last epoch may be cut off, so it is not looked at."""
    lengths_s = (r.epochs["epoch_s"][:-1].dropna().round(2).mode() for r in person.recordings)
    return sorted({float(usual_s.max()) for usual_s in lengths_s if len(usual_s)})


def _has_energy(recording: Recording) -> bool:
    return bool(recording.epochs.filter(["total_kcal"]).any(axis=None))


def _energy(recording: Recording) -> Iterator[str]:
    if not _has_energy(recording):
        yield "Energy expenditure was not estimated."
        return
    if recording.model == NOT_STATED:
        yield "Energy expenditure was taken from the input table."
    else:
        model = recording.model_options.get("model", recording.model)
        smoothed = " with smoothing" if recording.model_options.get("smooth") else ""
        yield f"Energy expenditure was estimated using the model {model_text(recording)}{smoothed}."
        if "explained" in facts(model):
            yield facts(model)["explained"]
    if (method := _resting_method(recording)) is not None:
        source = f" ({_EQUATION_SOURCES[method]})" if isinstance(method, str) else ""
        yield f"Resting expenditure was taken from {resting_text(recording)}{source}."
    if np.all(food_included(recording)):
        yield "The thermic effect of food was not added, as the model includes it."
    else:
        yield "The thermic effect of food was added to daily energy as 10% of the total."


def _wear(person: Person) -> Iterator[str]:
    applied = person.applied_rules
    if applied.wear in _WEAR:
        where = (
            "on the vertical axis" if applied.counts == "counts_v" else "in the vector magnitude"
        )
        yield f"Non-wear was defined as {_WEAR[applied.wear].format(where=where)}."
    elif applied.wear == NONE:
        yield "No non-wear algorithm was applied."
    else:
        yield f"Non-wear was identified with the rule '{applied.wear}'."
    if applied.pulse_is_worn:
        yield "Minutes with a heart rate were counted as wear."
    if applied.sleep_is_worn and applied.sleep == MARKED:
        yield "Time that the input table marked as sleep was counted as wear."
    elif applied.sleep_is_worn:
        yield (
            f"Runs of zero counts under {sleep.TABLE_AFTER_MIN} min within a sleep period were "
            "counted as wear."
        )
    if applied.takes_wear_marks:
        yield "Time that the input table marked as not worn was counted as non-wear."
    if applied.has_diary:
        yield "A wear diary took precedence over the classification of non-wear from the signal."
    if (person.days["not_worn_kcal"] > 0).any():
        yield "Non-wear time was assigned resting expenditure."


def _intensity(person: Person) -> Iterator[str]:
    applied = person.applied_rules
    points = applied.cut_points
    if points is None:
        yield "Activity intensity was not classified."
        return
    step_s = max([applied.asked.intensity_epoch_s, *epoch_lengths_s(person)[:1]])
    named = "" if points.is_energy or not points.name else f", using the '{points.name}' cut points"
    unit = _UNITS_IN_A_PAPER.get(points.unit, points.unit)
    posture = "; upright time below it was classified as light activity"
    yield (
        f"Activity intensity was classified in {step_s:g} s intervals from "
        f"{_SIGNALS[points.signal]}{named}, as light {'above' if points.is_energy else 'from'} "
        f"{points.light:g}, moderate from {points.moderate:g} and vigorous from "
        f"{points.vigorous:g} {unit}."
    )
    yield (
        "Sedentary time was defined as waking wear time below the threshold for light activity"
        f"{posture if applied.standing_is_light else ''}."
    )
    yield (
        "Bouts of moderate-to-vigorous physical activity (MVPA) were defined as lasting at least "
        f"{bouts.MVPA_BOUT_MIN} min, allowing up to {bouts.MVPA_PAUSE_MIN} min below the moderate "
        "threshold, and sedentary bouts as at least "
        f"{bouts.SEDENTARY_BOUT_MIN} consecutive sedentary minutes."
    )


def _sleep(applied: AppliedRules) -> Iterator[str]:
    if applied.sleep == NONE:
        yield "Sleep was not scored, so all wear time was treated as waking time."
        return
    if applied.sleep == MARKED:
        yield "Sleep was taken as marked in the input table."
    elif applied.sleep in COUNT_RULES:
        yield (
            f"Sleep was scored from {_SIGNALS[applied.counts]} with the "
            f"{_SLEEP_SCORES[applied.sleep]} within sleep periods of at least "
            f"{sleep.SHORTEST_PERIOD_MIN} min (Tudor-Locke 2014)."
        )
    else:
        yield (
            "Sleep was defined as time spent lying still within sleep periods, which were formed "
            f"by joining blocks of at least {sleep.LYING_BLOCK_MIN} min of lying still across "
            f"interruptions of up to {sleep.LONGEST_WAKING_MIN} min, and had to last "
            f"{sleep.SHORTEST_PERIOD_MIN} min unless a gap or non-wear cut them off at night."
        )
    if applied.scores_nights_only:
        yield "Periods centred between 09:00 and 21:00 were not counted as sleep unless logged."
    if applied.uses_log:
        yield (
            "On nights in the sleep log, the sleep period instead ran from the first "
            f"{sleep.BEDTIME_MIN} consecutive minutes scored asleep in bed to the last minute "
            "scored asleep in bed; latency was the time from getting into bed to its start, and "
            "efficiency was sleep as a share of time in bed."
        )
    if applied.sleep != MARKED:
        yield "The software's sleep estimates have not been validated against polysomnography."


def _days(person: Person) -> Iterator[str]:
    coverage = person.coverage
    if start_s := person.calendar.day_start_s:
        yield f"Days ran from {clock_text(start_s)} to {clock_text(start_s)}."
    if not person.calendar.has_dates:
        yield "The data had no dates, so days were numbered from the start of the recording."
    if person.days["in_post"].any():
        without = f"fewer than {validity.POST_STEPS_WITHOUT_POSTURE} steps"
        if not np.isnan(coverage.upright_min).all():
            without = (
                f"fewer than {validity.POST_STEPS} steps and under {validity.POST_UPRIGHT_MIN} "
                "min of standing, walking or running"
            )
        yield (
            f"Days with {validity.POST_WORN_MIN // 60} h of apparent wear besides sleep at night, "
            f"but {without}, were excluded as days in the post."
        )


def _means(person: Person) -> Iterator[str]:
    """The sentences that follow the definition of a valid day."""
    has_energy, applied = any(map(_has_energy, person.recordings)), person.applied_rules
    has_sleep = applied.sleep != NONE
    if quantities := ["energy expenditure"] * has_energy + ["sleep per day"] * has_sleep:
        by_day = (
            f", and with at most {validity.MOST_OFF_BY_DAY_MIN} min of non-wear between 09:00 and "
            "21:00"
        )
        yield (
            f"Means of {listed(quantities)} were taken only over whole days: valid days of 24 h, "
            f"with at most {1 - validity.WHOLE_SHARE:.0%} of the day unrecorded or outside the "
            "period from first putting on to last taking off the device"
            f"{by_day if person.calendar.has_dates else ''}."
        )
    if has_sleep:
        yield (
            f"For sleep, a day also had to be at least {validity.COMPLETE_SHARE:.0%} worn, with "
            f"at most {validity.MOST_LOST_MIN:.0f} min of possible sleep lost to gaps or non-wear."
        )
        yield (
            "Each day's main sleep was the longest that ended in it, joined across wakings of up "
            f"to {LONGEST_UP_MIN} min between 01:00 and 05:00, and was left out if it bordered on "
            f"an end of the recording, a gap or night-time non-wear of {UNSEEN_MIN} min or more, "
            "or was daytime sleep on an incomplete day."
        )
    if applied.cut_points and person.row["age_years"] < ADULT_YEARS:
        yield (
            "For participants under 18 years, meeting the WHO 2020 guideline was defined as an "
            f"average of at least {means.WHO_CHILD_DAY_MIN} min of MVPA per day."
        )
    elif applied.cut_points:
        yield (
            f"Meeting the WHO 2020 guideline was defined as at least {means.WHO_ADULT_WEEK_MIN} "
            "min of MVPA per week (seven times the mean day), with vigorous minutes counted twice."
        )


def sentences_by_topic(person: Person) -> dict[str, list[str]]:
    """The person's sentences, with the topics in the order of the paragraph."""
    lengths_s, epochs = epoch_lengths_s(person), person.epochs
    about_data = [f"Data were summarised in {length_s:g} s epochs." for length_s in lengths_s]
    if person.overlap_s:
        about_data.append(
            "Time recorded by two devices at once was counted once, giving priority to the device "
            "that was being worn."
        )
    energy = [sentence for recording in person.recordings for sentence in _energy(recording)]
    if has_flag(epochs, CYCLING_TYPICAL).any():
        energy.append("Cycling without heart rate was assigned a typical cost.")
    return {
        "site": list(map(where_worn, person.recordings)),
        "data": about_data,
        "energy": energy,
        "wear": list(_wear(person)),
        "sleep": list(_sleep(person.applied_rules)),
        "intensity": list(_intensity(person)),
        "days": list(_days(person)),
        "means": list(_means(person)),
    }
