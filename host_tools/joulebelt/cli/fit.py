"""Fit an energy model to calorimetry, and write it to a file for --model.

examples:
  joulebelt fit epochs.csv cart.xlsx --sex f --age 28 --height 168 --mass 61
  joulebelt fit study.csv --model van-hees --out group.json
  joulebelt fit long.csv --model branched --movement ACC --row-seconds 1

For a group, give one table in place of the two files. A study table has a row for each person, with
the columns person, sex, age, height, mass, epochs and calorimetry; the last two name files. A long
table has a row for each second or epoch, with the person, body, movement, heart rate and VO2.
"""

import argparse
import logging
from pathlib import Path

from joulebelt.cli import fitting_options
from joulebelt.energy import model_file
from joulebelt.errors import InputError
from joulebelt.fitting.methods import METHODS
from joulebelt.fitting.result import fitted
from joulebelt.fitting.text import model_text, validation_text
from joulebelt.output import STDOUT, check_outputs

log = logging.getLogger(__name__)

_DEFAULT_MODEL = "movement"
_DEFAULT_OUT = Path("model.json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        metavar="NAME",
        default=_DEFAULT_MODEL,
        help=f"the model to fit: {', '.join(METHODS)} (default: {_DEFAULT_MODEL})",
    )
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        help=f"the model file to write (default: {_DEFAULT_OUT})",
    )
    fitting_options.add_shared(parser)


def run(args: argparse.Namespace) -> None:
    if args.model not in METHODS:
        raise InputError(f"{args.model} cannot be fitted: choose one of {', '.join(METHODS)}")
    if args.out is None and _DEFAULT_OUT.exists():
        raise InputError(
            f"{_DEFAULT_OUT} exists: give --out another name, or --out {_DEFAULT_OUT} to replace it"
        )
    out = args.out or _DEFAULT_OUT
    options = fitting_options.options_from(args, [args.model])
    people = fitting_options.people_from(args, [args.model])
    check_outputs([out, args.plot], fitting_options.input_files(args, people))
    result = fitted(args.model, people, options)
    model_file.save(result.model, out)
    # Agreement on the fitted data and, for a group, on people left out of the fit.
    validations = [result.own, result.left_out] if result.left_out else [result.own]
    if str(out) != STDOUT:
        tables = (validation_text(found, args.unit, each_person=False) for found in validations)
        print(model_text(result.model), *tables, sep="\n\n")
        log.info("wrote %s", out)
    for note in result.model["fit"]["notes"]:
        log.info("%s", note)
    if args.plot:
        from joulebelt.fitting import plots

        plots.save(validations[-1:], args.unit, args.plot)
