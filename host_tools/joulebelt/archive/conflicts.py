"""Finds the corrections that conflict after two archives are merged.

Two corrections conflict if they name the same wear and disagree, and each was made in an archive
that did not hold the other. Neither is applied until the user undoes or replaces one.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from joulebelt.archive.ledger import CORRECT, DATE, REASSIGN, RENAME, TRIM, Correction

Conflict = tuple[Correction, Correction]


def split_conflicts(records: Sequence[Correction]) -> tuple[list[Correction], list[Conflict]]:
    """The records that are applied, and the pairs that are held back until one is chosen."""
    conflicts = _conflicts(records)
    held = {record.id for conflict in conflicts for record in conflict}
    return [record for record in records if record.id not in held], conflicts


def _conflicts(records: Sequence[Correction]) -> list[Conflict]:
    by_wear = defaultdict(list)
    for record in records:
        for wear in record.wears:
            by_wear[wear].append(record)
    pairs = {(a.id, b.id): (a, b) for found in by_wear.values() for a, b in combinations(found, 2)}
    return [
        (one, other)
        for one, other in pairs.values()
        if one.id not in other.knew and other.id not in one.knew and _disagree(one, other)
    ]


def _disagree(one: Correction, other: Correction) -> bool:
    """Whether two corrections of one wear contradict each other. Different kinds never do."""
    (from_s, to_s), (other_from_s, other_to_s) = one.span_s, other.span_s
    do_overlap = max(from_s, other_from_s) < min(to_s, other_to_s)
    kinds = one.kind, other.kind
    if kinds == (CORRECT, CORRECT):
        shared = one.changes.keys() & other.changes.keys()
        is_same = all(one.changes[key] == other.changes[key] for key in shared)
        return do_overlap and not is_same
    if kinds == (RENAME, RENAME):
        return one.settings["name"] != other.settings["name"]
    if kinds == (DATE, DATE):
        return one.boot == other.boot and from_s != other_from_s
    if kinds == (TRIM, TRIM):
        starts_differ = one.start and other.start and from_s != other_from_s
        ends_differ = one.end and other.end and to_s != other_to_s
        return bool(starts_differ or ends_differ or not do_overlap)
    return kinds == (REASSIGN, REASSIGN) and do_overlap


def replaces(new: Correction, old: Correction) -> bool:
    """Whether `new` settles all that `old`, a record in conflict, did, and so takes its place."""
    if new.kind != old.kind or new.kind == REASSIGN or new.boot != old.boot:
        return False
    is_covered = set(old.changes) <= set(new.changes)
    if new.kind == TRIM:
        is_covered = bool((new.start or not old.start) and (new.end or not old.end))
    elif new.kind == CORRECT:
        is_covered &= new.span_s[0] <= old.span_s[0] and old.span_s[1] <= new.span_s[1]
    return is_covered and set(old.wears) <= set(new.wears)
