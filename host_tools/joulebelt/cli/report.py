"""Write an HTML report from an archive, an epoch table or a file of counts.

examples:
  joulebelt report
  joulebelt report study.db --wearer P07 --out P07.html
  joulebelt report counts.agd --cut-points troiano --valid-hours 8

One person gets one page. Several people get an overview, report.html, which links to a page for
each of them in the folder report_people beside it.
"""

import argparse
import logging
from pathlib import Path

from joulebelt.cli import input_options, options, outcome_options
from joulebelt.output import STDOUT, check_outputs
from joulebelt.results import Outputs, write_outputs
from joulebelt.sources import read_people

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    parser.add_argument(
        "--out",
        "-o",
        metavar="FILE",
        default="report.html",
        help="the page to write (default: report.html)",
    )
    parser.add_argument(
        "--xlsx", metavar="FILE", help="also write an Excel workbook of people and days"
    )
    outcome_options.add_outcomes(parser)
    input_options.add_epoch_table_options(parser)


def run(args: argparse.Namespace) -> None:
    path, rules = args.source or args.archive, outcome_options.rules_from(args)
    check_outputs([args.out, args.xlsx], [path, rules.diary])
    groups = read_people(path, args.wearer, **input_options.epoch_keywords(args))
    write_outputs(groups, Outputs(report=args.out, xlsx=args.xlsx), rules)
    for written in (args.out, args.xlsx):
        if written and written != STDOUT:
            log.info("wrote %s", Path(written).resolve())
