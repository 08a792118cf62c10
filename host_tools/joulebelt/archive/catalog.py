"""Sorts an archive's wears into participants and their visits, without reading any epoch.

Time that a board recorded with neither a name nor a body belongs to "nobody": a stand-in
participant for each device, labelled "DEVICE (no wearer)".
"""

import math
import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from belt.energy.wearer import Wearer
from joulebelt.archive.apply_corrections import RunPiece, pieces_of
from joulebelt.archive.conflicts import split_conflicts
from joulebelt.archive.ledger import ERASE, Body, in_force, read_ledger
from joulebelt.archive.runs import Device, read_device
from joulebelt.archive.wears import Wear, read_wears
from joulebelt.outcomes.visits import VISIT_GAP_S, Span, visit_labels

_LABEL_SUFFIX = re.compile(r" \((\d+|no wearer)\)$")  # what a label may add to a code

_CodeKey = tuple[bool, str]  # whether there is a wearer, and their code


@dataclass(eq=False)
class Visit:
    """The wears that make one row of the table of people. Both lists are in order of time."""

    label: str
    wears: list[Wear]
    pieces: list[RunPiece]  # trimmed ones too
    group: str = ""

    @property
    def kept(self) -> list[RunPiece]:
        return [piece for piece in self.pieces if not piece.is_trimmed]

    @property
    def body(self) -> Body | None:
        """The latest body of the visit; None if it never had one."""
        bodies = [wear.settings["wearer"] for wear in self.wears]
        bodies += [piece.body for piece in self.kept or self.pieces]
        return next(filter(None, reversed(bodies)), None)

    @property
    def wearer(self) -> Wearer | None:
        return Wearer(**self.body) if self.body else None


@dataclass(eq=False)
class Participant:
    """The wears that have one participant's ID and one code."""

    id: str
    code: str  # their name; without one, their device's ID
    wears: list[Wear]  # also those that ended without any epoch, and so are in no visit
    visits: list[Visit]
    label: str = ""  # their code; "P01 (2)" for the second person who has it
    namesakes: list["Participant"] = field(default_factory=list)  # others with the same code

    @property
    def wears_in_visits(self) -> list[Wear]:
        return [wear for visit in self.visits for wear in visit.wears]

    @property
    def body(self) -> Body | None:
        """The body at their latest visit that has one."""
        return next((visit.body for visit in reversed(self.visits) if visit.body), None)

    @property
    def is_nobody(self) -> bool:
        return self.wears[0].is_nobody

    @property
    def name(self) -> str:
        """The name for tables: empty for nobody, and if the label is only the device's ID."""
        is_plain = not self.wears[0].name and self.label == self.code
        return "" if is_plain or self.is_nobody else self.label


