"""The flags that choose a study's rules for wear time, sleep, intensity and valid days.

docs/outcomes.md explains each rule.
"""

import argparse
from dataclasses import fields

from joulebelt.cli.help_layout import FlagGroup, section
from joulebelt.outcomes.cut_points import PUBLISHED
from joulebelt.outcomes.rules import (
    INTENSITY_EPOCHS_S,
    SLEEP_RULES,
    WAKING_HOURS,
    WEAR_RULES,
    Rules,
)
from joulebelt.readers.diary import DIARY_KINDS


def add_valid_hours(group: FlagGroup, default: float | None = None) -> None:
    """Adds --valid-hours and --waking-hours. A `default` of None leaves it to `Rules`."""
    group.add_argument(
        "--valid-hours",
        metavar="H",
        type=float,
        default=default,
        help=f"hours of wear time that make a day valid (default: {Rules.valid_hours})",
    )
    group.add_argument(
        "--waking-hours",
        metavar="H",
        type=float,
        help="how many of them must be spent awake "
        f"(default: {WAKING_HOURS}, or --valid-hours if that is less)",
    )


def add_outcomes(parser: argparse.ArgumentParser) -> None:
    group = section(parser, "rules for wear time, sleep, intensity and valid days")
    group.add_argument(
        "--wear",
        metavar="RULE",
        choices=WEAR_RULES,
        help=f"how to find time not worn: {', '.join(WEAR_RULES)} "
        "(auto, the default, uses stillness; choi for counts)",
    )
    group.add_argument(
        "--diary", metavar="FILE", help="a table of times put on and taken off; overrides --wear"
    )
    group.add_argument(
        "--diary-lists",
        metavar="KIND",
        choices=DIARY_KINDS,
        help=f"{' or '.join(DIARY_KINDS)}, if the diary does not show which",
    )
    group.add_argument(
        "--sleep",
        metavar="RULE",
        choices=SLEEP_RULES,
        help=f"how to find sleep: {', '.join(SLEEP_RULES)} "
        "(auto, the default, is lying; for counts, none without a sleep log)",
    )
    group.add_argument(
        "--sleep-log",
        metavar="FILE",
        help="a table of times in and out of bed; gives latency and efficiency",
    )
    group.add_argument(
        "--cut-points",
        metavar="NAME",
        help=f"where light, moderate and vigorous begin: {', '.join(PUBLISHED)}, "
        "or your own, as in counts_v:100,2020,5999 (default: 1.5, 3 and 6 MET; "
        "freedson for counts without a body)",
    )
    group.add_argument(
        "--intensity-epoch",
        dest="intensity_epoch_s",
        metavar="S",
        type=int,
        choices=INTENSITY_EPOCHS_S,
        help=f"seconds judged at once by the cut points: {', '.join(map(str, INTENSITY_EPOCHS_S))} "
        f"(default: {Rules.intensity_epoch_s})",
    )
    add_valid_hours(group)
    group.add_argument(
        "--valid-days",
        metavar="N",
        type=int,
        help=f"valid days that make a person valid (default: {Rules.valid_days})",
    )
    group.add_argument(
        "--day-starts",
        metavar="TIME",
        help=f"when a day begins; 04:00 keeps a late evening in it (default: {Rules.day_starts})",
    )
    group.add_argument(
        "--from",
        dest="from_",
        metavar="DAY",
        help="the first day to count: a date, a time or a day's number",
    )
    group.add_argument("--to", metavar="DAY", help="the last day to count")
    group.add_argument(
        "--window",
        metavar="HOURS",
        action="append",
        help="also total these hours of each day, such as 22:00-06:00 or school=08:30-15:00; "
        "may be repeated",
    )


def rules_from(args: argparse.Namespace) -> Rules:
    """The rules that the flags give. They are kept in `args`, so that a diary is read once."""
    if "rules" not in args:
        given = {field.name: getattr(args, field.name, None) for field in fields(Rules)}
        args.rules = Rules(**{name: value for name, value in given.items() if value is not None})
    return args.rules
