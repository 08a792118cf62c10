"""What was done to the data: as a paragraph for a paper, and as settings for the workbook."""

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

_WEAR = {
    "stillness": f"Time not worn was {wear.NOT_WORN_AFTER_S // 60} min or more with a movement "
    f"intensity under {wear.MOTIONLESS_MI_G * 1000:g} mg, and as quiet or as steady as a table.",
    "choi": "Time not worn followed Choi 2011: 90 min of zero counts, allowing 2 min of movement "
    "with 30 min of zeros on both sides.",
    "troiano": "Time not worn followed Troiano 2008: 60 min of zero counts, allowing 2 min of up "
    "to 100.",
    NONE: "No rule looked for time not worn.",
}
_PERIODS = (
    f"within Tudor-Locke 2014's periods of {sleep.SHORTEST_PERIOD_MIN} min or more; by our own "
    f"rule, stillness in one was worn unless it held {sleep.TABLE_AFTER_MIN} min of zeros in a row"
)
_SLEEP = {
    "lying": f"Sleep was still lying, in blocks of {sleep.LYING_BLOCK_MIN} min or more, joined "
    f"across up to {sleep.LONGEST_WAKING_MIN} min into periods of {sleep.SHORTEST_PERIOD_MIN} min "
    "or more.",
    "sadeh": f"Sleep was scored from counts by Sadeh 1994, {_PERIODS}.",
    "cole-kripke": f"Sleep was scored from counts by Cole-Kripke 1992, {_PERIODS}.",
    NONE: "Sleep was not scored, so any that was worn counts as waking time.",
}
_OVERLAP = "Time that two devices recorded was counted once, from the one that was worn."
_SIGNALS = {
    "met": "energy, with a MET of 3.5 mL of oxygen per kg and minute",
    "own_met": "energy, in METs of the wearer's own resting energy",
    "counts_v": "vertical counts",
    "counts_vm": "the vector magnitude of counts",
    "enmo_mg": "ENMO",
    "mad_mg": "MAD",
    "mi_mg": "movement intensity",
}
_LIBRARIES = f"Python {platform.python_version()}, NumPy {np.__version__}, pandas {pd.__version__}"


def _model(recording: Recording) -> str:
    if recording.model != "generalized":
        return recording.model
    return f"generalized (revision {recording.revision or 'not recorded'})"


def _resting(recording: Recording) -> str:
    options = recording.model_options
    if "resting" not in options or not recording.wearer:
        return "not stated"
    method = resting_method(recording.wearer, options["resting"], options.get("model", ""))
    return f"{method.capitalize()}'s equation" if isinstance(method, str) else "a measured value"


def _energy(recording: Recording) -> str:
    if not recording.epochs.filter(["total_kcal"]).any(axis=None):
        return "Energy was not estimated."
    smoothed = ", smoothed" if recording.model_options.get("smooth") else ""
    resting = _resting(recording)
    above = "" if resting == "not stated" else f", above resting energy from {resting}"
    return f"Energy was estimated with the model {_model(recording)}{smoothed}{above}."


def _intensity(method: AppliedRules) -> str:
    points, step_s = method.cut_points, method.asked.intensity_epoch_s
    if points is None:
        return "Intensity was not judged."
    named = "" if points.is_energy or not points.name else f", by the cut points {points.name}"
    posture = ", unless standing" if points.is_energy and method.trusts_classes else ""
    return (
        f"Intensity was judged every {step_s} s from {_SIGNALS[points.signal]}{named}: light "
        f"{'over' if points.is_energy else 'from'} {points.light:g}, moderate from "
        f"{points.moderate:g} and vigorous from {points.vigorous:g} {points.unit}. "
        f"Sedentary time was waking time below light{posture}."
    )


def _windows(rules: Rules) -> str:
    spans = (f"{w.name} {clock_text(w.start_s)}-{clock_text(w.stop_s)}" for w in rules.windows)
    return ", ".join(spans)


def _rule_sentences(rules: Rules) -> Iterator[str]:
    yield "Sleep has not been checked against polysomnography."
    yield (
        f"MVPA is moderate or vigorous activity; a bout of it is {bouts.MVPA_BOUT_MIN} min or "
        f"more, allowing {bouts.MVPA_PAUSE_MIN} min below, and a sedentary bout is "
        f"{bouts.SEDENTARY_BOUT_MIN} min or more."
    )
    if rules.from_ or rules.to:
        yield f"Only time from {rules.from_ or 'the start'} to {rules.to or 'the end'} was used."
    if rules.windows:
        yield f"Windows within the day: {_windows(rules)}."
    yield (
        f"A day was valid with {rules.valid_hours:g} h of wear, and a person with "
        f"{counted(rules.valid_days, 'valid day')}; means are over valid days."
    )
    yield (
        f"The WHO 2020 guideline is {means.WHO_ADULT_WEEK_MIN} min of MVPA a week, vigorous "
        f"counting twice, or {means.WHO_CHILD_DAY_MIN} min a day under 18."
    )


class Methods:
    """Gathers what was applied to each person, which `auto` and a board's settings can vary."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._people = 0  # each visit counts
        self._has_visits = False
        self._sentences: dict[str, Counter[str]] = defaultdict(Counter)  # people, by topic
        self._applied: dict[str, dict[Any, None]] = defaultdict(dict)  # values, by setting

    def add(self, person: Person) -> None:
        method, recordings = person.method, person.recordings
        lengths = person.epochs["epoch_s"].dropna().mode()
        epoch_s = int(lengths.max()) if len(lengths) else None
        by_topic = {
            "site": [site_sentence(recording.site) for recording in recordings],
            "epochs": [f"Epochs were {epoch_s} s long."] if epoch_s else [],
            "overlap": [_OVERLAP] if person.overlap_s else [],
            "energy": list(map(_energy, recordings)),
            "wear": [_WEAR.get(method.wear, f"Time not worn followed the rule {method.wear}.")],
            "diary": ["A diary of times on and off overrode that."] * method.has_diary,
            "intensity": [_intensity(method)],
            "sleep": [_SLEEP[method.sleep]],
        }
        self._people += 1
        self._has_visits |= bool(person.visit)
        for topic, sentences in by_topic.items():
            self._sentences[topic].update(dict.fromkeys(sentences, 1))
        points = method.cut_points
        limits = points and f"{points.light:g}, {points.moderate:g}, {points.vigorous:g}"
        applied: dict[str, list[Any]] = {
            "model": list(map(_model, recordings)),
            "resting": list(map(_resting, recordings)),
            "site": [recording.site or "waist (assumed)" for recording in recordings],
            "epoch_s": [epoch_s],
            "wear": [method.wear_text],
            "sleep": [method.sleep],
            "cut_points": [str(points or NONE)],
            "thresholds": [points and f"{limits} {points.unit}"],
        }
        for name, values in applied.items():
            self._applied[name] |= dict.fromkeys(filter(None, values))

    def paragraph(self) -> str:
        sentences = [f"The data were processed with joulebelt {VERSION} ({_LIBRARIES})."]
        noun = "visit" if self._has_visits else "person"
        for counts in self._sentences.values():
            for text, count in counts.most_common():
                who = "" if count == self._people else f" ({counted(count, noun)})"
                sentences.append(f"{text[:-1]}{who}.")
        return " ".join([*sentences, *_rule_sentences(self._rules)])

    def settings(self) -> dict[str, Any]:
        """By the name of the flag, where there is one."""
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
