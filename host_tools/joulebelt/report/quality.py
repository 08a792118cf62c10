"""Sentences on the quality of a person's data, for the terminal summary and the report."""

from collections.abc import Iterator

from belt.energy.resting import ADULT_YEARS
from belt.epoch import (
    BAROMETER_FAULT,
    CLIPPED,
    CYCLING_TYPICAL,
    GAP,
    NO_GRAVITY,
    POSTURE_GUESSED,
    TIME_ESTIMATED,
)
from joulebelt.energy.model_file import describe
from joulebelt.outcomes import validity
from joulebelt.outcomes.means import WHO_ADULT_WEEK_MIN, WHO_CHILD_DAY_MIN
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import NONE, Rules
from joulebelt.plural import counted, listed
from joulebelt.report.words import day_name, duration, number
from joulebelt.table import Recording, has_flag
from joulebelt.units import is_trunk

_PARTIAL_MIN = 60  # a valid day with more minutes than this missing gets a caution
_FLAG_NOTES = {  # for each epoch flag: a label, and the words that follow "3 of 1,440 epochs"
    CLIPPED: ("Clipping", "reached the end of the sensor's range, and may read low"),
    POSTURE_GUESSED: ("Posture", "came before any walking had shown which way is up"),
    TIME_ESTIMATED: ("Estimated times", "had their time estimated, as after a loss of power"),
    NO_GRAVITY: ("Gravity", "had gravity removed, so posture and steps are unknown"),
}


def site_sentence(site: str) -> str:
    """Says where on the body the sensor was worn. `site` is "" if that was not stated."""
    if not site:
        return "The placement of the sensor was not stated, so the waist was assumed."
    doubt = "" if is_trunk(site) else ", where activity classes and steps are unreliable"
    where = "away from the trunk" if site == "other" else f"at the {site}"
    return f"The sensor was worn {where}{doubt}."


def where_worn(recording: Recording) -> str:
    if recording.is_from_device and not recording.site:
        return "A joulebelt device was worn at the waist."
    return site_sentence(recording.site)


def valid_day_text(rules: Rules) -> str:
    """What a valid day needs, as in "at least 10 h of wear while awake"."""
    wear_h, waking_h = rules.valid_hours, rules.least_waking_hours
    if waking_h >= wear_h:
        return f"at least {waking_h:g} h of wear while awake"
    return f"at least {wear_h:g} h of wear" + (
        f", {waking_h:g} h of them awake" if waking_h else ""
    )


def basis_of_means(person: Person) -> Iterator[str]:
    """Says how many days lie behind the means of energy and sleep, or why there are no means."""
    row = person.row
    if not row["valid_days"]:
        return
    if person.days["total_kcal"].notna().any() and row["whole_days"]:
        yield f"Mean energy is from {counted(row['whole_days'], 'whole day')}."
    elif person.days["total_kcal"].notna().any():
        yield (
            "There is no mean of energy, because no day is whole: valid, recorded for all of its "
            "24 h, and worn through the daytime."
        )
    if person.applied_rules.sleep != NONE and row["whole_sleep_days"]:
        yield f"Mean sleep is from {counted(row['whole_sleep_days'], 'whole day')}."
    elif person.applied_rules.sleep != NONE:
        yield (
            "There is no mean of sleep per day, because no valid day was recorded for all of its "
            "24 h and worn in bed."
        )


def guideline_minutes(person: Person) -> tuple[float, int]:
    """The person's whole minutes and the guideline's: of a week, or for a child of a day."""
    row = person.row
    own_min, advised_min = row["who_week_min"], WHO_ADULT_WEEK_MIN
    if row["age_years"] < ADULT_YEARS:
        own_min, advised_min = row["mvpa_min"], WHO_CHILD_DAY_MIN
    if advised_min - 1 < own_min < advised_min:  # a near miss must not be rounded up to it
        own_min = advised_min - 1
    return round(own_min, 0), advised_min


def standing(person: Person) -> str:
    """Says whether the person has enough valid days and, if so, meets the WHO guideline."""
    row, needed = person.row, person.rules.valid_days
    text = f"{counted(row['valid_days'], 'valid day')} of {row['days']}"
    if not row["valid"]:
        return f"{text}; {needed} {'is' if needed == 1 else 'are'} needed."
    if row["meets_who_guideline"] is None:
        return f"{text}."
    verdict = "is met" if row["meets_who_guideline"] else "is not met"
    amount = f"{number(guideline_minutes(person)[0], 0)} min of MVPA a "
    amount += "day" if row["age_years"] < ADULT_YEARS else "week, vigorous minutes counted twice"
    return f"{text}. The WHO guideline {verdict}: {amount}."


