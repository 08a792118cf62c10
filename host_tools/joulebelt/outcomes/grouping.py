"""Groups recordings by wearer and visit, making a `Person` of each group."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from joulebelt.outcomes.overlap import counted_epochs
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import Rules
from joulebelt.outcomes.timeline import unix_s
from joulebelt.outcomes.visits import VISIT_GAP_DAYS, Span, visit_labels
from joulebelt.table import Recording

log = logging.getLogger(__name__)


def _can_be_joined(one: Recording, other: Recording) -> bool:
    """Whether two recordings with the same wearer's name and visit belong in one `Person`.

    They do not if they were made at the same time at two sites of the body, if they are unnamed and
    differ in sex or height, or if they are separate files without dates.
    """
    if one.site and other.site and one.site != other.site and _overlap_in_time(one, other):
        return False
    if not (one.name or one.wear) and one.wearer and other.wearer:  # only bodies tell them apart
        return (one.wearer.sex, one.wearer.height_cm) == (other.wearer.sex, other.wearer.height_cm)
    are_undated = one.epochs["time"].isna().all() and other.epochs["time"].isna().all()
    return one.source == other.source or bool(one.wear) or not are_undated


def _overlap_in_time(one: Recording, other: Recording) -> bool:
    first, second = _span(one), _span(other)
    return first.first_s < second.last_s and second.first_s < first.last_s


def _span(recording: Recording) -> Span:
    starts_s = pd.Series(unix_s(recording.epochs))
    return Span(recording.visit, starts_s.min(), starts_s.max())


def _with_visits(recordings: list[Recording]) -> list[Recording]:
    """One person's recordings, with visit numbers added to files that lie far apart in time.

    Recordings from an archive have their visits already, and are returned unchanged.
    """
    if len(recordings) < 2 or any(r.wear or r.is_nobody for r in recordings):
        return recordings
    labels = visit_labels([_span(recording) for recording in recordings])
    if labels != [recording.visit for recording in recordings]:
        text = "%s: recordings that lie over %d days apart are treated as separate visits"
        log.warning(text, recordings[-1].owner, VISIT_GAP_DAYS)
    group = next((r.group for r in reversed(recordings) if r.group), "")
    pairs = zip(recordings, labels, strict=True)
    return [replace(r, visit=label, group=r.group or group) for r, label in pairs]


def _to_person(recordings: list[Recording], rules: Rules) -> Person:
    """Joins one visit's recordings, setting aside epochs that another device also recorded."""
    person = Person([], rules)
    for recording, is_counted in zip(recordings, counted_epochs(recordings), strict=True):
        if is_counted.all():
            person.recordings.append(recording)
            continue
        person.overlaps.append(replace(recording, epochs=recording.epochs[~is_counted]))
        if is_counted.any():
            person.recordings.append(replace(recording, epochs=recording.epochs[is_counted]))
    return person


def in_recorded_order(recordings: Iterable[Recording], rules: Rules | None = None) -> list[Person]:
    """A `Person` for each visit of each wearer, in the order in which the wearers first appear."""
    by_owner: dict[tuple[str, bool], list[Recording]] = {}
    for recording in recordings:
        by_owner.setdefault((recording.owner, recording.is_nobody), []).append(recording)
    visits: list[list[Recording]] = []
    for owners_recordings in by_owner.values():
        owners_first_visit = len(visits)
        for recording in _with_visits(owners_recordings):
            for visit in visits[owners_first_visit:]:
                if all(r.visit == recording.visit and _can_be_joined(r, recording) for r in visit):
                    visit.append(recording)
                    break
            else:
                visits.append([recording])
    return [_to_person(visit, rules or Rules()) for visit in visits]


def people(recordings: Sequence[Recording], rules: Rules | None = None) -> list[Person]:
    """A `Person` for each visit of each wearer. Time recorded without a wearer comes last."""
    return sorted(in_recorded_order(recordings, rules), key=lambda person: person.is_nobody)
