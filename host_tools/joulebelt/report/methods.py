"""Describes how the data were processed: a paper's methods paragraph, and the settings sheet."""

import platform
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from belt import VERSION
from belt.energy.resting import resting_method
from joulebelt.outcomes import bouts, means, sleep, wear
from joulebelt.outcomes.applied_rules import AppliedRules
from joulebelt.outcomes.calendar import clock_text
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import NONE, Rules
from joulebelt.plural import counted
from joulebelt.report.quality import site_sentence
from joulebelt.table import Recording

_WEAR = {  # the sentence for each rule that finds time not worn
    "stillness": f"Non-wear was defined as at least {wear.NOT_WORN_AFTER_S // 60} min in which "
    "movement intensity (mean acceleration with gravity filtered out) stayed below "
    f"{wear.MOTIONLESS_MI_G * 1000:g} mg and either had a median below "
    f"{wear.QUIET_MI_G * 1000:g} mg or changed by less than {wear.STEADY_CHANGE_G * 1000:g} mg "
    "on average between consecutive minutes.",
    "choi": "Non-wear was defined as at least 90 min of zero counts, allowing interruptions of up "
    "to 2 min with 30 min of zero counts on each side (Choi 2011).",
    "troiano": "Non-wear was defined as at least 60 min of zero counts, allowing up to 2 "
    "consecutive minutes of at most 100 counts (Troiano 2008).",
    NONE: "No non-wear algorithm was applied.",
}
_PERIODS = (
    f"within sleep periods of at least {sleep.SHORTEST_PERIOD_MIN} min (Tudor-Locke 2014); as an "
    "addition to these algorithms, zero counts within a sleep period were counted as wear unless "
    f"the period contained at least {sleep.TABLE_AFTER_MIN} consecutive minutes of zero counts"
)
_SLEEP = {
    "lying": "Sleep was defined as time spent lying still within sleep periods of at least "
    f"{sleep.SHORTEST_PERIOD_MIN} min, which were formed by joining blocks of at least "
    f"{sleep.LYING_BLOCK_MIN} min of lying still across interruptions of up to "
    f"{sleep.LONGEST_WAKING_MIN} min.",
    "sadeh": f"Sleep was scored from counts with the Sadeh algorithm (Sadeh 1994) {_PERIODS}.",
    "cole-kripke": "Sleep was scored from counts with the Cole-Kripke algorithm (Cole 1992) "
    f"{_PERIODS}.",
    NONE: "Sleep was not scored, so all wear time was treated as waking time.",
}
_OVERLAP = (
    "Time recorded by two devices at once was counted once, giving priority to the device that "
    "was being worn."
)
_DIARY = "A wear diary took precedence over the classification of non-wear from the signal."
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
_LIBRARIES = f"Python {platform.python_version()}, NumPy {np.__version__}, pandas {pd.__version__}"


def _model(recording: Recording) -> str:
    if recording.model != "generalized":
        return recording.model
    return f"generalized (revision {recording.revision or 'not recorded'})"


def _resting(recording: Recording) -> str:
    """Where resting energy came from: an equation, "a measured value" or "not stated"."""
    options = recording.model_options
    if "resting" not in options or not recording.wearer:
        return "not stated"
    method = resting_method(recording.wearer, options["resting"], options.get("model", ""))
    return f"{method.capitalize()}'s equation" if isinstance(method, str) else "a measured value"


def _energy(recording: Recording) -> str:
    if not recording.epochs.filter(["total_kcal"]).any(axis=None):
        return "Energy expenditure was not estimated."
    smoothed = " with smoothing" if recording.model_options.get("smooth") else ""
    resting = _resting(recording)
    at_rest = (
        "" if resting == "not stated" else f", and resting expenditure was taken from {resting}"
    )
    return (
        f"Energy expenditure was estimated using the model {_model(recording)}{smoothed}{at_rest}."
    )


def _intensity(applied: AppliedRules) -> str:
    points, step_s = applied.cut_points, applied.asked.intensity_epoch_s
    if points is None:
        return "Activity intensity was not classified."
    named = "" if points.is_energy or not points.name else f", using the '{points.name}' cut points"
    unit = _UNITS_IN_A_PAPER.get(points.unit, points.unit)
    posture = (
        "; upright time below it was classified as light activity"
        if points.is_energy and applied.trusts_classes
        else ""
    )
    return (
        f"Activity intensity was classified in {step_s} s intervals from {_SIGNALS[points.signal]}"
        f"{named}, as light {'above' if points.is_energy else 'from'} {points.light:g}, moderate "
        f"from {points.moderate:g} and vigorous from {points.vigorous:g} {unit}. Sedentary time "
        f"was defined as waking wear time below the threshold for light activity{posture}."
    )


def _windows(rules: Rules) -> str:
    spans = (f"{w.name} {clock_text(w.start_s)}-{clock_text(w.stop_s)}" for w in rules.windows)
    return ", ".join(spans)


