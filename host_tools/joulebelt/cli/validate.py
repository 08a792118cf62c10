"""Measure how well an energy model agrees with calorimetry.

examples:
  joulebelt validate epochs.csv cart.csv --sex f --age 28 --height 168 --mass 61
  joulebelt validate study.csv --model generalized,freedson,group.json
  joulebelt validate study.csv --model chen-nonlinear --fit --plot fit.png

The inputs are those of 'joulebelt fit'. Errors are given overall, by intensity, and within and
between people. The columns lower and upper are the Bland-Altman 95% limits of agreement.
"""

import argparse
import logging
import os

import pandas as pd

from belt.energy.models import MODELS
from joulebelt.cli import fitting_options
from joulebelt.energy import model_file
from joulebelt.errors import InputError
from joulebelt.fitting import validation
from joulebelt.fitting.methods import METHODS
from joulebelt.fitting.text import validation_text
from joulebelt.output import STDOUT, check_outputs
from joulebelt.report.tables import write_table

log = logging.getLogger(__name__)

_ALWAYS_FITTED = [name for name in METHODS if name not in MODELS]  # no published coefficients


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--model",
        metavar="NAME,...",
        type=lambda text: [text] if os.path.isfile(text) else text.split(","),
        action="extend",
        help=f"the models to test: {', '.join(MODELS)}, or a file written by fit "
        "(default: generalized, or "
        "movement with --fit or --movement); "
        f"{', '.join(_ALWAYS_FITTED)} have no published coefficients and are always fitted",
    )
    add("--fit", action="store_true", help="test each person on a model fitted to the other people")
    add("--csv", metavar="FILE", help="write the statistics as CSV; - prints them")
    add("--pairs", metavar="FILE", help="write each epoch's measured and estimated watts")
    fitting_options.add_shared(parser)


def run(args: argparse.Namespace) -> None:
    default = "movement" if args.fit or args.movement else "generalized"
    names = list(dict.fromkeys(args.model or [default]))
    fitted = [name for name in names if name in (METHODS if args.fit else _ALWAYS_FITTED)]
    if args.fit and not fitted:
        raise InputError(f"--fit needs --model to name one of {', '.join(METHODS)}")
    # The models that are tested as they are, without a fit.
    fixed = {name: model_file.resolve(name) for name in names if name not in fitted}
    facts = [model_file.facts(model) for model in fixed.values()]
    forms = [MODELS.get(name) or fact["form"] for name, fact in zip(fixed, facts, strict=True)]
    also_allowed = ["smooth"] if "chen" in forms else []  # Chen's models smooth without a fit too
    options = fitting_options.options_from(args, fitted, also_allowed)
    column = next((fact["column"] for fact in facts if "column" in fact), None)
    people = fitting_options.people_from(args, fitted, column)
    inputs = [*fitting_options.input_files(args, people), *fixed]
    check_outputs([args.csv, args.pairs, args.plot], inputs)

    results = [
        validation.as_it_stands(fixed[name], people, options)
        if name in fixed
        else validation.left_out(name, validation.pair_for_fit(name, people, options), options)
        for name in names
    ]
    if STDOUT not in (args.csv, args.pairs):
        each_person = len(results) == 1
        print(*(validation_text(found, args.unit, each_person) for found in results), sep="\n\n")
    for found in results:
        for note in found.notes:
            log.info("%s: %s", found.name, note)
    for path, tables in (
        (args.csv, [r.statistics(args.unit).assign(unit=args.unit).reset_index() for r in results]),
        (args.pairs, [found.epochs for found in results]),
    ):
        if path:
            named = pd.concat(tables, keys=[found.name for found in results], names=["model"])
            write_table(named.reset_index("model"), path)
    if args.plot:
        from joulebelt.fitting import plots

        plots.save(results, args.unit, args.plot)
