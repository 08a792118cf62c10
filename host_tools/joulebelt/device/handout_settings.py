"""What a user asks for in a hand-out, and the changes to a board's settings that follow from it.

The changes are dictionaries, with the keys of docs/log-format.md. `old` is the board's settings
before the hand-out.
"""

import json
import logging
import math
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from belt.energy.resting import DEFAULT_RESTING
from belt.energy.wearer import Wearer
from joulebelt.archive.quality import duration
from joulebelt.archive.runs import MODEL_OPTIONS
from joulebelt.device.client import local_zone_name
from joulebelt.device.new_wear import LastWear
from joulebelt.energy.estimate import check_model
from joulebelt.energy.model_file import for_device, resolve
from joulebelt.errors import DeviceError, InputError
from joulebelt.outcomes.visits import VISIT_GAP_S, check_label
from joulebelt.units import parse_zone

log = logging.getLogger(__name__)

NO_LIMIT = "none"  # as a start or a stop, removes it
PC_ZONE = "pc"  # as a time zone: that of the PC which hands the board out
_MAX_CHARACTERS = {"name": 64, "note": 200}
_MAX_COLUMNS_BYTES = 400  # on the board, which repeats its settings in every file of its log
UPGRADE = "run 'joulebelt install', which keeps the log"


@dataclass(frozen=True)
class Handout:
    """What the user asks for in one hand-out.

    A field that is None keeps the board's value. Times without a zone are in the wearer's zone.
    """

    name: str | None = None
    note: str | None = None
    wearer: Wearer | None = None
    start: datetime | str | None = None  # or NO_LIMIT
    stop: datetime | str | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # any others: docs/log-format.md
    body_in_part: bool = False  # some of `wearer` was not given, and is copied from the board
    visit: str | None = None
    group: str | None = None
    columns: dict[str, str] | None = None  # the wearer's other columns in the table of wearers

    @property
    def body(self) -> dict[str, Any] | None:
        return self.wearer.as_dict() if self.wearer else None


def given_settings(handout: Handout) -> dict[str, Any]:
    """The settings that the hand-out gives, checked, apart from the model, start and stop."""
    given: dict[str, Any] = {"name": handout.name, "note": handout.note}
    for key, limit in _MAX_CHARACTERS.items():
        if len(given[key] or "") > limit:
            raise InputError(f"the {key} is too long: keep it within {limit} characters")
    given["wearer"] = handout.body
    for key, label in ("visit", handout.visit), ("group", handout.group):
        given[key] = check_label(key, label) if label else label
    given["columns"] = handout.columns
    others = {key: value for key, value in handout.settings.items() if key not in MODEL_OPTIONS}
    return {key: value for key, value in given.items() if value is not None} | others


def cleared_for_new_person(handout: Handout, old: dict[str, Any]) -> dict[str, Any]:
    """The changes that clear the last wearer's note, schedule, resting energy and heart rate.

    It warns if the new wearer takes over their body, fitted model or strap.
    """
    cleared: dict[str, Any] = {"note": "", "start_s": None, "stop_s": None}
    if old["wearer"]:
        cleared["wearer"] = old["wearer"] | {"resting_hr_bpm": None}
    if not isinstance(old["resting"], str):
        cleared["resting"] = DEFAULT_RESTING
    kept = {
        "body": old["wearer"] and (handout.body_in_part or not handout.wearer),
        "fitted model": isinstance(old["model"], dict) and "model" not in handout.settings,
        "strap": old["strap"] and "strap" not in handout.settings,
    }
    if names := " and ".join(name for name, is_kept in kept.items() if is_kept):
        new, last = handout.name or "the new wearer", old["name"] or "the last"
        log.warning("%s takes over the %s of %s: check what follows", new, names, last)
    return cleared


def for_firmware(changes: dict[str, Any], last: LastWear) -> dict[str, Any]:
    """The changes that this board can store. Warns of the others, unless an archive keeps them."""
    kept = {key: value for key, value in changes.items() if key in last.on_board}
    if len(json.dumps(kept.get("columns"))) > _MAX_COLUMNS_BYTES:
        kept["columns"] = None
    lost = [key for key in changes if changes[key] and not kept.get(key)]
    if "start_s" in lost or "stop_s" in lost:
        raise DeviceError("this firmware cannot start or stop by itself: run 'joulebelt install'")
    if last.catalog and "wear" in last.on_board:
        return kept
    if "visit" in lost or "group" in lost:
        log.warning("this firmware keeps no visit or group, so they are not set: %s", UPGRADE)
    if "columns" in lost:
        log.warning(
            "the board has no room for the table's other columns: --archive would keep them"
        )
    return kept