def _limit_text(given: object, parsed: object) -> str:
    """A --from or --to as it was given, but a day's number as "day 2"; "" for no limit."""
    return f"day {parsed}" if isinstance(parsed, int) else str(given or "")


def _rule_sentences(rules: Rules) -> Iterator[str]:
    """The sentences that are the same for every person."""
    yield "The software's sleep estimates have not been validated against polysomnography."
    yield (
        "Bouts of moderate-to-vigorous physical activity (MVPA) were defined as lasting at least "
        f"{bouts.MVPA_BOUT_MIN} min, allowing up to {bouts.MVPA_PAUSE_MIN} min below the moderate "
        "threshold, and sedentary bouts as at least "
        f"{bouts.SEDENTARY_BOUT_MIN} consecutive sedentary minutes."
    )
    if rules.from_ or rules.to:
        first = _limit_text(rules.from_, rules.start) or "the start of recording"
        last = _limit_text(rules.to, rules.stop) or "the end of recording"
        yield f"The analysis was restricted to data from {first} to {last}."
    if rules.windows:
        yield f"Outcomes were also calculated within daily time windows ({_windows(rules)})."
    yield (
        f"A valid day required at least {rules.valid_hours:g} h of wear, and a valid visit "
        f"at least {counted(rules.valid_days, 'valid day')}. Each participant's outcomes were "
        "averaged over their valid days."
    )
    yield (
        f"Meeting the WHO 2020 guideline was defined as at least {means.WHO_ADULT_WEEK_MIN} min of "
        "MVPA per week, with vigorous minutes counted twice, or for participants under 18 years "
        f"as an average of at least {means.WHO_CHILD_DAY_MIN} min of MVPA per day."
    )


class Methods:
    """Collects the models and rules applied to each person, given one at a time to `add`.

    They can differ between people, because a rule set to `auto` is chosen to suit each person's
    data, and because each device has its own settings.
    """

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._people = 0  # each visit counts
        self._has_visits = False
        # By topic, the number of people to whom each sentence applies.
        self._sentences: dict[str, Counter[str]] = defaultdict(Counter)
        # By setting, its distinct values in the order first seen.
        self._applied: dict[str, dict[Any, None]] = defaultdict(dict)

    def add(self, person: Person) -> None:
        applied, recordings = person.applied_rules, person.recordings
        lengths = person.epochs["epoch_s"].dropna().mode()
        epoch_s = int(lengths.max()) if len(lengths) else None
        by_topic = {
            "site": [site_sentence(recording.site) for recording in recordings],
            "epochs": [f"Data were summarised in {epoch_s} s epochs."] if epoch_s else [],
            "overlap": [_OVERLAP] if person.overlap_s else [],
            "energy": list(map(_energy, recordings)),
            "wear": [
                _WEAR.get(
                    applied.wear,
                    f"Non-wear was identified with the rule '{applied.wear}'.",
                )
            ],
            "diary": [_DIARY] if applied.has_diary else [],
            "intensity": [_intensity(applied)],
            "sleep": [_SLEEP[applied.sleep]],
        }
        self._people += 1
        self._has_visits |= bool(person.visit)
        for topic, sentences in by_topic.items():
            self._sentences[topic].update(dict.fromkeys(sentences, 1))
        points = applied.cut_points
        thresholds = ""
        if points:
            thresholds = f"{points.light:g}, {points.moderate:g}, {points.vigorous:g} {points.unit}"
        by_setting: dict[str, list[Any]] = {
            "model": list(map(_model, recordings)),
            "resting": list(map(_resting, recordings)),
            "site": [recording.site or "waist (assumed)" for recording in recordings],
            "epoch_s": [epoch_s],
            "wear": [applied.wear_text],
            "sleep": [applied.sleep],
            "cut_points": [str(points or NONE)],
            "thresholds": [thresholds],
        }
        for name, values in by_setting.items():
            self._applied[name] |= dict.fromkeys(filter(None, values))

    def paragraph(self) -> str:
        """The methods paragraph. A sentence that applies to only some people says how many."""
        sentences = [f"The data were processed with joulebelt {VERSION} ({_LIBRARIES})."]
        noun = "visit" if self._has_visits else "participant"
        for counts in self._sentences.values():
            for text, count in counts.most_common():
                who = "" if count == self._people else f" ({counted(count, noun)})"
                sentences.append(f"{text[:-1]}{who}.")
        return " ".join([*sentences, *_rule_sentences(self._rules)])

    def settings(self) -> dict[str, Any]:
        """The rows of the workbook's settings sheet, named after their flags where possible."""
        rules = self._rules
        return {
            "joulebelt": VERSION,
            "libraries": _LIBRARIES,
            **{name: "; ".join(map(str, values)) for name, values in self._applied.items()},
            "diary": Path(rules.diary).name if rules.diary else "",
            "intensity_epoch_s": rules.intensity_epoch_s,
            "valid_hours": rules.valid_hours,
            "valid_days": rules.valid_days,
            "from": str(rules.from_ or ""),
            "to": str(rules.to or ""),
            "windows": _windows(rules),
            "methods": self.paragraph(),
        }
