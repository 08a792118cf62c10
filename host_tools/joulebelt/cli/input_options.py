"""Flags that say how to read an input file, where the file itself does not say.

The `*_keywords` functions turn those flags into keyword arguments for `joulebelt.readers`.
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from joulebelt.cli.help_layout import FlagGroup, section
from joulebelt.cli.options import HEART_RATE_SECTION, add_timezone, flag_type, source_paths
from joulebelt.readers.text.hints import (
    DATE_ORDERS,
    DECIMAL_MARKS,
    MAIN_ROLES,
    ROLES,
    without_heart_rate,
)
from joulebelt.sources import read_cohort
from joulebelt.table import Recording
from joulebelt.units import SITES, parse_site, parse_zone

_SECONDS_PER_UNIT = {"": 1, "s": 1, "min": 60, "m": 60, "h": 3600}


def reading_section(parser: argparse.ArgumentParser) -> FlagGroup:
    return section(parser, "reading a file that leaves something unclear")


def add_table_options(parser: argparse.ArgumentParser) -> None:
    group = reading_section(parser)
    group.add_argument(
        "--columns",
        metavar="ROLE=NAME,...",
        type=_parse_columns,
        action="extend",
        help="which column holds what, by name or number, with a unit if needed: x=2,time=t:ms "
        f"(roles: {' '.join(MAIN_ROLES)})",
    )
    add_text_options(parser)


def add_text_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flags that hold for every table that a command reads, diaries among them."""
    group = reading_section(parser)
    group.add_argument(
        "--date-order",
        metavar="ORDER",
        choices=DATE_ORDERS,
        help=f"how to read 01/02/2024: {', '.join(DATE_ORDERS)}",
    )
    group.add_argument(
        "--decimal",
        metavar="MARK",
        choices=DECIMAL_MARKS,
        help="the decimal mark (. or ,) in numbers such as 1,234",
    )
    group.add_argument("--encoding", metavar="NAME", help="the text encoding, such as cp1251")


def add_trace_options(parser: argparse.ArgumentParser) -> None:
    group = reading_section(parser)
    group.add_argument(
        "--rate", metavar="HZ", type=float, help="samples a second, for a file without times"
    )
    group.add_argument(
        "--units",
        metavar="g|mg|m/s2",
        help="the samples' unit (default: found from gravity); or counts per g: 64, "
        "or 64@127 if 0 g reads 127",
    )
    group.add_argument(
        "--range", metavar="G", type=float, help="the most that the sensor can read, in g"
    )
    add_start(group)
    add_table_options(parser)


def add_epoch_table_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flags that `epoch_keywords` reads."""
    add_timezone(reading_section(parser))
    add_start(reading_section(parser))
    add_table_options(parser)


def read_sources(args: argparse.Namespace) -> Iterator[list[Recording]]:
    """Each person's recordings, from the files that `options.add_source` let the user name."""
    return read_cohort(source_paths(args), args.wearer, **epoch_keywords(args))


def add_start(parser: FlagGroup) -> None:
    parser.add_argument(
        "--start", metavar="TIME", help="when the data begins, such as 2024-05-31T08:30:00"
    )


def add_site(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--site",
        type=flag_type(_parse_site),
        default="",
        help=f"where the sensor was worn: {', '.join(SITES)} (default: the file's, or the waist)",
    )


def add_calibrate(parser: FlagGroup) -> None:
    parser.add_argument(
        "--calibrate",
        action="store_true",
        help="correct the sensor's offset and gain from still periods",
    )


def add_heart_rate_options(parser: argparse.ArgumentParser) -> None:
    group = section(parser, HEART_RATE_SECTION)
    group.add_argument(
        "--hr", metavar="FILE", type=Path, help="a heart-rate file: TCX, FIT, Polar text or CSV"
    )
    group.add_argument(
        "--hr-offset",
        metavar="S",
        type=parse_offset_s,
        default=0.0,
        help="seconds to add to that file's times; or -2h, 5min",
    )


def table_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Keywords for any reader of text tables. A flag that the command lacks counts as left out."""
    zone = getattr(args, "timezone", None)
    return {
        "zone": parse_zone(zone) if zone else None,
        "columns": dict(getattr(args, "columns", None) or ()),
        **{name: getattr(args, name, None) for name in ("date_order", "decimal", "encoding")},
    }


def epoch_keywords(args: argparse.Namespace) -> dict[str, Any]:
    keywords = {"start": getattr(args, "start", None)} | table_keywords(args)
    return without_heart_rate(keywords) if getattr(args, "hr", None) else keywords


def wearers_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Keywords for reading --wearers. A flag that the command lacks counts as left out."""
    return {name: getattr(args, name, None) for name in ("decimal", "encoding")}


def trace_keywords(args: argparse.Namespace) -> dict[str, Any]:
    given = {"rate_hz": args.rate, "units": args.units, "range_g": args.range, "start": args.start}
    return given | table_keywords(args)


def with_heart_rate(
    epochs: pd.DataFrame, args: argparse.Namespace, path: Path | None = None
) -> pd.DataFrame:
    """The epochs with the heart rate from `path` or --hr; unchanged if there is neither."""
    path = path or args.hr
    if path is None:
        return epochs
    from joulebelt.readers.heart import attach_heart_rate, read_heart_rate

    return attach_heart_rate(epochs, read_heart_rate(path, **table_keywords(args)), args.hr_offset)


def _parse_site(text: str) -> str:
    """Reads --site. argparse also passes its default through here: "", which means not given."""
    return parse_site(text) if text else ""


def _parse_columns(text: str) -> list[tuple[str, str]]:
    """Reads "x=2,time=t" as (role, column) pairs."""
    # A column's name may hold a comma, so split only at a comma that is followed by ROLE=.
    pairs = [pair.partition("=") for pair in re.split(r",(?=\s*\w+=)", text)]
    if not all(role.strip() in ROLES and name for role, _, name in pairs):
        raise argparse.ArgumentTypeError(
            f"write ROLE=NAME, with a role among {' '.join(MAIN_ROLES)}"
        )
    return [(role.strip(), name.strip()) for role, _, name in pairs]


def parse_offset_s(text: str) -> float:
    """Seconds, from a text such as "30", "-2h" or "5min"."""
    match = re.fullmatch(r"([-+]?\d{1,10}(?:\.\d+)?) *(|s|min|m|h)", text.strip())
    if not match:
        raise argparse.ArgumentTypeError(f"cannot read {text!r}: write it like 30, -2h or 5min")
    return float(match[1]) * _SECONDS_PER_UNIT[match[2]]
