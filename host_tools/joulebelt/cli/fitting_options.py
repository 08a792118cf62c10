"""The flags that `fit` and `validate` share, and the reading of the data that they name.

docs/fitting.md explains each flag, and the models of Chen, van Hees and Brage that some apply to.
"""

import argparse
import logging
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from joulebelt import units
from joulebelt.cli import input_options, model_options, options
from joulebelt.cli.help_layout import section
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
# For each flag, the attribute of Wearer and the function that reads its value.
_BODY: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "sex": ("sex", units.parse_sex),
    "age": ("age_years", units.parse_age_years),
    "height": ("height_cm", units.parse_height_cm),
    "mass": ("mass_kg", units.parse_mass_kg),
    "resting_hr": ("resting_hr_bpm", float),
}


def _number_between(low: float, high: float) -> Callable[[str], float]:
    """A flag's `type` for a number from `low` to `high`. A final "s", for seconds, is allowed."""

    def number(text: str) -> float:
        try:
            value = float(text.removesuffix("s"))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"give a number from {low:g} to {high:g}, not {text}")
        return value

    return number


def _parse_offset(text: str) -> float | str:
    return text if text == "auto" else input_options.parse_offset_s(text)


def _parse_subgroups(text: str) -> tuple[str, ...]:
    splits = tuple(dict.fromkeys(text.lower().replace(" ", "").split(",")))
    if not set(splits) <= {"sex", "age", "bmi"}:
        raise argparse.ArgumentTypeError("give one or more of sex,age,bmi")
    return splits


def _parse_plot_path(text: str) -> Path:
    if Path(text).suffix.lower() not in _PLOT_ENDINGS:
        raise argparse.ArgumentTypeError(f"name a file that ends in {', '.join(_PLOT_ENDINGS)}")
    return Path(text)


def add_shared(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "epochs",
        metavar="EPOCHS",
        type=Path,
        help="an epoch table or an archive; or, with no CALORIMETRY, a study table or a long table",
    )
    add(
        "calorimetry",
        metavar="CALORIMETRY",
        type=Path,
        nargs="?",
        help="measured energy: CSV, or a metabolic cart's workbook",
    )
    options.add_wearer(parser)
    add(
        "--plot",
        metavar="FILE",
        type=_parse_plot_path,
        help="draw the agreement, as .png, .svg or .pdf",
    )
    add(
        "--unit",
        choices=UNITS,
        metavar="UNIT",
        default="MET",
        help=f"the unit of the statistics: {', '.join(UNITS)} (default: MET)",
    )
    input_options.add_heart_rate_options(parser)
    _add_data_flags(parser)
    _add_method_flags(parser)
    options.add_timezone(input_options.reading_section(parser))
    input_options.add_table_options(parser)


def _add_data_flags(parser: argparse.ArgumentParser) -> None:
    group = section(parser, "pairing movement with calorimetry")
    add = group.add_argument
    add("--wearer", metavar="NAME", help="whose epochs to use, if the archive has several people")
    add(
        "--movement",
        metavar="COLUMN",
        help="use this column as movement: another feature, or another device's signal",
    )
    add(
        "--row-seconds",
        metavar="S",
        type=_number_between(0.01, 86400),
        help="seconds in each row, for a table without times",
    )
    options.add_epoch(group)
    add(
        "--offset",
        metavar="S|auto",
        type=_parse_offset,
        help="seconds to add to the calorimetry's times; "
        "auto searches the whole recording for them",
    )
    add(
        "--lag",
        metavar="S",
        type=_number_between(-600, 600),
        help="seconds by which measured energy follows movement (default: found from the data)",
    )
    add(
        "--steady",
        action="store_true",
        help="use only epochs in which movement and energy are steady",
    )
    add(
        "--settle",
        metavar="S",
        type=_number_between(0, 1800),
        default=Options.settle_s,
        help=f"seconds from a change of pace to steady state (default: {Options.settle_s})",
    )
    model_options.add_resting(group)
    add(
        "--fed",
        action="store_true",
        help="the calorimetry includes meals, as a day in a chamber does",
    )


