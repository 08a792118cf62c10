"""Write recorded data as a table of epochs, days or people.

examples:
  joulebelt export --csv epochs.csv
  joulebelt export study.db --people --csv people.csv --xlsx study.xlsx
  joulebelt export counts.agd --days --wear troiano --cut-points troiano

If no result file is named, the table is printed as CSV.
"""

import argparse

from joulebelt.cli import input_options, options, results
from joulebelt.cli.help_layout import make_everyday
from joulebelt.output import STDOUT
from joulebelt.sources import read_people


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    results.add_results(parser)
    make_everyday(parser, "--xlsx")
    input_options.add_epoch_table_options(parser)


def run(args: argparse.Namespace) -> None:
    path = args.source or args.archive
    if not results.destinations(args):
        args.csv = STDOUT
    results.check_results(args, [path])
    groups = read_people(path, args.wearer, **input_options.epoch_keywords(args))
    results.stream_results(groups, args, summary=False)
