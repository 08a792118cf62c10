"""Applies corrections to a device's runs, which cuts the runs into pieces.

Each piece belongs to one wear and has one set of corrected settings. Trimmed and erased time stays
in the list, as pieces that are marked so. No epoch is read or changed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import pairwise
from typing import Any, NamedTuple

from joulebelt.archive.dating import Boot
from joulebelt.archive.ledger import (
    CORRECT,
    ERASE,
    ERASED,
    REASSIGN,
    RENAME,
    TRIM,
    Body,
    Correction,
    erased_wears,
)
from joulebelt.archive.runs import Device, StoredRun, zone_named

SCHEDULE = "schedule"  # in `trimmed_by`: outside the start and stop that the board was given


@dataclass(frozen=True, eq=False)
class RunPiece:
    """The epochs of a run that start from `first_s` to `last_s` of uptime, both included."""

    run: StoredRun
    first_s: int
    last_s: int
    wear: str  # the run's, unless this time was reassigned
    settings: dict[str, Any]  # as corrected
    trimmed_by: tuple[str, ...] = ()  # the IDs of trims, or SCHEDULE
    is_erased: bool = False
    is_disputed: bool = False  # inside the span of a reassignment that is in conflict
    corrections: tuple[Correction, ...] = ()  # those that were applied to it

    @property
    def key(self) -> tuple[str, str, int, int, int]:
        """The device's ID, boot's ID, tag and limits of uptime, to bind to `schema.IN_PIECE`."""
        return *self.run.key, self.first_s, self.last_s

    @property
    def is_trimmed(self) -> bool:
        return bool(self.trimmed_by)

    @property
    def body(self) -> Body | None:
        return self.settings["wearer"]

    @property
    def zone(self) -> tzinfo:
        return zone_named(self.settings["timezone"])

    @property
    def clock(self) -> Boot:
        return self.run.boot.clock

    @property
    def end_s(self) -> int:
        """The uptime at which it ends."""
        return self.run.end_s if self.last_s == self.run.last_s else self.last_s + 1

    @property
    def earliest_s(self) -> float:
        """Its start in Unix time; if it is undated, the earliest that this can be."""
        return self.clock.earliest_unix_s(self.first_s)

    @property
    def ended_s(self) -> float:
        """Its end in Unix time; if it is undated, the earliest that this can be."""
        if self.clock.marks:
            return float(self.clock.unix_s(self.end_s))
        return self.clock.earliest_s + self.end_s


def pieces_of(
    device: Device, records: Sequence[Correction], held: Sequence[Correction] = ()
) -> list[RunPiece]:
    """All of a device's pieces in order, trimmed and erased ones included.

    `records` are applied. `held` are corrections in conflict, which at most mark time as disputed.
    """
    pieces = _within_schedule([run for boot in device.boots for run in boot.runs])
    for record in sorted([*records, *held], key=lambda record: (record.made_ms, record.id)):
        if record not in held:
            pieces = corrected(pieces, record)
        elif record.kind == REASSIGN:
            is_erased = record.new_wears.get(device.id) in erased_wears(records)
            pieces = [new for piece in pieces for new in _disputed(piece, record, is_erased)]
    for erasure in (record for record in records if record.kind == ERASE):
        pieces = [new for piece in pieces for new in _erased(piece, erasure)]
    return pieces


def _within_schedule(runs: list[StoredRun]) -> list[RunPiece]:
    """The runs as pieces, trimmed to the start and stop that the board was given.

    A board keeps to its schedule by itself, unless a loss of power made it forget the time. Only
    the boots in which that can have happened are trimmed here.
    """
    pieces = []
    unplaced = set()  # each boot and schedule for which the board may not have known the time
    for run in runs:
        settings: dict[str, Any] = run.settings | {"timezone": run.zone_name}
        piece = RunPiece(run, run.first_s, run.last_s, run.wear, settings)
        start_s, stop_s = span = settings["start_s"], settings["stop_s"]
        if run.is_first or not piece.clock.marks or piece.clock.is_estimated(run.first_s + 1):  # type: ignore[arg-type]
            unplaced.add((run.boot, span))
        if (start_s or stop_s) and (run.boot, span) in unplaced:
            pieces += _trimmed(piece, SCHEDULE, start_s or -math.inf, stop_s or math.inf)
        else:
            pieces.append(piece)
    # If that leaves nothing of a wear, it is more likely that a PC's clock was wrong.
    kept = {piece.wear for piece in pieces if not piece.is_trimmed}
    return [piece if piece.wear in kept else replace(piece, trimmed_by=()) for piece in pieces]


def corrected(pieces: list[RunPiece], record: Correction) -> list[RunPiece]:
    """The pieces after one correction."""
    return [new for piece in pieces for new in _corrected(piece, record)]


def _corrected(piece: RunPiece, record: Correction) -> list[RunPiece]:
    """What one correction makes of one piece: up to three pieces, in order of time."""
    if piece.wear not in record.wears or record.kind not in (CORRECT, RENAME, TRIM, REASSIGN):
        return [piece]
    noted = replace(piece, corrections=(*piece.corrections, record))
    if record.kind == TRIM:
        return _trimmed(noted, record.id, *record.span_s)
    before, inside, after = cut(noted, *record.span_s)
    settings = record.applied_to(piece.settings, piece.wear, piece.run.settings["wearer"])
    if not inside or (record.kind == CORRECT and settings == piece.settings):
        return [piece]
    if record.kind == REASSIGN:
        # Time that the user knew to be trimmed is not given away.
        if any(trim == SCHEDULE or trim in record.knew for trim in piece.trimmed_by):
            return [piece]
        # A trim from another archive was about the giver's wear, and does not reach the new one.
        inside = replace(inside, trimmed_by=())
    wear = record.new_wears.get(piece.run.device.id, piece.wear)
    return _present(before, replace(inside, wear=wear, settings=settings), after)


def _disputed(piece: RunPiece, record: Correction, is_erased: bool) -> list[RunPiece]:
    """Marks the time that a reassignment in conflict would take.

    If the wear that would get it `is_erased`, the time is hidden, but its epochs stay in the file
    until the conflict is settled.
    """
    if piece.wear not in record.wears:
        return [piece]
    before, inside, after = cut(piece, *record.span_s)
    if not inside:
        return [piece]
    inside = replace(inside, is_disputed=True, is_erased=is_erased or piece.is_erased)
    return _present(before, inside, after)


def _erased(piece: RunPiece, erasure: Correction) -> list[RunPiece]:
    """The piece, marked as erased if the erasure covers it, or in two if it covers a part."""
    if piece.wear in erasure.wears:
        return [replace(piece, is_erased=True)]
    if not erasure.end or piece.settings["name"] != ERASED + erasure.id:
        return [piece]
    # An erasure by joulebelt 0.2 names no wears. It holds for the runs that it marked and that
    # began before it, as far as they had been synced.
    made_s = erasure.span_s[1]
    if piece.clock.earliest_unix_s(piece.run.first_s) >= made_s:
        return [piece]
    if not piece.clock.marks:
        return [replace(piece, is_erased=True)]
    synced_s = erasure.synced_until_s.get(piece.run.device.id, 0)
    _, before, since = cut(piece, -math.inf, max(made_s, synced_s))
    return _present(replace(before, is_erased=True) if before else None, since)


def _trimmed(piece: RunPiece, by: str, from_s: float, to_s: float) -> list[RunPiece]:
    """Marks the time outside a span of Unix time as trimmed. `by` is a trim's ID, or SCHEDULE."""
    before, inside, after = cut(piece, from_s, to_s)
    trims = (*piece.trimmed_by, by)
    if not piece.clock.marks:
        is_outside = piece.clock.latest_s <= from_s or piece.clock.earliest_s >= to_s
        return [replace(piece, trimmed_by=trims) if is_outside else piece]
    return [
        new if new is inside else replace(new, trimmed_by=trims)
        for new in _present(before, inside, after)
    ]


def _present(*pieces: RunPiece | None) -> list[RunPiece]:
    return [piece for piece in pieces if piece]


class Cut(NamedTuple):
    before: RunPiece | None
    inside: RunPiece | None
    after: RunPiece | None


def cut(piece: RunPiece, from_s: float, to_s: float) -> Cut:
    """Divides a piece at two Unix times, by when its epochs start. None where nothing is left.

    An undated piece is inside if it cannot lie anywhere else. Otherwise all three are None.
    """
    clock = piece.clock
    if not clock.marks:
        is_inside = from_s <= clock.earliest_s and clock.latest_s <= to_s
        return Cut(None, piece if is_inside else None, None)
    # Tables round times to the second, so an epoch shown at a limit may start 0.5 s before it.
    from_s, to_s = (clock.uptime_s(unix_s - 0.5) for unix_s in (from_s, to_s))
    first_s, stop_s = piece.first_s, piece.last_s + 1
    edges_s = [math.ceil(min(max(s, first_s), stop_s)) for s in (first_s, from_s, to_s, stop_s)]
    return Cut(
        *(
            replace(piece, first_s=begin_s, last_s=end_s - 1) if begin_s < end_s else None
            for begin_s, end_s in pairwise(edges_s)
        )
    )