def _add_method_flags(parser: argparse.ArgumentParser) -> None:
    add = section(parser, "how to fit").add_argument
    add(
        "--criterion",
        metavar="NAME",
        choices=("rmse", "see", "total"),
        default=Options.criterion,
        help="what to minimise: rmse, each epoch's error (default); see, the errors' standard "
        "deviation (Chen's models); or total, the error of each person's total (Brage's)",
    )
    add(
        "--regress",
        metavar="METHOD",
        choices=("stepwise", "all", "none"),
        help="make a group's coefficients depend on sex, age, height and mass: stepwise, "
        "all or none (default: as in the model's paper)",
    )
    add(
        "--subgroups",
        metavar="LIST",
        type=_parse_subgroups,
        default=(),
        help="fit subgroups separately, by any of sex,age,bmi",
    )
    add("--smooth", action="store_true", help="average movement over 3 minutes (Chen's models)")
    add(
        "--mass-exponent",
        metavar="N",
        type=_number_between(0, 2),
        help="the power of body mass in van Hees's model (default: the best is searched for)",
    )
    add(
        "--trim",
        action="store_true",
        help="ignore the two people with the highest and the lowest error (Brage's search)",
    )
    add(
        "--calibration",
        metavar="FILE",
        type=Path,
        help="take the treadmill calibration from this earlier fit (Brage's model)",
    )
    add(
        "--tree",
        metavar="FILE",
        type=Path,
        help="take the branches, which weigh heart rate against movement, from this earlier fit "
        "(Brage's model)",
    )


def input_files(args: argparse.Namespace, people: Sequence[MeasuredPerson]) -> list[Path | None]:
    """Every file that was read, so that no result replaces one. None is a flag left out."""
    named = [args.epochs, args.calorimetry, args.hr, args.calibration, args.tree]
    return named + [file for person in people for file in person.files]


def _check_applies(args: argparse.Namespace, fitted: Sequence[str], also: Sequence[str]) -> None:
    """Raises InputError for a flag that the models in `fitted` would silently ignore.

    `also` names flags that are allowed all the same.
    """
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
                f"{flag} belongs to fitting {suited}: leave it out, or fit one of those models"
            )
    if args.subgroups and not fitted:
        raise InputError("--subgroups applies only when a model is fitted: add --fit")


def options_from(
    args: argparse.Namespace, fitted: Sequence[str], also: Sequence[str] = ()
) -> Options:
    """The fitting options that the flags give.

    `fitted` names the models that will be fitted. A flag that none of them uses is refused, unless
    `also` names it, as in ["smooth"].
    """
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
    """Reads each person's epochs and calorimetry.

    `fitted` names the models that will be fitted. `column` is the movement column that a model
    file asks for, if any; --movement overrides it.
    """
    epoch_s = args.epoch
    if epoch_s < 60 and any(METHODS[name].per_minute for name in fitted):
        log.info("this model is defined per minute, so it is fitted to epochs of 60 s")
        epoch_s = 60
    body = {
        attribute: parse(vars(args)[flag])
        for flag, (attribute, parse) in _BODY.items()
        if vars(args)[flag] is not None
    }
    reading = Reading(
        body=body,
        resting=args.resting,
        movement=args.movement or column,
        epoch_s=epoch_s,
        row_s=args.row_seconds,
        # With --lag and no --offset, the clocks are trusted: a search would cancel the lag.
        offset_s=0 if args.offset is None and args.lag is not None else args.offset,
        find_lag=args.lag is None,
        hr_file=args.hr,
        hr_offset_s=args.hr_offset,
        wearer=args.wearer,
        calibration=read_calibration(args.calibration) if args.calibration else None,
        keywords=input_options.table_keywords(args),
    )
    return read_people(args.epochs, args.calorimetry, reading)
