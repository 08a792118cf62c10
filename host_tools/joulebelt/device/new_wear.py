"""Whether a `configure` begins a new wear, and whose it is. The study's archive helps, if given."""

import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from joulebelt.archive.catalog import Catalog, Participant
from joulebelt.archive.ledger import ERASED, REASSIGN, TRIM, Body, erasure_of_code
from joulebelt.archive.runs import is_somebody
from joulebelt.archive.wear_ids import is_issued, new_wear_id, participant_id, wear_id
from joulebelt.archive.wears import Wear
from joulebelt.outcomes.visits import VISIT_GAP_S

log = logging.getLogger(__name__)

LABELS = ("visit", "group", "columns")


def is_same_body(one: Body | None, other: Body | None) -> bool:
    """But for a board's single-precision floats."""

    def rounded(body: Body | None) -> dict[str, Any]:
        return {k: round(v, 2) if isinstance(v, float) else v for k, v in (body or {}).items()}

    return rounded(one) == rounded(other)


@dataclass
class LastWear:
    """The wear that a board is set to."""

    device: str
    on_board: dict[str, Any]  # its settings
    catalog: Catalog | None

    @cached_property
    def archived(self) -> Wear | None:
        if not (self.catalog and is_somebody(self.on_board)):
            return None
        if self.on_board.get("wear"):
            return self.catalog.wears.get(wear_id(self.device, self.on_board))
        for piece in self.catalog.pieces(self.device)[-1:]:
            name = piece.run.settings["name"]
            if name == self.on_board["name"] or name.startswith(ERASED):
                return self.catalog.wears[piece.run.wear]
        return None

    @property
    def is_erased(self) -> bool:
        return bool(self.archived and self.archived.is_erased)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The board's, with what has been corrected in the archive since."""
        settings: dict[str, Any] = {"visit": "", "group": "", "columns": None} | self.on_board
        if self.archived and not self.is_erased:
            known = self.archived.settings
            settings |= {key: known[key] for key in ("name", *LABELS)}
            if is_same_body(self.archived.recorded_body, settings["wearer"]):
                settings["wearer"] = known["wearer"]
        return settings

    @property
    def is_closed(self) -> bool:
        """What it records from now on would be erased, trimmed away or given to someone else."""
        if not (self.catalog and self.archived):
            return False
        about = [record for record in self.catalog.ledger if self.archived.id in record.wears]
        about = [record for record in about if record in self.catalog.records + self.catalog.held]
        return self.is_erased or any(
            (record.kind == TRIM and record.end) or (record.kind == REASSIGN and not record.end)
            for record in about
        )

    def is_long_ago(self, now_s: float) -> bool:
        """Whether it was handed out so long ago that another hand-out is another visit."""
        handed_out_s = self.on_board.get("handed_out_s")
        if self.archived:
            handed_out_s = handed_out_s or self.archived.settings["handed_out_s"]
        return now_s - (handed_out_s or now_s) > VISIT_GAP_S

    def holder(self, code: str) -> Participant | None:
        """Who has this code in the archive: the board's wearer, or else the only one who does."""
        people = self.catalog.with_code(code) if self.catalog and code else []
        people = [person for person in people if self.archived in person.wears] or people
        people = [person for person in people if person.visits] or people[:1]
        return people[0] if len(people) == 1 else None

    def next_wear(self, name: str, is_same_person: bool, now_s: float) -> dict[str, Any]:
        """The settings that begin a new wear."""
        wear = new_wear_id()
        is_same_person = is_same_person and name == self.settings["name"]
        labels = {"visit": "", "group": "", "columns": None}
        participant = None  # a sync then finds them by their code
        if is_same_person:
            labels = {key: self.settings[key] for key in LABELS}
            labels["visit"] = "" if self.is_long_ago(now_s) else labels["visit"]
            participant = self.archived.participant if self.archived else self._participant()
        if self.catalog and name:
            holder = self.holder(name)
            participant = participant or (holder.id if holder else participant_id(wear))
            replaced = self._warn_of_code(self.catalog, name)
            if replaced and not labels["visit"]:
                labels["visit"] = replaced.settings["visit"]
        return labels | {"wear": wear, "participant": participant, "handed_out_s": round(now_s)}

    def _participant(self) -> str | None:
        if is_issued(self.on_board) and self.on_board.get("participant"):
            return self.on_board["participant"]
        return (
            None if self.on_board["name"] else participant_id(wear_id(self.device, self.on_board))
        )

    def _warn_of_code(self, catalog: Catalog, code: str) -> Wear | None:
        """Returns the wear under this code that is out on another device, if there is one."""
        people = catalog.with_code(code)
        if not people and (erasure := erasure_of_code(catalog.records, code)):
            log.warning(
                "the code %s was erased on %s: this hand-out begins a new person under it",
                *(code, f"{erasure.made:%Y-%m-%d}"),
            )
        if people and not self.holder(code):
            log.warning(
                "several people have the code %s, so this wear is kept apart from them", code
            )
        wears = (wear for person in people for wear in person.wears if wear.device != self.device)
        out = [wear for wear in wears if catalog.is_out(wear)]
        for wear in out:
            log.warning(
                "%s is out on another device, %s: unless this one replaces it, give the right code",
                *(code, wear.device),
            )
        return out[-1] if out else None
