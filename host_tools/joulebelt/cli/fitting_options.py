"""The flags that `fit` and `validate` share."""

import argparse
import logging
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from joulebelt import units
from joulebelt.cli import input_options, model_options, options
from joulebelt.energy import model_file
from joulebelt.errors import InputError
from joulebelt.fitting.brage import TREE_KEYS
from joulebelt.fitting.inputs import Reading, read_calibration, read_people
from joulebelt.fitting.methods import METHODS
from joulebelt.fitting.options import Options
from joulebelt.fitting.person import MeasuredPerson
from joulebelt.fitting.validation import UNITS

log = logging.getLogger(__name__)

_PLOT_ENDINGS = (".png", ".svg", ".pdf")
_BODY: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "sex": ("sex", units.parse_sex),
    "age": ("age_years", units.parse_age_years),
    "height": ("height_cm", units.parse_height_cm),
    "mass": ("mass_kg", units.parse_mass_kg),
    "resting_hr": ("resting_hr_bpm", float),
}


def _between(low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        try:
            value = float(text.removesuffix("s"))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"give a number from {low:g} to {high:g}, not {text}")
        return value

    return number


def _offset(text: str) -> float | str:
    return text if text == "auto" else input_options.parse_offset_s(text)


def _subgroups(text: str) -> tuple[str, ...]:
    splits = tuple(dict.fromkeys(text.lower().replace(" ", "").split(",")))
    if not set(splits) <= {"sex", "age", "bmi"}:
        raise argparse.ArgumentTypeError("give one or more of sex,age,bmi")
    return splits


def _plot(text: str) -> Path:
    if Path(text).suffix.lower() not in _PLOT_ENDINGS:
        raise argparse.ArgumentTypeError(f"name a file that ends in {', '.join(_PLOT_ENDINGS)}")
    return Path(text)


def add_shared(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "epochs",
        metavar="EPOCHS",
        type=Path,
        help="an epoch table or an archive; or, alone, a study table or a long table",
    )
    add("calorimetry", metavar="CALORIMETRY", type=Path, nargs="?", help="CSV or a cart's workbook")
    add("--plot", metavar="FILE", type=_plot, help="draw the agreement, as .png, .svg or .pdf")
    add("--unit", choices=UNITS, default="MET", help="of the statistics (default: MET)")
    options.add_wearer(parser)
    input_options.add_heart_rate_options(parser)

    group = parser.add_argument_group("data")
    add = group.add_argument
    model_options.add_resting(group)
    add("--fed", action="store_true", help="the calorimetry includes meals, as in a room's day")
    add("--movement", metavar="COLUMN", help="another feature, or another device's signal")
    add("--wearer", metavar="NAME", help="whose epochs, if the archive has several")
    add("--row-seconds", metavar="S", type=_between(0.01, 86400), help="for rows without times")
    options.add_epoch(parser)
    options.add_timezone(parser)
    add("--offset", metavar="S|auto", type=_offset, help="added to the calorimetry's times")
    add("--lag", metavar="S", type=_between(-600, 600), help="of the calorimetry (default: found)")
    add("--steady", action="store_true", help="keep steady state only")
    add(
        "--settle",
        metavar="S",
        type=_between(0, 1800),
        default=Options.settle_s,
        help="from a change of pace to steady state (default: %(default)s)",
    )

    add = parser.add_argument_group("fitting").add_argument
    add("--smooth", action="store_true", help="Chen: average movement over three minutes")
    add(
        "--criterion",
        choices=("rmse", "see", "total"),
        default=Options.criterion,
        help="what to minimise: each epoch's error (default), Chen's SEE, or Brage's totals",
    )
    add("--regress", choices=("stepwise", "all", "none"), help="a group's coefficients on the body")
    add("--subgroups", metavar="sex,age,bmi", type=_subgroups, default=(), help="fit each apart")
    add("--mass-exponent", metavar="N", type=_between(0, 2), help="van Hees (default: searched)")
    add("--trim", action="store_true", help="Brage: disregard the highest and the lowest error")
    add("--calibration", metavar="FILE", type=Path, help="Brage: the lines of an earlier fit")
    add("--tree", metavar="FILE", type=Path, help="Brage: the branches of an earlier fit")
    input_options.add_table_options(parser)


def input_files(args: argparse.Namespace, people: Sequence[MeasuredPerson]) -> list[Path | None]:
    named = [args.epochs, args.calorimetry, args.hr, args.calibration, args.tree]
    return named + [file for person in people for file in person.files]


def _check_applies(args: argparse.Namespace, fitted: Sequence[str], also: Sequence[str]) -> None:
    """A flag that would do nothing is refused: the user would believe that it had."""
    flags = ("regress", "mass_exponent", "trim", "calibration", "tree", "smooth")
    given = {
        flag: f"--{flag.replace('_', '-')}"
        for flag in flags
        if vars(args)[flag] is not None and vars(args)[flag] is not False
    }
    if args.criterion != Options.criterion:
        given[args.criterion] = f"--criterion {args.criterion}"
    for key, flag in given.items():
        if key not in also and not any(key in METHODS[name].takes for name in fitted):
            suited = ", ".join(name for name, method in METHODS.items() if key in method.takes)
            raise InputError(
                f"{flag} belongs to fitting {suited}: leave it out, or fit one of those"
            )
    if args.subgroups and not fitted:
        raise InputError("--subgroups belongs to a fit: add --fit")


def options_from(
    args: argparse.Namespace, fitted: Sequence[str], also: Sequence[str] = ()
) -> Options:
    """`fitted` names the models that will be fitted; `also`, the flags that others have use for."""
    _check_applies(args, fitted, also)
    tree = model_file.load(args.tree) if args.tree else None
    if tree and not all(key in tree for key in TREE_KEYS):
        raise InputError(f"{args.tree} has no branches: fit a group with --model brage")
    return Options(
        movement=args.movement,
        lag_s=args.lag,
        steady=args.steady,
        settle_s=args.settle,
        fed=args.fed,
        smooth=args.smooth,
        criterion=args.criterion,
        regress=args.regress,
        subgroups=args.subgroups,
        mass_exponent=args.mass_exponent,
        trim=args.trim,
        tree=tree,
    )


def people_from(
    args: argparse.Namespace, fitted: Sequence[str], column: str | None = None
) -> list[MeasuredPerson]:
    """`column` is the movement that a model file names."""
    epoch_s = args.epoch
    if epoch_s < 60 and any(METHODS[name].per_minute for name in fitted):
        log.info("this model is defined per minute, so it is fitted to epochs of 60 s")
        epoch_s = 60
    given = {flag: vars(args)[flag] for flag in _BODY if vars(args)[flag] is not None}
    reading = Reading(
        body={_BODY[flag][0]: _BODY[flag][1](value) for flag, value in given.items()},
        resting=args.resting,
        movement=args.movement or column,
        epoch_s=epoch_s,
        row_s=args.row_seconds,
        # A given lag must not be undone by a search for the clock.
        offset_s=0 if args.offset is None and args.lag is not None else args.offset,
        find_lag=args.lag is None,
        hr_file=args.hr,
        hr_offset_s=args.hr_offset,
        wearer=args.wearer,
        calibration=read_calibration(args.calibration) if args.calibration else None,
        keywords=input_options.table_keywords(args),
    )
    return read_people(args.epochs, args.calorimetry, reading)
