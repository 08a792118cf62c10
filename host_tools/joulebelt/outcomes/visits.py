"""Groups a person's wears into visits, and checks and formats names, visits and groups.

Wears that were given no visit belong to separate visits if they lie over 30 days apart.
"""

import math
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from joulebelt.errors import InputError
from joulebelt.units import DAY_S

VISIT_GAP_DAYS = 30
VISIT_GAP_S = VISIT_GAP_DAYS * DAY_S
_MOST_CHARACTERS = 64


class Span(NamedTuple):
    """A wear's visit ("" if none was given), and its start and end in Unix time, or NaN."""

    visit: str
    first_s: float
    last_s: float


def visit_labels(spans: Sequence[Span]) -> list[str]:
    """Each wear's visit: the one it was given, or else a number from "1" in order of time.

    If the wears without a visit make only one visit between them, they keep "".
    """
    unlabelled = [span for span in spans if not span.visit and not math.isnan(span.first_s)]
    starts_s, last_s = [], -math.inf
    for span in sorted(unlabelled):
        if span.first_s - last_s > VISIT_GAP_S:
            starts_s.append(span.first_s)
        last_s = max(last_s, span.last_s)
    given = [span.visit for span in spans]
    if len(starts_s) < 2:
        return given
    numbers = [str(max(sum(start_s <= span.first_s for start_s in starts_s), 1)) for span in spans]
    numbers = [f"{number} (unnamed)" if number in given else number for number in numbers]
    return [label or number for label, number in zip(given, numbers, strict=True)]


def normalised(text: str) -> str:
    """The text trimmed and in Unicode NFC, so that labels which look the same compare equal."""
    return unicodedata.normalize("NFC", text).strip()


def check_label(what: str, text: str) -> str:
    """Returns `text` normalised, or raises InputError. `what` is "name", "visit" or "group"."""
    if len(text.strip()) > _MOST_CHARACTERS or not text.isprintable():
        raise InputError(
            f"a {what} can have at most {_MOST_CHARACTERS} printable characters, not {text!r}"
        )
    return normalised(text)


def title(name: str, visit: str) -> str:
    """A heading for a person's visit, such as "P01, baseline" or "P01, visit 2"."""
    if not visit:
        return name
    return f"{name}, visit {visit}" if visit[0].isdigit() else f"{name}, {visit}"
