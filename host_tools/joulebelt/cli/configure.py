"""Hand a device out: set its wearer, its settings and its clock.

examples:
  joulebelt configure --name P01 --sex f --age 40 --height 165 --mass 60
  joulebelt configure --mass 58.5
  joulebelt configure --wearers wearers.csv --name P07 --visit follow-up
  joulebelt configure --name P07 --start 2026-06-01 --stop 2026-06-08

Flags left out keep their value; the defaults below are those of a new board. Changes apply from
now on: what is already recorded keeps the wearer and settings that it was recorded with. Another
--name clears the note, the start and stop, the resting heart rate and a measured resting energy.

A new name, visit or start begins a new wear: one hand-out of one device to one participant. If the
study has an archive, the hand-out is checked against it and logged there.
"""

import argparse
import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from belt.energy.wearer import Wearer
from joulebelt.archive.database import is_new, open_archive
from joulebelt.cli import options
from joulebelt.cli.help_layout import section
from joulebelt.cli.model_options import add_model
from joulebelt.cli.terminal import can_ask, is_answered_yes
from joulebelt.device import describe
from joulebelt.device.client import connect
from joulebelt.device.handout import (
    PC_ZONE,
    Handout,
    Questioned,
    archived_wearer,
    corrected_settings,
    from_table,
    hand_out,
    is_another_person,
)
from joulebelt.device.straps import parse_strap, print_nearby
from joulebelt.errors import InputError
from joulebelt.units import parse_zone

log = logging.getLogger(__name__)

_SWITCHES = ("sleep", "led_on")  # the names for --pin whose value is 0 or 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--name", help="the wearer's name or study code")
    options.add_wearer(parser)
    parser.add_argument(
        "--wearers",
        metavar="FILE",
        type=Path,
        help="take the body from --name's row of this table of people",
    )
    parser.add_argument(
        "--visit", metavar="TEXT", help="the occasion of measurement, such as baseline"
    )
    parser.add_argument(
        "--start",
        metavar="TIME|none",
        help="record from this time on the wearer's clock, such as 2026-06-01T06:00",
    )
    parser.add_argument("--stop", metavar="TIME|none", help="stop recording at this time")
    options.add_port(parser)

    group = section(parser, "study")
    group.add_argument("--group", metavar="TEXT", help="the wearer's group in the study")
    group.add_argument("--note", metavar="TEXT", help="any text to keep with the recording")
    group.add_argument(
        "--archive",
        metavar="FILE",
        type=Path,
        help="log the hand-out in this archive, making it if need be "
        "(default: $JOULEBELT_ARCHIVE or joulebelt.db here, if it exists)",
    )
    group.add_argument(
        "--timezone",
        metavar="ZONE|pc",
        help="the wearer's time zone, such as Europe/Oslo; it stays for later wears. With pc, "
        "the default, each wear gets the zone of the PC that hands it out",
    )
    group.add_argument(
        "--yes", action="store_true", help="accept a body very unlike this person's last one"
    )
    group.add_argument(
        "--encoding", metavar="NAME", help="the text encoding of --wearers, such as cp1251"
    )
    group.add_argument(
        "--decimal", metavar="MARK", choices=(".", ","), help="its decimal mark, if that is unclear"
    )
    add_model(parser)

    group = section(parser, options.HEART_RATE_SECTION)
    group.add_argument("--strap", metavar="ADDRESS|none", help="the heart-rate strap to use")
    group.add_argument(
        "--list-straps", action="store_true", help="show the straps nearby, with their addresses"
    )

    group = section(parser, "recording and wiring")
    options.add_epoch(group, default=None)
    options.add_up(group)
    group.add_argument(
        "--learn-up", action="store_true", help="forget --up, and learn the axis from walking again"
    )
    group.add_argument(
        "--pin",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="override the board's wiring, as in sda=6, led=none or led=default; may be repeated",
    )


