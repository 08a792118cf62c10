"""The summary that commands print in the terminal: each person's outcomes, day by day."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from joulebelt.outcomes.chen_bands import BANDS
from joulebelt.outcomes.grouping import people
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import NONE, Rules
from joulebelt.plural import counted
from joulebelt.report.quality import basis_of_means, cautions, standing
from joulebelt.report.words import duration, number
from joulebelt.table import Recording
from joulebelt.units import describe_wearer

__all__ = ["duration", "number", "person_text", "print_summary"]

_Figures = dict[str, Any]  # a row of the day table, or `Person.row`, whose means use the same names
_BANDS_NOTE = (
    "Chen's bands are NOT the intensity levels: they split at 2.5, 4 and 6 x resting energy, and",
    "the lowest includes sleep. For a paper, use the MVPA, light and sedentary lines.",
)


def _line(label: str, value: str, unit: str = "") -> str:
    return f"  {label:<15}{value:>7} {unit}".rstrip()


def _activity_lines(day: _Figures, has_sleep: bool) -> Iterator[str]:
    if pd.notna(day["mvpa_min"]):
        vigorous = f"min moderate or more, {number(day['vpa_min'], 0)} of them vigorous"
        yield _line("MVPA", number(day["mvpa_min"], 0), vigorous)
        yield _line("light", number(day["lpa_min"], 0), "min")
        yield _line("sedentary", number(day["sb_min"], 0), "min")
    if has_sleep:
        period = ""
        if pd.notna(day["sleep_start"]):
            period = f"; main sleep period {day['sleep_start']} to {day['sleep_end']}"
            period += f", with {counted(round(day['wakings']), 'waking')}"
        yield _line("sleep", number(day["sleep_min"], 0), f"min{period}")
    if pd.notna(day["in_bed_min"]):
        latency, waso = (number(day[name], 0) for name in ("sleep_latency_min", "waso_min"))
        yield _line(
            "in bed",
            number(day["in_bed_min"], 0),
            f"min; latency {latency} min, awake after onset {waso} min, "
            f"efficiency {number(day['sleep_efficiency_pct'], 0)}%",
        )
    if day["cycling_min"] >= 1:
        yield _line("cycling", number(day["cycling_min"], 0), "min")
    if day["vehicle_min"] >= 1:
        yield _line("in a vehicle", number(day["vehicle_min"], 0), "min")
    yield _line("steps", number(day["steps"], 0))
    if pd.notna(day["ascent_m"]):
        down = number(day["descent_m"], 0)
        yield _line("climbed", number(day["ascent_m"], 0), f"m up on foot, and {down} m down")


def _energy_lines(day: _Figures, has_energy: bool) -> Iterator[str]:
    if pd.isna(day["total_kcal"]) and has_energy:  # a mean, without a whole day
        return
    if pd.isna(day["total_kcal"]):
        yield _line(
            "energy", "-", "needs the wearer's sex, age, height and mass: see 'joulebelt estimate'"
        )
        return
    yield _line("resting", number(day["resting_kcal"]), "kcal")
    active_unit = "kcal" if day["food_kcal"] else "kcal, including the effect of food"
    yield _line("active", number(day["active_kcal"]), active_unit)
    if day["food_kcal"]:
        yield _line("effect of food", number(day["food_kcal"]), "kcal")
    level = number(day["activity_level"], 2)
    yield _line("total", number(day["total_kcal"]), f"kcal, {level} x resting")
    bands = " / ".join(number(day[f"{name}_min"], 0) for name in BANDS)
    yield f"  Chen's bands (not the levels above), lowest first: {bands} min"


def _heading(day: _Figures) -> str:
    coverage = ["valid" if day["valid"] else "not valid", f"{duration(day['worn_min'])} worn"]
    if day["in_post"]:
        coverage[0] += " (in the post)"
    elif day["sleep_min"] > 0:
        coverage.append(f"{duration(day['waking_min'])} of it awake")
    if day["not_worn_min"]:
        coverage.append(f"{duration(day['not_worn_min'])} not worn")
    if day["missing_min"] > 0:
        coverage.append(f"{duration(day['missing_min'])} without data")
    return f"{day['date']}{'' if day['complete'] else ' (incomplete)'}: {', '.join(coverage)}"


def person_text(person: Person) -> str:
    """One person's summary: cautions, the mean day if several days are valid, and each day."""
    latest, has_sleep = person.recordings[-1], person.applied_rules.sleep != NONE
    has_energy = person.days["total_kcal"].notna().any()
    lines = [f"{person.title}: {describe_wearer(latest.wearer)}; model {latest.model}"]
    lines += [standing(person), *cautions(person), *basis_of_means(person)]
    blocks = [(_heading(day), day) for day in person.days.to_dict("records")]
    if person.row["valid_days"] > 1:
        blocks.insert(
            0, (f"mean of the valid days: {duration(person.row['worn_min'])} worn", person.row)
        )
    for heading, day in blocks:
        lines.append(heading)
        if day["worn_min"] + day["not_worn_min"]:
            lines += [*_activity_lines(day, has_sleep), *_energy_lines(day, has_energy)]
    if has_energy:
        lines += _BANDS_NOTE
    # A name may hold control characters, which must not reach the terminal.
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def print_summary(recordings: Recording | Sequence[Recording], rules: Rules | None = None) -> None:
    group = [recordings] if isinstance(recordings, Recording) else recordings
    print("\n\n".join(map(person_text, people(group, rules))))
