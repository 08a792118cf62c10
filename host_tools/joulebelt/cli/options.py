"""Flags that several commands share: the wearer's body, the board's port, the archive and more."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from belt.energy.wearer import Wearer
from belt.epoch import EPOCH_LENGTHS_S
from joulebelt.cli.help_layout import FlagGroup, section
from joulebelt.cli.suggestions import default_archive
from joulebelt.errors import InputError
from joulebelt.units import WEARER_FLAGS, make_wearer, parse_up_qmg

DEFAULT_EPOCH_S = 60
ARCHIVE_HELP = "the study's archive (default: $JOULEBELT_ARCHIVE, or joulebelt.db in this folder)"
HEART_RATE_SECTION = "heart rate, for the models that use it"
_BODY_FLAGS = ("sex", "age", "height", "mass")  # those of WEARER_FLAGS that energy needs


def flag_type(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """Makes `parse` a flag's `type`: argparse then shows its InputError after the flag's name."""

    def parse_flag(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse_flag


def add_wearer(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sex", metavar="m|f", help="the wearer's sex")
    parser.add_argument("--age", metavar="YEARS", help="the wearer's age")
    parser.add_argument("--height", metavar="CM", help="height in cm, or with a unit: 1.75m, 5ft9")
    parser.add_argument("--mass", metavar="KG", help="body mass in kg, or with a unit: 154lb")
    section(parser, HEART_RATE_SECTION).add_argument(
        "--resting-hr", metavar="BPM", type=float, help="the wearer's heart rate while asleep"
    )


def wearer_given(args: argparse.Namespace) -> bool:
    """Whether any flag about the wearer was given."""
    return any(getattr(args, flag) is not None for flag in WEARER_FLAGS)


def body_given(args: argparse.Namespace) -> bool:
    """Whether all four of --sex, --age, --height and --mass were given."""
    return all(getattr(args, flag) is not None for flag in _BODY_FLAGS)


def wearer_from(args: argparse.Namespace, known: Wearer | None = None) -> Wearer:
    """The wearer that the flags describe. Flags left out keep the values of `known`."""
    values = {}
    for flag, attribute in WEARER_FLAGS.items():
        given = getattr(args, flag)
        values[flag] = getattr(known, attribute, None) if given is None else given
    missing = [f"--{flag}" for flag in _BODY_FLAGS if values[flag] is None]
    if missing:
        raise InputError(
            f"the wearer's {', '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing: "
            "energy depends on the body, as in --sex m --age 30 --height 175 --mass 70"
        )
    return make_wearer(**values)  # type: ignore[arg-type]


def add_epoch(parser: FlagGroup, default: int | None = DEFAULT_EPOCH_S) -> None:
    """Adds --epoch. With a `default` of None, a board keeps its setting if the flag is left out."""
    parser.add_argument(
        "--epoch",
        type=int,
        choices=EPOCH_LENGTHS_S,
        default=default,
        help=f"seconds in each epoch, or row (default: {default or DEFAULT_EPOCH_S})",
    )


def add_up(parser: FlagGroup) -> None:
    parser.add_argument(
        "--up",
        metavar="AXIS",
        type=flag_type(parse_up_qmg),
        help="the axis that reads +1 g when standing, such as -y (default: learnt from walking)",
    )


def add_timezone(parser: FlagGroup) -> None:
    parser.add_argument(
        "--timezone",
        metavar="ZONE",
        help="the wearer's time zone, such as Europe/Oslo or +01:00 (default: this PC's)",
    )


def add_port(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="the board's serial port, if several are plugged in")


def add_archive(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--archive", metavar="FILE", type=Path, default=default_archive(), help=ARCHIVE_HELP
    )


def add_source(parser: argparse.ArgumentParser) -> None:
    """Adds the choice of epochs to read, whose files `source_paths` then gives."""
    parser.add_argument(
        "source",
        metavar="EPOCHS",
        nargs="?",
        type=Path,
        help="an archive or epoch table to read (default: --archive)",
    )
    parser.add_argument(
        "more_sources",
        metavar="MORE",
        nargs="*",
        type=Path,
        help="further tables, such as a file of counts for each person",
    )
    add_archive(parser)
    parser.add_argument(
        "--wearer", metavar="NAME", help="only this person; a device's or wear's ID also works"
    )


def source_paths(args: argparse.Namespace) -> list[Path]:
    return [args.source or args.archive, *getattr(args, "more_sources", ())]