def zone_changes(given: str | None, old: dict[str, Any], is_new_wear: bool) -> dict[str, Any]:
    """The changes to the time zone. `given` is a zone's name, PC_ZONE, or None if not given.

    A zone that came from a PC is taken afresh for each wear; one that the user gave stays.
    """
    pc_zone, is_stale = local_zone_name(), is_new_wear and old.get("timezone_from_pc")
    if given == PC_ZONE or (not given and (is_stale or not old["timezone"])):
        return {"timezone": pc_zone, "timezone_from_pc": True}
    zone = given or old["timezone"]
    if (given or is_new_wear) and not _have_same_offsets(zone, pc_zone):
        text = "the wearer's time zone is %s, but this PC's is %s: '--timezone pc' takes this PC's"
        log.warning(text, zone, pc_zone)
    return {"timezone": given, "timezone_from_pc": False} if given else {}


def _have_same_offsets(one_zone: str, other_zone: str) -> bool:
    """Whether two zones have the same offset from UTC, both now and in half a year."""
    times = [datetime.now(UTC) + timedelta(days=days) for days in (0, 183)]
    one, other = (parse_zone(name) for name in (one_zone, other_zone))
    return all(t.astimezone(one).utcoffset() == t.astimezone(other).utcoffset() for t in times)


def model_changes(handout: Handout, settings: dict[str, Any]) -> dict[str, Any]:
    """The model's settings, checked against the body. Empty if the hand-out affects neither.

    `settings` are the board's, with the hand-out's other changes already applied.
    """
    given = {key: handout.settings[key] for key in MODEL_OPTIONS if key in handout.settings}
    if not (given or handout.wearer or (settings["wearer"] and "epoch_s" in handout.settings)):
        return {}
    if not settings["wearer"]:
        raise InputError(
            "a model is checked against a body, and the wearer's --sex, --age, --height, --mass "
            "are missing"
        )
    model = {key: settings[key] for key in MODEL_OPTIONS}
    if "model" in given:
        model["smooth"] = False  # smoothing belonged to the model that is being replaced
    model |= given
    model["model"] = resolve(model["model"])
    check_model(Wearer(**settings["wearer"]), **model, epoch_s=settings["epoch_s"])
    return model | {"model": for_device(model["model"])}


def _unix_s(time: datetime | str, zone_name: str, what: str) -> int | None:
    if isinstance(time, str) and time.lower() == NO_LIMIT:
        return None
    from joulebelt.readers.text.dates import parse_start

    try:
        return round(parse_start(time, parse_zone(zone_name), None).timestamp())
    except InputError:
        raise InputError(
            f"cannot read the {what} {time!r}: write it like 2026-05-31T08:30, or {NO_LIMIT}"
        ) from None


def span_changes(
    handout: Handout, settings: dict[str, Any], now_s: float, is_new_wear: bool
) -> dict[str, Any]:
    """The start and stop that change, in Unix time.

    Unchanged ones are left out, because sending either makes the board go by this PC's clock for
    both.
    """
    span: dict[str, Any] = {}
    has_passed = (settings.get("stop_s") or math.inf) <= now_s
    if has_passed and (is_new_wear or handout.start is not None):
        span = {"start_s": None, "stop_s": None}  # it belonged to the wear before
    for what, time in (("start", handout.start), ("stop", handout.stop)):
        if time is not None:
            span[f"{what}_s"] = _unix_s(time, settings["timezone"], what)
    start_s, stop_s = ((settings | span).get(key) for key in ("start_s", "stop_s"))
    if start_s and stop_s and stop_s <= start_s:
        raise InputError("the stop is not after the start, so nothing would be recorded")
    if stop_s and stop_s <= now_s and handout.stop is not None:
        raise InputError("the stop has already passed: check it, and this PC's clock")
    if (wait_s := (span.get("start_s") or 0) - now_s) > VISIT_GAP_S:
        log.warning("nothing is recorded until the start, in %s: check its date", duration(wait_s))
    return span
