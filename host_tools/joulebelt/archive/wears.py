"""Reads and stores an archive's wears, and decides which wear and participant a new run gets.

A wear reaches the archive in two ways: `configure` *logs* its hand-out, and a sync brings its runs.
Since joulebelt 0.3 the hand-out gives the board the wear's ID, which is then called *issued*. For a
board that was set up earlier (0.2 kept a *short ID*, 0.1 none), the ID is derived from its runs.
"""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from belt.store.settings import default_settings
from joulebelt.archive import ledger
from joulebelt.archive.conflicts import split_conflicts
from joulebelt.archive.ledger import CORRECT, ERASED, RENAME, Body, Correction
from joulebelt.archive.runs import is_somebody, place_of, read_settings, zone_named
from joulebelt.archive.wear_ids import derived_id, is_issued, lowest_linked, participant_id, wear_id
from joulebelt.energy.bodies import unlike

# Settings taken from the logged hand-out, not from a run: of these, firmware 0.2 keeps only stop_s.
_LOGGED = ("visit", "group", "columns", "handed_out_s", "stop_s")
# Settings that say nothing of the wearer, and so survive an erasure.
_IMPERSONAL = (
    *("version", "smooth", "epoch_s", "timezone", "pins", "calibration"),
    *("start_s", "stop_s", "idle", "handed_out_s"),
)


@dataclass(eq=False)
class Wear:
    """One hand-out of one device to one participant, or time that was reassigned to one."""

    id: str
    device: str
    participant: str
    settings: dict[str, Any]  # the latest, as corrected
    recorded_body: Body | None = None  # the latest that the board had
    logged_ms: int = 0  # when `configure` last logged it, if it did
    last_run: tuple[str, int] | None = None  # (boot ID, run number); None if nothing was synced
    is_reassigned: bool = False  # made by a reassignment, not by a hand-out
    passed_to: "Wear | None" = None  # the wear that got all its later time, by a reassignment
    is_erased: bool = False

    @property
    def last_holder(self) -> "Wear":
        """The wear that gets what its device records from now on."""
        return self.passed_to.last_holder if self.passed_to else self

    @property
    def name(self) -> str:
        return "" if self.settings["name"].startswith(ERASED) else self.settings["name"]

    @property
    def zone(self) -> tzinfo:
        return zone_named(self.settings["timezone"] or "UTC")

    @property
    def is_nobody(self) -> bool:
        return not (self.name or self.settings["wearer"])


def read_wears(db: sqlite3.Connection, records: Sequence[Correction]) -> dict[str, Wear]:
    """Every wear in the archive, keyed by its ID, after applying the corrections in `records`."""
    # After a merge a wear may have two participants' IDs, which then mean one person.
    linked = lowest_linked(db.execute("SELECT id, participant FROM wears"))
    wears = {}
    runs = db.execute("SELECT boot, tag, wear, device, settings FROM runs").fetchall()
    latest = {run[2]: run for run in sorted(runs, key=lambda run: place_of(*run[:2]))}
    for boot, tag, key, device, text in latest.values():
        wears[key] = Wear(key, device, linked.get(key, key), read_settings(text))
        wears[key].last_run = place_of(boot, tag)
    for key, made_ms, device, text in db.execute("SELECT * FROM handouts ORDER BY made_ms"):
        logged = read_settings(text)
        wear = wears.setdefault(key, Wear(key, device, linked.get(key, key), logged))
        wear.settings |= {name: logged[name] for name in _LOGGED} if key in latest else logged
        wear.logged_ms = made_ms
    for wear in wears.values():
        wear.recorded_body = wear.settings["wearer"]
    for record in records:
        changed = [wears[key] for key in record.wears if key in wears]
        if record.new_wears:
            new = {wear.device: _reassigned(wear, record, linked) for wear in changed}
            if not record.end:
                for giver in changed:
                    giver.passed_to = giver.passed_to or new[giver.device]
            changed = list(new.values())
            wears |= {wear.id: wear for wear in changed}
        elif record.kind not in (CORRECT, RENAME):
            continue
        for wear in changed:
            wear.settings = record.applied_to(wear.settings, wear.id, wear.recorded_body)
            if participant := record.settings.get("participant"):
                wear.participant = linked.get(participant, participant)
    for key in ledger.erased_wears(records).keys() & wears.keys():
        wears[key].is_erased = True
    return wears


def _reassigned(source: Wear, record: Correction, linked: dict[str, str]) -> Wear:
    key = record.new_wears[source.device]
    settings = source.settings | {"handed_out_s": None}
    return Wear(key, source.device, linked.get(key, key), settings, is_reassigned=True)


def without_person(settings: dict[str, Any], erasure: Correction) -> dict[str, Any]:
    """What may be kept of an erased wear's settings."""
    kept = {key: settings[key] for key in _IMPERSONAL if key in settings}
    return default_settings() | kept | {"name": ERASED + erasure.id}


