"""Write recorded data as a table of epochs, days or people.

examples:
  joulebelt export --csv epochs.csv
  joulebelt export study.db --people --csv people.csv --xlsx study.xlsx
  joulebelt export counts.agd --days --wear troiano --cut-points troiano
  joulebelt export P01.agd P02.agd --people

If no result file is named, the table is printed as CSV.
"""

import argparse

from joulebelt.cli import input_options, options, results
from joulebelt.cli.help_layout import make_everyday
from joulebelt.output import STDOUT
from joulebelt.sources import at_site


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    results.add_results(parser)
    make_everyday(parser, "--xlsx")
    input_options.add_site(parser)
    input_options.add_epoch_table_options(parser)


def run(args: argparse.Namespace) -> None:
    if not results.destinations(args):
        args.csv = STDOUT
    results.check_results(args, options.source_paths(args))
    groups = at_site(input_options.read_sources(args), args.site)
    results.stream_results(groups, args, summary=False)
