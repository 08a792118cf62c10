"""Flags that several commands share."""

import argparse
import os
from pathlib import Path

from belt.energy.wearer import Wearer
from belt.epoch import EPOCH_LENGTHS_S
from joulebelt.errors import InputError
from joulebelt.units import make_wearer, parse_up_qmg

DEFAULT_EPOCH_S = 60
_BODY_FLAGS = {"sex": "sex", "age": "age_years", "height": "height_cm", "mass": "mass_kg"}


def add_wearer(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("wearer")
    group.add_argument("--sex", metavar="m|f")
    group.add_argument("--age", metavar="YEARS")
    group.add_argument("--height", metavar="CM", help="or with a unit: 1.75m, 5ft9")
    group.add_argument("--mass", metavar="KG", help="or with a unit: 154lb")
    group.add_argument(
        "--resting-hr",
        metavar="BPM",
        type=float,
        help="sleeping heart rate, for models that use it",
    )


def wearer_given(args: argparse.Namespace) -> bool:
    return any(getattr(args, flag) is not None for flag in (*_BODY_FLAGS, "resting_hr"))


def body_given(args: argparse.Namespace) -> bool:
    return all(getattr(args, flag) is not None for flag in _BODY_FLAGS)


def wearer_from(args: argparse.Namespace, known: Wearer | None = None) -> Wearer:
    """The wearer that the flags describe. Flags left out keep the values of `known`."""
    values = {}
    for flag, attribute in {**_BODY_FLAGS, "resting_hr": "resting_hr_bpm"}.items():
        given = getattr(args, flag)
        values[flag] = getattr(known, attribute, None) if given is None else given
    missing = [f"--{flag}" for flag in _BODY_FLAGS if values[flag] is None]
    if missing:
        raise InputError(
            f"the wearer's {', '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing: "
            "energy depends on the body, as in --sex m --age 30 --height 175 --mass 70"
        )
    return make_wearer(**values)  # type: ignore[arg-type]


def add_epoch(parser: argparse.ArgumentParser, default: int | None = DEFAULT_EPOCH_S) -> None:
    parser.add_argument(
        "--epoch",
        type=int,
        choices=EPOCH_LENGTHS_S,
        default=default,
        help="seconds per epoch" + (f" (default: {default})" if default else ""),
    )


def add_up(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--up",
        metavar="AXIS",
        type=_up_qmg,
        help="the axis that reads +1 g when standing, such as -y; otherwise learnt from walking",
    )


def _up_qmg(text: str) -> tuple[int, int, int]:
    try:
        return parse_up_qmg(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_timezone(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--timezone",
        metavar="ZONE",
        help="the wearer's, such as Europe/Oslo or +01:00 (default: this PC's)",
    )


def add_port(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="the board's serial port; optional when there is one board")


def default_archive() -> Path:
    return Path(os.environ.get("JOULEBELT_ARCHIVE", "joulebelt.db"))


def add_archive(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--archive",
        metavar="FILE",
        type=Path,
        default=default_archive(),
        help="the SQLite archive (default: $JOULEBELT_ARCHIVE, or joulebelt.db here)",
    )


def add_source(parser: argparse.ArgumentParser) -> None:
    """An archive or an epoch table to read; the command's `args.source or args.archive`."""
    parser.add_argument(
        "source", metavar="EPOCHS", nargs="?", type=Path, help="an archive or an epoch table"
    )
    add_archive(parser)
    parser.add_argument(
        "--wearer", metavar="NAME", help="only this wearer's name, or this device's or wear's ID"
    )