def cautions(person: Person) -> Iterator[str]:
    """Sentences that a reader should see before quoting any of the person's figures."""
    yield from dict.fromkeys(map(where_worn, person.recordings))
    epochs, days = person.epochs, person.days
    if person.applied_rules.cut_points is None:
        yield "No cut points suit this table's signals and site, so intensity is not given."
    if days["in_post"].any():
        yield (
            "The device seems to have been in the post, moving with almost no steps and no upright "
            f"time, on {listed(map(day_name, days['date'][days['in_post']]))}. Such a day is not "
            "valid. If the wearer was ill in bed or in a chair, list the day in a diary."
        )
    if off_foot := (days["valid"] & validity.has_no_time_on_foot(person.coverage)).sum():
        yield (
            f"There are almost no steps and no upright time on {counted(off_foot, 'valid day')}, "
            "and no day has much walking. Unless the wearer does not walk, check that it was worn."
        )
    if typical_s := epochs["cycling_s"][has_flag(epochs, CYCLING_TYPICAL)].sum():
        yield (
            f"{duration(typical_s / 60)} of cycling without heart rate were given a typical cost: "
            "a sensor at the waist cannot measure the effort of pedalling."
        )
    if faulty_s := epochs["seconds"][has_flag(epochs, BAROMETER_FAULT)].sum():
        yield (
            f"Any climbing in {duration(faulty_s / 60)} is left out, since some of the barometer's "
            "readings in those epochs were impossible or missing."
        )
    if person.overlap_s >= 60:
        yield f"{duration(person.overlap_s / 60)} were recorded by two devices, and count once."
    if undated_min := person.row["undated_min"]:
        yield f"{duration(undated_min)} could not be dated, and count in no day."
    is_partial = days["valid"] & (days["missing_min"] > _PARTIAL_MIN)
    if is_partial.any():
        partial = counted(is_partial.sum(), "valid day")
        yield f"The means of activity may be too low: over an hour of data is missing on {partial}."


def _gaps(person: Person) -> str:
    row, epochs = person.row, person.epochs
    found = []
    if row["gap_min"]:
        longest = duration(row["longest_gap_min"])
        total = duration(row["gap_min"])
        found.append(f"{total} within the recording had no data; the longest gap is {longest}.")
    if with_gaps := (has_flag(epochs, GAP) & (epochs["seconds"] > 0)).sum():
        found.append(
            f"Samples are missing in {counted(with_gaps, 'epoch')}; only recorded seconds count."
        )
    if row["undated_min"]:
        found.append(f"{duration(row['undated_min'])} of data cannot be placed in any day.")
    if not found and (person.rules.from_ or person.rules.to):
        return "None within the dates that were chosen. Time outside them counts as without data."
    if not found and person.days["missing_min"].sum():
        return "The time without data lies before the recording began or after it ended."
    return " ".join(found) or "None."


def quality(person: Person) -> Iterator[tuple[str, str]]:
    """The report's "How far to trust it": a label and a sentence for each check of the data."""
    days, epochs = person.days, person.epochs
    totals = days[["worn_min", "not_worn_min", "missing_min"]].sum().map(duration)
    yield "Wear time", (
        f"{totals['worn_min']} worn, {totals['not_worn_min']} not worn and "
        f"{totals['missing_min']} without data. Time not worn is given resting energy; "
        "time without data is not counted."
    )  # fmt: skip
    yield "Gaps", _gaps(person)
    for flag, (label, meaning) in _FLAG_NOTES.items():
        count = has_flag(epochs, flag).sum()
        if count or flag == CLIPPED:
            yield (
                label,
                f"{count:,} of {counted(len(epochs), 'epoch')} {meaning}." if count else "None.",
            )
    if days["idle_sleep_min"].any():
        asleep = duration(days["idle_sleep_min"].sum())
        yield (
            "Idle sleep",
            f"The ActiGraph paused sampling, as nothing moved, in {asleep} of epochs.",
        )
    if days["heart_rate_min"].any():
        yield "Heart rate", f"Present for {duration(days['heart_rate_min'].sum())}."
    stated = [item for recording in person.recordings for item in recording.quality.items()]
    unstated = [label for label in ("Clock", "Calibration") if label not in dict(stated)]
    yield from dict.fromkeys(
        [*stated, *((label, "Not stated in the table.") for label in unstated)]
    )
    if days["total_kcal"].notna().any():
        models = {r.model: r.model_options.get("model", r.model) for r in person.recordings}
        for name, model in models.items():
            yield f"Model: {name}", describe(model)
