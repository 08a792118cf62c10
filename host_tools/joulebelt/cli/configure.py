"""Set a board's wearer, model and options, the span in which it records, and its clock.

Flags left out keep their value; the defaults below are those of a new board. Changes apply from
now on: what is already recorded keeps the wearer and settings that it was recorded with. Another
--name clears the note, the span, the resting heart rate and a measured resting energy.

A new name, visit or start begins a new wear: one hand-out of one device to one participant. If the
study has an archive, the hand-out is checked against it and logged there.

    joulebelt configure --name P01 --sex f --age 40 --height 165 --mass 60
    joulebelt configure --mass 58.5
    joulebelt configure --wearers wearers.csv --name P07 --start 2026-06-01 --stop 2026-06-08
    joulebelt configure --wearers wearers.csv --name P07 --visit follow-up
"""

import argparse
import logging
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from belt.energy.wearer import Wearer
from joulebelt.archive.database import is_new, open_archive
from joulebelt.cli import options
from joulebelt.cli.model_options import add_model
from joulebelt.device import describe
from joulebelt.device.client import connect
from joulebelt.device.handout import (
    PC_ZONE,
    Handout,
    Questioned,
    corrected_settings,
    from_table,
    hand_out,
    is_another_person,
)
from joulebelt.device.straps import parse_strap, print_nearby
from joulebelt.errors import InputError
from joulebelt.units import parse_zone

log = logging.getLogger(__name__)

_SWITCHES = ("sleep", "led_on")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_port(parser)
    parser.add_argument("--name", help="the wearer's name or study code")
    parser.add_argument("--visit", metavar="TEXT", help="the occasion, such as baseline")
    parser.add_argument("--group", metavar="TEXT", help="the wearer's group in the study")
    parser.add_argument(
        "--archive",
        metavar="FILE",
        type=Path,
        help="log the hand-out in this archive, making it if need be "
        "(default: $JOULEBELT_ARCHIVE or joulebelt.db here, if it exists)",
    )
    parser.add_argument("--note", help="any text to keep with the recording")
    options.add_wearer(parser)
    parser.add_argument(
        "--wearers", metavar="FILE", type=Path, help="the study's table, to find --name's body in"
    )
    parser.add_argument("--encoding", metavar="NAME", help="that table's code page, if asked for")
    parser.add_argument("--yes", action="store_true", help="accept an implausible change of body")
    for flag, does in (("--start", "stay off until"), ("--stop", "switch off at")):
        parser.add_argument(
            flag, metavar="TIME|none", help=f"{does} this, on the wearer's clock: 2026-06-01T06:00"
        )
    add_model(parser)
    options.add_epoch(parser, default=None)
    options.add_up(parser)
    parser.add_argument("--learn-up", action="store_true", help="forget --up")
    parser.add_argument(
        "--timezone",
        metavar="ZONE|pc",
        help="the wearer's, such as Europe/Oslo; it stays for later wears. With pc, the default, "
        "each wear gets the zone of the PC that hands it out",
    )
    parser.add_argument("--strap", metavar="ADDRESS|none", help="the heart-rate strap to use")
    parser.add_argument("--list-straps", action="store_true", help="show the straps nearby")
    parser.add_argument(
        "--pin",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="override the board's wiring, as in sda=6, led=none or led=default; may be repeated",
    )


def run(args: argparse.Namespace) -> None:
    handout = _listed(args) if args.wearers else Handout(args.name, visit=args.visit)
    typed = {key: value for key in ("note", "group") if (value := getattr(args, key)) is not None}
    handout, settings = replace(handout, **typed), _settings(args)
    with connect(args.port) as client:
        if args.list_straps:
            print_nearby(client)
            return
        archive = args.archive or _usual_archive()
        before = client.status()
        old = corrected_settings(before, archive)
        if args.pin:
            settings["pins"] = _pins(args.pin, old["pins"])
        if options.wearer_given(args):
            in_part = not (handout.wearer or options.body_given(args))
            wearer = options.wearer_from(args, _known(handout, old))
            handout = replace(handout, wearer=wearer, body_in_part=in_part)
        handout = replace(handout, start=args.start, stop=args.stop, settings=settings)
        try:
            status = hand_out(client, handout, args.yes, archive)
        except Questioned as doubt:
            if not _agrees(doubt):
                raise
            status = hand_out(client, handout, True, archive)
    print(describe.as_lines(describe.settings_rows(corrected_settings(status, archive))))
    if describe.holds_unsynced_wear(before) and is_another_person(handout.name, old):
        log.warning("the board still holds epochs of %s: 'joulebelt sync' stores them", old["name"])
    log.info("The clock is set.")
    if status.get("fault"):  # such as no sensor on the new pins, or no radio for a strap
        log.warning("the board reports: %s", status["fault"])
    for warning in describe.warnings(status):
        log.warning("%s", warning)


def _usual_archive() -> Path | None:
    """One that was not asked for must not keep a device from being handed out."""
    path = options.default_archive()
    if is_new(path):
        return None
    try:
        with open_archive(path, create=True):
            return path
    except InputError as error:
        log.warning("this hand-out is not checked or logged: %s", error)
        return None


def _agrees(doubt: Questioned) -> bool:
    """Where nobody can be asked, what only the archive doubts is a warning."""
    if sys.stdin.isatty() and sys.stdout.isatty():
        answer = input(f"{doubt.question}. Is it the same person? [y/N] ")
        return answer.strip().lower() in ("y", "yes")
    if doubt.by_archive:
        log.warning(
            "%s: if this is another person, configure again with their own code", doubt.question
        )
    return doubt.by_archive


def _listed(args: argparse.Namespace) -> Handout:
    if not args.name:
        raise InputError("say whose row of --wearers to take, with --name")
    return from_table(args.wearers, args.name, args.visit, encoding=args.encoding)


def _known(handout: Handout, old: dict[str, Any]) -> Wearer | None:
    """The body whose values the flags left out keep."""
    if handout.wearer or not old["wearer"]:
        return handout.wearer
    cleared = {"resting_hr_bpm": None} if is_another_person(handout.name, old) else {}
    return Wearer(**old["wearer"] | cleared)


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    if args.timezone not in (None, PC_ZONE):
        parse_zone(args.timezone)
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


def _pins(words: list[str], old: dict[str, Any]) -> dict[str, Any]:
    pins = dict(old)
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