def link(db: sqlite3.Connection, wear: str, participant: str) -> None:
    """Stores that this wear is that participant's."""
    db.execute("INSERT OR IGNORE INTO wears VALUES (?, ?)", (wear, participant))


def wear_of_new_run(db: sqlite3.Connection, key: tuple[str, str, int], text: str) -> str:
    """The ID of a run's wear. A wear that is new to the archive is given its participant.

    `key` is the run's device, boot and tag (the number that tells a boot's runs apart), and `text`
    is its settings as JSON.
    """
    settings = read_settings(text)
    wear = settings["wear"] if is_issued(settings) else _unissued_wear(db, key, settings)
    _enrol(db, wear, settings)
    return wear


def _enrol(db: sqlite3.Connection, wear: str, settings: dict[str, Any]) -> None:
    """Links a new wear to the participant in its settings, or with its code, or to a new one."""
    if not db.execute("SELECT 1 FROM wears WHERE id = ?", (wear,)).fetchone():
        issued = settings["participant"] if is_issued(settings) else None
        link(db, wear, issued or _participant_with_code(db, settings) or participant_id(wear))


def _unissued_wear(
    db: sqlite3.Connection, key: tuple[str, str, int], settings: dict[str, Any]
) -> str:
    """The wear of a run that has no issued ID, worked out from the device's previous run."""
    query = "SELECT boot, tag, wear, settings FROM runs WHERE device = ? AND boot <= ?"
    runs = db.execute(query, key[:2]).fetchall()
    earlier = [run for run in runs if place_of(*run[:2]) < place_of(*key[1:])]
    if not earlier:
        return wear_after(None, key, settings)
    *_, last_wear, text = max(earlier, key=lambda run: place_of(*run[:2]))
    last = read_settings(text)
    has_new_body = last["wearer"] not in (None, settings["wearer"])
    # Firmware 0.1 has no IDs, so any new body begins a wear. The name links it to its participant.
    if settings["name"] and has_new_body and not settings["wear"]:
        return derived_id(*key)
    # An erased run has lost its ID. If the board's ID is still an old one, that wear goes on,
    # whatever the body: comparing bodies could bring erased data back.
    has_old_id = settings["wear"] and wear_id(key[0], settings) in (run[2] for run in earlier)
    if has_old_id and last["name"].startswith(ERASED):
        return last_wear
    wear = wear_after((last_wear, last), key, settings)
    if settings["wear"] and _has_same_id(last, settings):  # one person, as joulebelt 0.2 read it
        query = "INSERT OR IGNORE INTO wears SELECT ?, participant FROM wears WHERE id = ?"
        db.execute(query, (wear, last_wear))
    return wear


def wear_after(
    previous: tuple[str, dict[str, Any]] | None, key: tuple[str, str, int], settings: dict[str, Any]
) -> str:
    """The wear of a run. `previous` is the wear and the settings of the run before it.

    Releases that issued no IDs kept a board's name and short ID even when it was given another
    person's body, so an implausible change of body begins a wear.
    """
    if is_issued(settings):
        return settings["wear"]
    wear, last = previous or ("", {})
    if last and is_same_wearer(last, settings):
        return wear
    is_new_id = settings["wear"] and not (last and _has_same_id(last, settings))
    return wear_id(key[0], settings) if is_new_id else derived_id(*key)


def _has_same_id(one: dict[str, Any], other: dict[str, Any]) -> bool:
    return (one["wear"], one["name"]) == (other["wear"], other["name"])


def is_same_wearer(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """Whether two runs that an earlier release configured have one wearer, by their settings."""
    if not _has_same_id(one, other):
        return False
    return is_somebody(one) == is_somebody(other) and not unlike(one["wearer"], other["wearer"])


def _participant_with_code(db: sqlite3.Connection, settings: dict[str, Any]) -> str | None:
    """The ID of the one participant with this code; None if not exactly one, or it was erased."""
    code, records = settings["name"], ledger.in_force(ledger.read_ledger(db))
    if not code or ledger.erasure_of_code(records, code):
        return None
    applied, _ = split_conflicts(records)
    wears = [wear for wear in read_wears(db, applied).values() if wear.name == code]
    if not is_issued(settings):  # as the release that handed it out would have read it
        wears = [wear for wear in wears if not unlike(wear.settings["wearer"], settings["wearer"])]
    holders = {wear.participant for wear in wears}
    return holders.pop() if len(holders) == 1 else None


def log_handout(db: sqlite3.Connection, device: str, settings: dict[str, Any]) -> None:
    """Stores the settings that a `configure` gave to a device."""
    _enrol(db, settings["wear"], settings)
    made_ms = ledger.next_time_ms(db, "handouts")
    row = settings["wear"], made_ms, device, json.dumps(settings, sort_keys=True)
    db.execute("INSERT INTO handouts VALUES (?, ?, ?, ?)", row)
