"""Describes how the data were processed: a paper's methods paragraph, and the settings sheet."""

import platform
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from belt import VERSION
from joulebelt.outcomes.calendar import clock_text
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import NONE, Rules
from joulebelt.plural import counted
from joulebelt.report.methods_sentences import (
    epoch_lengths_s,
    model_text,
    resting_text,
    sentences_by_topic,
)
from joulebelt.report.quality import valid_day_text
from joulebelt.table import Recording

_LIBRARIES = f"Python {platform.python_version()}, NumPy {np.__version__}, pandas {pd.__version__}"


def _site_text(recording: Recording) -> str:
    return recording.site or ("waist" if recording.is_from_device else "waist (assumed)")


def _windows(rules: Rules) -> str:
    spans = (f"{w.name} {clock_text(w.start_s)}-{clock_text(w.stop_s)}" for w in rules.windows)
    return ", ".join(spans)


def _limit_text(given: object, parsed: object) -> str:
    """A --from or --to as it was given, but a day's number as "day 2"; "" for no limit."""
    return f"day {parsed}" if isinstance(parsed, int) else str(given or "")


def _rule_sentences(rules: Rules) -> Iterator[str]:
    """The sentences that are the same for every person."""
    if rules.from_ or rules.to:
        first = _limit_text(rules.from_, rules.start) or "the start of recording"
        last = _limit_text(rules.to, rules.stop) or "the end of recording"
        yield f"The analysis was restricted to data from {first} to {last}."
    if rules.windows:
        yield f"Outcomes were also calculated within daily time windows ({_windows(rules)})."
    yield (
        f"A valid day required {valid_day_text(rules)}, and a valid visit at least "
        f"{counted(rules.valid_days, 'valid day')}. Each participant's activity was averaged over "
        "their valid days."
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
        self.has_energy = False
        # By topic, the number of people to whom each sentence applies.
        self._sentences: dict[str, Counter[str]] = defaultdict(Counter)
        # By setting, its distinct values in the order first seen.
        self._applied: dict[str, dict[Any, None]] = defaultdict(dict)

    def add(self, person: Person) -> None:
        applied, recordings = person.applied_rules, person.recordings
        self._people += 1
        self.has_energy |= bool(person.days["total_kcal"].notna().any())
        self._has_visits |= bool(person.visit)
        for topic, sentences in sentences_by_topic(person).items():
            self._sentences[topic].update(dict.fromkeys(sentences, 1))
        points = applied.cut_points
        thresholds = ""
        if points:
            thresholds = f"{points.light:g}, {points.moderate:g}, {points.vigorous:g} {points.unit}"
        by_setting: dict[str, list[Any]] = {
            "model": list(map(model_text, recordings)),
            "resting": list(map(resting_text, recordings)),
            "site": list(map(_site_text, recordings)),
            "epoch_s": [f"{length_s:g}" for length_s in epoch_lengths_s(person)],
            "wear": [applied.wear_text],
            "sleep": [applied.sleep_text],
            "cut_points": [str(points or NONE)],
            "thresholds": [thresholds],
        }
        for name, values in by_setting.items():
            self._applied[name] |= dict.fromkeys(filter(None, values))

    def paragraph(self) -> str:
        """The methods paragraph. A sentence that applies to only some people says how many."""
        sentences = [f"The data were processed with joulebelt {VERSION} ({_LIBRARIES})."]
        noun = "visit" if self._has_visits else "participant"
        for topic, counts in self._sentences.items():
            if topic == "means":
                sentences += _rule_sentences(self._rules)
            for text, count in counts.items():
                who = "" if count == self._people else f" ({counted(count, noun)})"
                sentences.append(f"{text[:-1]}{who}.")
        return " ".join(sentences)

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
            "waking_hours": rules.least_waking_hours,
            "day_starts": clock_text(rules.day_start_s),
            "sleep_log": Path(rules.sleep_log).name if rules.sleep_log else "",
            "methods": self.paragraph(),
        }
