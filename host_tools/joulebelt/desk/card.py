"""Describes a board's state for its card on the desk page, and rewords messages for the desk."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from belt.energy.wearer import Wearer
from joulebelt.desk.boards import Board
from joulebelt.device import describe
from joulebelt.units import DAY_S, describe_wearer, parse_zone

_REMEDIES = {  # the desk's advice for each `kind` of `describe.Problem`
    "flash": "Take its data back to make room.",
    "battery": "Charge it before it goes out.",
    "sensor": "Check its wires, or use another device.",
    "wiping": "Take it back, and finish again.",
    "ended": "Take it back.",
    "early": "Hand it out again with a start time, to save its battery and storage.",
}
_STATES = {  # the label for each state that the firmware reports
    "recording": "Recording",
    "waiting": "Waiting to start",
    "ended": "Wear ended",
    "low battery": "Battery flat",
    "no sensor": "No sensor",
}
# The commands' messages say what to type next. Each pattern here matches such advice, and its
# replacement says what to do on the desk instead.
_BUTTONS = {
    r"run 'joulebelt sync'": "take it back",
    r"run 'joulebelt finish'": "take it back, and finish",
    r"run 'joulebelt install'": "install its software",
    r"run 'joulebelt calibrate'": "calibrate it",
    r"run 'joulebelt selftest'": "test it again",
    r"use 'archive reassign' on this person's time too": "reassign this person's time too",
    r"use 'archive rename' with its --wear": "rename that wear",
    r"use 'archive \w+'": "correct it under “Correct or erase”",
    r"with 'archive undo \d+' or 'archive undo \d+'": "with Undo, under Corrections",
    r"run 'archive undo (\d+)'": r"undo correction \1",
    r"run 'archive rename [^']* --same-person'": "rename one to the other, as the same person",
    r"'archive rename [^']* NEW[^']*'": "give it another code",
    r", as in 'archive [^']*'": " under “Correct or erase”",
    r"(run )?'archive (rename|reassign|correct|confirm|erase) [^']*'": r"\2 it",
    r"(visits): give --(visit|wear) .*": r"\1: choose which",
    r"'--timezone pc' takes": "leave the time zone empty to take",
    r"add --same-person": "tick that it is the same person",
    r"give --(rate|units)( [A-Z]+\b)?": r"fill in the \1",
    r"give --site.*": "choose where it was worn",
    r"use 'joulebelt export' for": "leave the body empty for",
}


def plain(message: str) -> str:
    """A command's message as a sentence for the desk, with advice on what to type replaced."""
    for command, button in _BUTTONS.items():
        message = re.sub(command, button, message)
    is_word = re.match(r"[a-z]+[ ,']", message)  # a code or a file name keeps its case
    return (message[0].upper() + message[1:] if is_word else message).removesuffix(".") + "."


@dataclass(frozen=True)
class Fault:
    text: str
    blocks: bool  # the device must not be worn until this is fixed


@dataclass(frozen=True)
class Card:
    """What the desk shows of one board. `facts` maps a label, such as "Battery", to its text."""

    title: str
    state: str
    tone: str  # the CSS class that colours `state`: fine, calm, new or bad
    facts: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    has_wearer: bool = False
    can_be_worn: bool = False


def _battery(status: dict[str, Any], is_low: bool) -> str:
    volts = status.get("battery_v") or status.get("battery_last_v")
    if not volts:
        return "Not known"
    text = f"{'Low' if is_low else 'Good'}, {volts:.2f} V"
    if days := status.get("battery_days_left"):
        text += f", about {describe.duration(days * DAY_S)} left"
    return text if status.get("battery_v") else f"{text}, when last unplugged"


def _schedule(settings: dict[str, Any]) -> str:
    """When the device records, as in "From Tue 7 May, 06:00 until it is taken back"."""

    def when(key: str) -> str:
        time = datetime.fromtimestamp(settings[key], parse_zone(settings["timezone"]))
        return f"{time:%a} {time.day} {time:%b, %H:%M}"

    start = f"From {when('start_s')} until" if settings.get("start_s") else "Until"
    return f"{start} {when('stop_s') if settings.get('stop_s') else 'it is taken back'}"


def _card_from_status(title: str, status: dict[str, Any]) -> Card:
    """The card of a board that has answered. `title` is used if its wearer has no name."""
    settings, problems = status["settings"], describe.problems(status)
    faults = [
        Fault(f"{plain(p.text)} {_REMEDIES.get(p.kind) or plain(p.remedy)}", p.blocks)
        for p in problems
        if p.kind != "wearer"  # having no wearer is no fault: the card says "Free to hand out"
    ]
    if status.get("fault") and status["fault"] != status.get("sensor_fault"):
        faults.append(Fault(f"The device reports: {status['fault']}.", False))
    body, room_s = settings["wearer"], describe.days_left(status) * DAY_S
    room = re.sub(r"(\d\d)\.\d", r"\1", describe.duration(room_s))  # no decimal from 10 up
    calibration = "Calibrated" if settings["calibration"] else "Not calibrated"
    facts = {
        "Wearer": describe_wearer(Wearer(**body)).capitalize() if body else "Nobody",
        "Visit": settings.get("visit"),
        "Group": settings.get("group"),
        "Time zone": settings["timezone"] if body else "",
        "Records": _schedule(settings) if body else "",
        "Battery": _battery(status, any(problem.kind == "battery" for problem in problems)),
        "Storage": f"Room for {room}",
        "Sensor": calibration if status["sensor"] else "",
        "Barometer": describe.barometer_text(status.get("barometer")),
        "Strap": (status.get("strap") or "").capitalize(),
    }
    is_broken = any(p.blocks and p.kind not in ("wearer", "ended") for p in problems)
    state = _STATES.get(status["state"], "Idle")
    if not body and status["state"] in ("recording", "idle"):
        state = "Not ready" if is_broken else "Free to hand out"
    return Card(
        settings["name"] or title,
        state,
        "bad" if is_broken else "fine" if body else "calm",
        {label: text for label, text in facts.items() if text},
        faults,
        has_wearer=bool(body),
        can_be_worn=not any(problem.blocks for problem in problems),
    )


def card(board: Board) -> Card:
    reading, title = board.reading, f"Device {board.number}"
    if not (board.is_plugged or board.is_busy):
        return Card(title, "Not plugged in", "calm")
    if reading.status:
        return _card_from_status(title, reading.status)
    if reading.trouble:
        return Card(title, "No answer", "bad", faults=[Fault(plain(reading.trouble), True)])
    return Card(title, "New", "new") if reading.is_blank else Card(title, "Reading…", "calm")
