"""Looks up a board's present wear in the archive, and makes the IDs and labels of its next wear.

The archive may hold corrections that the board knows nothing of. Without an archive, the board's
settings are all there is to go by.
"""

import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from joulebelt.archive.catalog import Catalog, Participant
from joulebelt.archive.ledger import ERASED, Body, erasure_of_code
from joulebelt.archive.runs import is_somebody
from joulebelt.archive.wear_ids import is_issued, new_wear_id, participant_id, wear_id
from joulebelt.archive.wears import Wear
from joulebelt.outcomes.visits import VISIT_GAP_S

log = logging.getLogger(__name__)

# The settings that label a wear. `columns` holds the person's other columns in the wearers' table.
_NO_LABELS: dict[str, Any] = {"visit": "", "group": "", "columns": None}
LABELS = tuple(_NO_LABELS)


def is_same_body(one: Body | None, other: Body | None) -> bool:
    """Whether two bodies are equal, allowing for a board's single-precision floats."""

    def rounded(body: Body | None) -> dict[str, Any]:
        return {k: round(v, 2) if isinstance(v, float) else v for k, v in (body or {}).items()}

    return rounded(one) == rounded(other)


@dataclass
class LastWear:
    """The wear that a board is set to before a hand-out, as the board and the archive know it."""

    device: str
    on_board: dict[str, Any]  # the board's settings
    catalog: Catalog | None  # the archive's wears, people and corrections; None without an archive

    @cached_property
    def as_handed_out(self) -> Wear | None:
        """The archive's record of this wear; None if it has none."""
        if not (self.catalog and is_somebody(self.on_board)):
            return None
        wears = self.catalog.wears
        by_id = wears.get(wear_id(self.device, self.on_board))
        if is_issued(self.on_board):
            return by_id
        # An earlier release's ID may cover several wears, so go by the device's last synced run.
        synced = {w.last_run: w for w in wears.values() if w.device == self.device and w.last_run}
        if by_id and synced and synced[max(synced)].is_erased:
            return synced[max(synced)]
        for last in self.catalog.pieces(self.device)[-1:]:
            name, short_id = last.run.settings["name"], self.on_board.get("wear")
            is_same = (name, last.run.settings["wear"]) == (self.on_board["name"], short_id)
            if is_same or (name.startswith(ERASED) and not short_id):
                return wears[last.run.wear]
        return by_id

    @property
    def as_archived(self) -> Wear | None:
        """The wear that gets the board's new epochs: this one, unless its end was reassigned."""
        return self.as_handed_out.last_holder if self.as_handed_out else None

    @property
    def is_erased(self) -> bool:
        return bool(self.as_archived and self.as_archived.is_erased)

    @property
    def was_passed_on(self) -> bool:
        """Whether a correction has reassigned the end of this wear to another wear."""
        return self.as_archived is not self.as_handed_out

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The board's settings, with what has since been corrected in the archive."""
        settings = _NO_LABELS | self.on_board
        if self.as_archived and not self.is_erased:
            known = self.as_archived.settings
            settings |= {key: known[key] for key in ("name", *LABELS)}
            if self.was_passed_on:
                settings |= {key: known[key] for key in ("wearer", "note")}
            elif is_same_body(self.as_archived.recorded_body, settings["wearer"]):
                settings["wearer"] = known["wearer"]
        return settings

    @property
    def is_trimmed(self) -> bool:
        """Whether a correction cuts off this wear's end, and so all that it records from now on."""
        if not (self.catalog and self.as_archived):
            return False
        records = (*self.catalog.records, *self.catalog.held)
        return any(record.trims_end_of(self.as_archived.id) for record in records)

    def is_long_ago(self, now_s: float) -> bool:
        """Whether it was handed out so long ago that another hand-out is another visit."""
        handed_out_s = self.on_board.get("handed_out_s")
        if self.as_handed_out:
            handed_out_s = handed_out_s or self.as_handed_out.settings["handed_out_s"]
        return now_s - (handed_out_s or now_s) > VISIT_GAP_S

    def holder(self, code: str) -> Participant | None:
        """Who has this code: the board's wearer, or the only person with it, or else None."""
        people = self.catalog.with_code(code) if self.catalog and code else []
        people = [person for person in people if self.as_archived in person.wears] or people
        people = [person for person in people if person.visits] or people[:1]
        return people[0] if len(people) == 1 else None

    def next_wear(self, name: str, is_same_person: bool, now_s: float) -> dict[str, Any]:
        """The settings that begin a new wear: its IDs, labels and hand-out time (Unix `now_s`).

        `name` is the next wearer's code. If `is_same_person` and the name is unchanged, the present
        wear's participant and labels carry over.
        """
        wear = new_wear_id()
        is_same_person = is_same_person and name == self.settings["name"]
        labels = dict(_NO_LABELS)
        participant = None  # a sync then finds them by their code
        if is_same_person:
            labels = {key: self.settings[key] for key in LABELS}
            participant = self.as_archived.participant if self.as_archived else self._participant()
        if self.catalog and name:
            holder = self.holder(name)
            participant = participant or (holder.id if holder else participant_id(wear))
            replaced = self._warn_of_code(self.catalog, name)
            if replaced and not labels["visit"]:
                labels["visit"] = replaced.settings["visit"]
        return labels | {"wear": wear, "participant": participant, "handed_out_s": round(now_s)}

    def _participant(self) -> str | None:
        """The wearer's ID as far as the board knows it. None leaves a sync to go by their name."""
        if is_issued(self.on_board) and self.on_board.get("participant"):
            return self.on_board["participant"]
        if self.on_board["name"]:
            return None
        return participant_id(wear_id(self.device, self.on_board))

    def _warn_of_code(self, catalog: Catalog, code: str) -> Wear | None:
        """Warns if the code was erased, is shared, or is out on another device.

        Returns the wear that is out on another device, or None.
        """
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
