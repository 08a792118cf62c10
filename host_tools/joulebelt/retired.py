"""Functions and methods of release 0.2 that joulebelt no longer calls, kept for users' programs.

belt/moved.py serves each under its old module. A class here only holds the old members of the class
that it extends, and moved.py attaches them to that class.
"""

from collections.abc import Iterator
from datetime import tzinfo
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from belt.energy.wearer import Wearer
from joulebelt.archive import catalog, ledger, runs
from joulebelt.archive.apply_corrections import RunPiece
from joulebelt.archive.choice import choose, every_visit
from joulebelt.archive.doubts import doubts
from joulebelt.archive.quality import PieceEpochs
from joulebelt.archive.recordings import LoadedVisit, load_epochs, load_visits
from joulebelt.desk import boards, study
from joulebelt.desk.forms import body_fields
from joulebelt.device.handout import Handout, Questioned
from joulebelt.energy.bodies import implausible_changes
from joulebelt.outcomes import judgement
from joulebelt.outcomes.applied_rules import AppliedRules
from joulebelt.readers.epochs.joined import REPEATED_LINE, sorted_by_time
from joulebelt.readers.text.table import Table
from joulebelt.table import Recording


class Participant(catalog.Participant):
    @property
    def pieces(self) -> list[RunPiece]:
        pieces = (piece for visit in self.visits for piece in visit.pieces)
        return sorted(pieces, key=lambda piece: piece.earliest_s)

    @property
    def kept(self) -> list[RunPiece]:
        return [piece for piece in self.pieces if not piece.is_trimmed]

    @property
    def devices(self) -> list[str]:
        return list(dict.fromkeys(piece.run.device.id for piece in self.pieces))

    @property
    def bodies(self) -> list[ledger.Body | None]:
        bodies = [piece.body for piece in self.pieces]
        return [body for index, body in enumerate(bodies) if body not in bodies[:index]]

    @property
    def wearer(self) -> Wearer | None:
        return Wearer(**self.body) if self.body else None


class Catalog(catalog.Catalog):
    def find(self, name: str) -> catalog.Participant:
        """The one person with this label, or who wore the device with this ID."""
        return choose(self, every_visit(name))[0]

    def spells(self, person: catalog.Participant) -> list[list[RunPiece]]:
        """`consecutive_pieces` of all the person's visits."""
        return [pieces for visit in person.visits for pieces in self.consecutive_pieces(visit)]


class Correction(ledger.Correction):
    @property
    def to(self) -> str:
        """The name that it gives to the epochs, if it gives one."""
        return self.settings.get("name", "")


class StoredRun(runs.StoredRun):
    @property
    def zone(self) -> tzinfo:
        return runs.zone_named(self.zone_name)


class Loaded(NamedTuple):
    """One person, with the epochs of all their visits."""

    catalog: catalog.Catalog
    person: catalog.Participant
    spells: list[list[PieceEpochs]]


load_parts = load_epochs


def load_people(path: str | Path, wearer: str | None = None) -> Iterator[Loaded]:
    for key, visits in groupby(load_visits(path, wearer), lambda one: (one.catalog, one.person)):
        yield Loaded(*key, [pieces for visit in visits for pieces in visit.consecutive])


def recordings_of(
    catalog: catalog.Catalog, person: catalog.Participant, spell: list[PieceEpochs]
) -> list[Recording]:
    """The recordings of one of `Loaded.spells`."""
    visit = next(visit for visit in person.visits if spell[0].piece in visit.pieces)
    return LoadedVisit(catalog, person, visit, [spell], doubts(catalog, person)).recordings()


class Job(boards.Job):
    @property
    def gives_way(self) -> bool:
        return self.is_interruptible


class Study(study.Study):
    def check_body(self, handout: Handout) -> None:
        """Raises Questioned if the archive knows the name with an implausibly different body."""
        for known in self.standings(handout.name or ""):
            bodies = known.wearer and handout.wearer and (known.wearer, handout.wearer)
            if bodies and (changes := implausible_changes(*bodies)):
                raise Questioned(known.name, changes)


def fields(name: str, note: str, known: Wearer) -> dict[str, str]:
    """The hand-out form's values for a known wearer."""
    return {"name": name, "note": note, **body_fields(known)}


class Judgement(judgement.Judgement):
    @property
    def method(self) -> AppliedRules:
        return self.applied_rules


def in_order(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """`sorted_by_time`, with a warning that names the table's line for each repeat."""
    return sorted_by_time(frame, lambda row: table.source.warn(REPEATED_LINE, table.lines[row]))
