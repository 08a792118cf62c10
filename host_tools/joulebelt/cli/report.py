"""Write an HTML report from an archive, an epoch table or a file of counts.

examples:
  joulebelt report
  joulebelt report study.db --wearer P07 --out P07.html
  joulebelt report counts.agd --cut-points troiano --valid-hours 8
  joulebelt report study.db --wearer P07 --participant

One person gets one page. Several people get an overview, report.html, which links to a page for
each of them in the folder report_people beside it.
"""

import argparse
import logging
from pathlib import Path

from joulebelt.cli import input_options, options, outcome_options
from joulebelt.output import STDOUT, check_outputs
from joulebelt.results import Outputs, write_outputs
from joulebelt.sources import at_site

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    parser.add_argument(
        "--out",
        "-o",
        metavar="FILE",
        help="the page to write (default: report.html, or participant.html)",
    )
    parser.add_argument(
        "--participant",
        action="store_true",
        help="write a one-page sheet in everyday words instead, to give to the wearer",
    )
    parser.add_argument(
        "--xlsx", metavar="FILE", help="also write an Excel workbook of people and days"
    )
    input_options.add_site(parser)
    outcome_options.add_outcomes(parser)
    input_options.add_epoch_table_options(parser)


def run(args: argparse.Namespace) -> None:
    rules = outcome_options.rules_from(args)
    out = args.out or ("participant.html" if args.participant else "report.html")
    check_outputs([out, args.xlsx], [*options.source_paths(args), *rules.files])
    groups = at_site(input_options.read_sources(args), args.site)
    report, participant = (None, out) if args.participant else (out, None)
    outputs = Outputs(xlsx=args.xlsx, report=report, participant=participant)
    write_outputs(groups, outputs, rules, is_everyone=not args.wearer)
    for written in (out, args.xlsx):
        if written and written != STDOUT:
            log.info("wrote %s", Path(written).resolve())