class Catalog:
    """An archive's corrections, wears and participants.

    A device's runs are read, dated and cut into pieces only when first needed.
    """

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self.ledger = read_ledger(db)
        # `records` are the corrections that apply. `held` ones do not, until the user chooses: they
        # come from merged archives, and disagree about a wear.
        # `conflicts` has the pairs of held records that the history shows to the user.
        self.records, conflicts = split_conflicts(in_force(self.ledger))
        self.held = list({r.id: r for conflict in conflicts for r in conflict}.values())
        self.conflicts = [pair for pair in conflicts if all(r.is_in_history for r in pair)]
        self.wears = read_wears(db, self.records)
        self._devices: dict[str, Device] = {}
        self._pieces: dict[str, list[RunPiece]] = {}
        self._people: dict[_CodeKey, list[Participant]] = {}
        self._by_code: dict[_CodeKey, list[Wear]] = defaultdict(list)
        self._by_device: dict[str, list[Wear]] = defaultdict(list)
        for wear in self.wears.values():
            self._by_device[wear.device].append(wear)
            if not wear.is_erased:
                self._by_code[_code_key(wear)].append(wear)

    def device(self, device_id: str) -> Device:
        if device_id not in self._devices:
            self._devices[device_id] = read_device(self._db, device_id, self.records)
        return self._devices[device_id]

    def pieces(self, device_id: str) -> list[RunPiece]:
        """All of a device's pieces in order, trimmed and erased ones included."""
        if device_id not in self._pieces:
            wears = {wear.id for wear in self._by_device.get(device_id, ())}
            records = [r for r in self.records if r.kind == ERASE or not wears.isdisjoint(r.wears)]
            self._pieces[device_id] = pieces_of(self.device(device_id), records, self.held)
        return self._pieces[device_id]

    def pieces_in(self, wears: Iterable[Wear]) -> list[RunPiece]:
        """The pieces of these wears in order of time, with trimmed ones but not erased ones."""
        found = (p for wear in wears for p in self.pieces(wear.device) if p.wear == wear.id)
        return sorted((p for p in found if not p.is_erased), key=lambda piece: piece.earliest_s)

    def span(self, wear: Wear) -> Span:
        """The name of the wear's visit, and the wear's first and last Unix time (NaN if unknown).

        Data after a gap longer than VISIT_GAP_S is ignored: it was recorded at the next hand-out.
        """
        pieces = self.pieces_in([wear])
        pieces = [piece for piece in pieces if not piece.is_trimmed] or pieces
        pieces = [piece for piece in pieces if math.isfinite(piece.earliest_s)]
        first_s = pieces[0].earliest_s if pieces else wear.settings["handed_out_s"] or math.nan
        last_s = first_s
        for piece in pieces:
            if piece.earliest_s - last_s <= VISIT_GAP_S:
                last_s = max(last_s, piece.ended_s)
        return Span(wear.settings["visit"], first_s, last_s)

    def began(self, wear: Wear) -> tuple[float, int, str, str]:
        """A key that sorts wears by time. Its first item is the Unix time of the hand-out."""
        recorded = [piece for piece in self.pieces(wear.device) if piece.wear == wear.id]
        began_s = wear.settings["handed_out_s"] or (
            recorded[0].earliest_s if recorded else -math.inf
        )
        return round(began_s, 0), wear.logged_ms, wear.device, wear.id

    def is_out(self, wear: Wear) -> bool:
        """Whether, for all that the archive knows, its device is still with this wearer."""
        if wear.is_nobody and not wear.is_erased:
            return False
        if any(record.trims_end_of(wear.id) for record in self.records):
            return False
        # A reassignment can pass a hand-out's later time to another wear: its `last_holder`.
        handed_out = (other for other in self._by_device[wear.device] if not other.is_reassigned)
        return any(other.last_holder is wear and self._is_on_board(other) for other in handed_out)

    def _is_on_board(self, wear: Wear) -> bool:
        """Whether its board has neither ended it nor been handed out again."""
        if wear.settings["idle"]:
            return False
        pieces = self.pieces(wear.device)
        recorded = [piece for piece in pieces if piece.run.wear == wear.id]
        if recorded and (recorded[-1] is not pieces[-1] or _has_ended(recorded[-1])):
            return False
        if not wear.settings["handed_out_s"]:  # an earlier release handed it out: go by its runs
            last_runs = [other.last_run for other in self._by_device[wear.device] if other.last_run]
            if wear.last_run != max(last_runs, default=None):
                return False
        return self.next_on_device(wear) is None

    def next_on_device(self, wear: Wear) -> Wear | None:
        """The device's next hand-out to a wearer; None if there has been none."""
        others = (other for other in self._by_device[wear.device] if not other.is_reassigned)
        later = [other for other in others if self.began(other) > self.began(wear)]
        later = [other for other in later if other.is_erased or not other.is_nobody]
        return min(later, key=self.began, default=None)

    def everyone(self) -> list[Participant]:
        """The "nobody" of each device first, then the participants in order of code."""
        return [person for key in sorted(self._by_code) for person in self._people_with(key)]

    def with_code(self, code: str) -> list[Participant]:
        return self._people_with((True, code))

    def owner(self, wear: Wear) -> Participant:
        return next(person for person in self._people_with(_code_key(wear)) if wear in person.wears)

    def matching(self, wearer: str | None) -> list[Participant]:
        """The person with this label, or all who have this wear or device ID. None: everyone."""
        if wearer is None:
            return self.everyone()
        wears = [self.wears[wearer]] if wearer in self.wears else self._by_device.get(wearer, [])
        owners = {self.owner(wear) for wear in wears if not wear.is_erased}
        codes = wearer, _LABEL_SUFFIX.sub("", wearer)
        keys = {(is_somebody, code) for is_somebody in (False, True) for code in codes}
        keys |= {_code_key(owner.wears[0]) for owner in owners}
        people = (person for key in sorted(keys) for person in self._people_with(key))
        return [person for person in people if person in owners or person.label == wearer]

    def consecutive_pieces(self, visit: Visit) -> list[list[RunPiece]]:
        """The visit's untrimmed pieces, as lists of pieces that follow one another on a device.

        A list ends where time was trimmed, erased or another visit's, and where the board was given
        a new name or wear ID.
        """
        kept = set(visit.kept)

        def identity_if_kept(piece: RunPiece) -> object:
            return piece.run.identity if piece in kept else None

        found = []
        for device_id in dict.fromkeys(wear.device for wear in visit.wears):
            groups = groupby(self.pieces(device_id), identity_if_kept)
            found += [list(pieces) for identity, pieces in groups if identity]
        return sorted(found, key=lambda pieces: pieces[0].earliest_s)

    def _people_with(self, key: _CodeKey) -> list[Participant]:
        """The participants who have one code, the earliest first, each with its label."""
        if key in self._people:
            return self._people[key]
        is_somebody, code = key
        by_id = defaultdict(list)
        for wear in sorted(self._by_code.get(key, ()), key=self.began):
            by_id[wear.participant if is_somebody else ""].append(wear)
        people = [Participant(id, code, wears, self._visits(wears)) for id, wears in by_id.items()]
        people.sort(key=lambda person: not person.visits)
        for other in [person for person in people[1:] if not person.visits]:
            # In an earlier release, a `configure` with a mistyped body made a second person who
            # recorded nothing. Such wears go to the first person.
            if not any(w.settings["handed_out_s"] or w.is_reassigned for w in other.wears):
                people[0].wears[:0] = other.wears
                people.remove(other)
        for number, person in enumerate(people, 1):
            person.label = code if number == 1 else f"{code} ({number})"
            person.label = person.label if is_somebody else f"{code} (no wearer)"
            person.namesakes = [other for other in people if other is not person and other.visits]
        self._people[key] = people
        return people

    def _visits(self, wears: Sequence[Wear]) -> list[Visit]:
        """Groups one person's wears into visits. A wear needs data, or a device that is out."""
        wears = [wear for wear in wears if self.pieces_in([wear]) or self.is_out(wear)]
        labels = visit_labels([self.span(wear) for wear in wears])
        by_label = defaultdict(list)
        for wear, label in zip(wears, labels, strict=True):
            by_label["" if wear.is_nobody else label].append(wear)
        visits = [Visit(label, found, self.pieces_in(found)) for label, found in by_label.items()]
        for visit in visits:  # a group that was given at only one visit holds for the others
            groups = [wear.settings["group"] for wear in (*wears, *visit.wears)]
            visit.group = next(filter(None, reversed(groups)), "")
        return visits


def _code_key(wear: Wear) -> _CodeKey:
    return not wear.is_nobody, wear.name or wear.device


def _has_ended(last: RunPiece) -> bool:
    """Whether the board reached its stop, or was finished, after its last piece."""
    boots = last.run.device.boots
    stop_s = last.settings["stop_s"]
    return bool(stop_s and last.is_trimmed and last.earliest_s >= stop_s - 1) or any(
        event.event == "ended" and (boot is not last.run.boot or event.uptime_s >= last.end_s)
        for boot in boots[boots.index(last.run.boot) :]
        for event in boot.events
    )
