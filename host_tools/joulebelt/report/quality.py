"""How far a person's figures can be trusted, in sentences that the summary and the pages share."""

from collections.abc import Iterator

from belt.energy.resting import ADULT_YEARS
from belt.epoch import (
    CLIPPED,
    CYCLING_TYPICAL,
    GAP,
    NO_GRAVITY,
    POSTURE_GUESSED,
    TIME_ESTIMATED,
)
from joulebelt.energy.model_file import describe
from joulebelt.outcomes.person import Person
from joulebelt.plural import counted
from joulebelt.report.words import duration, number
from joulebelt.table import has_flag
from joulebelt.units import is_trunk

_PARTIAL_MIN = 60  # without data, in one day
_FLAG_NOTES = {
    CLIPPED: ("Clipping", "reached the end of the sensor's range, and may read low"),
    POSTURE_GUESSED: ("Posture", "came before any walking had shown which way is up"),
    TIME_ESTIMATED: ("Estimated times", "are dated from a later sync or a lost clock"),
    NO_GRAVITY: ("Gravity", "had gravity removed, so posture and steps are unknown"),
}


def site_sentence(site: str) -> str:
    if not site:
        return "Where the sensor was worn is not stated, so the waist was assumed."
    doubt = "" if is_trunk(site) else ", where activity classes and steps are unreliable"
    where = "away from the trunk" if site == "other" else f"at the {site}"
    return f"The sensor was worn {where}{doubt}."


def standing(person: Person) -> str:
    """Whether there are enough valid days, and what the guideline says of them."""
    row, needed = person.row, person.rules.valid_days
    text = f"{counted(row['valid_days'], 'valid day')} of {row['days']}"
    if not row["valid"]:
        return f"{text}; {needed} {'is' if needed == 1 else 'are'} needed."
    if row["meets_who_guideline"] is None:
        return f"{text}."
    verdict = "is met" if row["meets_who_guideline"] else "is not met"
    amount = f"{number(row['who_week_min'], 0)} min of MVPA a week, vigorous counting twice"
    if row["age_years"] < ADULT_YEARS:
        amount = f"{number(row['mvpa_min'], 0)} min of MVPA a day"
    return f"{text}. The WHO guideline {verdict}: {amount}."


def cautions(person: Person) -> Iterator[str]:
    """What a reader must know before quoting any figure."""
    yield from map(site_sentence, dict.fromkeys(r.site for r in person.recordings))
    epochs, days = person.epochs, person.days
    if typical_s := epochs["cycling_s"][has_flag(epochs, CYCLING_TYPICAL)].sum():
        yield (
            f"{duration(typical_s / 60)} of cycling without heart rate were given a typical cost: "
            "the waist does not feel the load."
        )
    if person.overlap_s >= 60:
        yield f"{duration(person.overlap_s / 60)} were recorded by two devices, and count once."
    if undated_min := person.row["undated_min"]:
        yield f"{duration(undated_min)} could not be dated, and count in no day."
    is_partial = days["valid"] & (days["missing_min"] > _PARTIAL_MIN)
    if is_partial.any():
        partial = counted(is_partial.sum(), "valid day")
        yield f"The means may read low, because of {partial} recorded only in part."


def _gaps(person: Person) -> str:
    row, epochs = person.row, person.epochs
    found = []
    if row["gap_min"]:
        longest = duration(row["longest_gap_min"])
        found.append(f"{duration(row['gap_min'])} within the recording; the longest is {longest}.")
    if holed := (has_flag(epochs, GAP) & (epochs["seconds"] > 0)).sum():
        found.append(f"Samples are missing in {counted(holed, 'epoch')}; only real seconds count.")
    if row["undated_min"]:
        found.append(f"{duration(row['undated_min'])} of data cannot be placed in any day.")
    if not found and person.days["missing_min"].sum():
        return "The time without data lies before the recording began or after it ended."
    return " ".join(found) or "None."


def quality(person: Person) -> Iterator[tuple[str, str]]:
    """A label and a sentence for each thing that could have gone wrong."""
    days, epochs = person.days, person.epochs
    totals = days[["worn_min", "not_worn_min", "missing_min"]].sum().map(duration)
    yield "Wear time", (
        f"{totals['worn_min']} worn, {totals['not_worn_min']} not worn and "
        f"{totals['missing_min']} without data. Time not worn is charged at the resting rate; "
        "time without data is not counted."
    )  # fmt: skip
    yield "Gaps", _gaps(person)
    for flag, (label, meaning) in _FLAG_NOTES.items():
        count = has_flag(epochs, flag).sum()
        if count or flag == CLIPPED:
            yield label, f"{count:,} of {len(epochs):,} epochs {meaning}." if count else "None."
    if days["idle_sleep_min"].any():
        asleep = duration(days["idle_sleep_min"].sum())
        yield "Idle sleep", f"The logger slept, because nothing moved, in {asleep} of epochs."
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