def run(args: argparse.Namespace) -> None:
    handout = _handout_from_table(args) if args.wearers else Handout(args.name, visit=args.visit)
    labels = {key: value for key in ("note", "group") if (value := getattr(args, key)) is not None}
    handout, settings = replace(handout, **labels), _settings(args)
    with connect(args.port) as client:
        if args.list_straps:
            print_nearby(client)
            return
        archive = args.archive or _default_archive()
        before = client.status()
        old_settings = corrected_settings(before, archive)
        if args.pin:
            settings["pins"] = _pins(args.pin, old_settings["pins"])
        if not (handout.wearer or options.body_given(args) or handout.name == old_settings["name"]):
            known = archived_wearer(archive, handout.name, old_settings["wearer"])
            handout = replace(handout, wearer=known)
        if options.wearer_given(args):
            is_partial = not (handout.wearer or options.body_given(args))
            wearer = options.wearer_from(args, _known_body(handout, old_settings))
            handout = replace(handout, wearer=wearer, body_in_part=is_partial)
        handout = replace(handout, start=args.start, stop=args.stop, settings=settings)
        try:
            status = hand_out(client, handout, args.yes, archive)
        except Questioned as doubt:
            if not _is_confirmed(doubt):
                raise
            status = hand_out(client, handout, True, archive)
    print(describe.as_lines(describe.settings_rows(corrected_settings(status, archive))))
    if describe.holds_unsynced_wear(before) and is_another_person(handout.name, old_settings):
        log.warning(
            "the board still holds epochs of %s: 'joulebelt sync' stores them", old_settings["name"]
        )
    log.info("The clock is set.")
    if status.get("fault"):  # such as no sensor on the new pins, or no radio for a strap
        log.warning("the board reports: %s", status["fault"])
    for warning in describe.warnings(status):
        log.warning("%s", warning)


def _default_archive() -> Path | None:
    """The archive to use without --archive, or None if there is none or it cannot be opened.

    The user did not name this file, so a fault in it only warns, and the hand-out goes ahead.
    """
    path = options.default_archive()
    if is_new(path):
        return None
    try:
        with open_archive(path, create=True):
            return path
    except InputError as error:
        log.warning("this hand-out is not checked or logged: %s", error)
        return None


def _is_confirmed(doubt: Questioned) -> bool:
    """Asks whether an implausible body is still the same person's, and returns the answer.

    Without a terminal to ask on, a body that disagrees with the archive is accepted with a
    warning, and a body that disagrees with the board's last wearer is refused.
    """
    if can_ask():
        return is_answered_yes(f"{doubt.question}. Is it the same person?")
    if doubt.by_archive:
        log.warning(
            "%s: if this is another person, configure again with their own code", doubt.question
        )
    return doubt.by_archive


def _handout_from_table(args: argparse.Namespace) -> Handout:
    if not args.name:
        raise InputError("--wearers needs --name, to say whose row of the table to use")
    return from_table(
        args.wearers, args.name, args.visit, encoding=args.encoding, decimal=args.decimal
    )


def _known_body(handout: Handout, old_settings: dict[str, Any]) -> Wearer | None:
    """The body that fills in for flags left out: the hand-out's, else the board's, else None."""
    if handout.wearer or not old_settings["wearer"]:
        return handout.wearer
    cleared = {"resting_hr_bpm": None} if is_another_person(handout.name, old_settings) else {}
    return Wearer(**old_settings["wearer"] | cleared)


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    """The board's settings that the flags change, apart from the wearer and the pins."""
    if args.timezone not in (None, PC_ZONE):
        parse_zone(args.timezone)  # raises InputError for an unknown zone
    given = {
        **{key: getattr(args, key) for key in ("timezone", "model", "resting", "smooth")},
        "epoch_s": args.epoch,
        "up_qmg": args.up,
    }
    changes = {key: value for key, value in given.items() if value is not None}
    if args.learn_up:
        if args.up:
            raise InputError("--up and --learn-up contradict each other: give one")
        changes["up_qmg"] = None
    if args.strap is not None:
        changes["strap"] = parse_strap(args.strap)
    return changes


def _pins(words: list[str], old_pins: dict[str, Any]) -> dict[str, Any]:
    """The board's wiring overrides, after each --pin NAME=VALUE in `words` is applied."""
    pins = dict(old_pins)
    for word in words:
        name, _, value = (part.strip() for part in word.partition("="))
        if not name or not value:
            raise InputError(f"cannot read --pin {word}: write it like --pin sda=6")
        if value.lower() == "default":
            pins.pop(name, None)
        elif name in _SWITCHES and value not in ("0", "1"):
            raise InputError(f"cannot read --pin {word}: write {name}=0 or {name}=1")
        elif value.lower() == "none":
            pins[name] = None
        else:
            pins[name] = int(value) if value.isdecimal() else value
    return pins
