"""The flags that name result files (--csv, --report and so on), and the writing of those files."""

import argparse
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

from joulebelt.cli import outcome_options
from joulebelt.cli.help_layout import section
from joulebelt.outcomes.days import Person
from joulebelt.output import STDOUT, check_outputs
from joulebelt.report.summary import person_text
from joulebelt.report.tables import FORMATS
from joulebelt.results import Groups, Outputs, Rows, write_outputs
from joulebelt.table import Recording

log = logging.getLogger(__name__)

_FILE_FLAGS = (*FORMATS, "xlsx", "actilife", "report")


def add_results(parser: argparse.ArgumentParser) -> None:
    """Adds the flags for result files, and those for the rules by which results are worked out."""
    parser.add_argument("--report", metavar="FILE", help="write the report, as an HTML page")
    parser.add_argument(
        "--csv", metavar="FILE", help="write a table with a row for each epoch; - prints it"
    )
    rows = parser.add_mutually_exclusive_group()
    rows.add_argument(
        "--days", action="store_true", help="give the table a row for each day instead"
    )
    rows.add_argument(
        "--people", action="store_true", help="give it a row for each person and visit instead"
    )
    group = section(parser, "other result files")
    group.add_argument(
        "--xlsx", metavar="FILE", help="an Excel workbook of people and days, columns explained"
    )
    group.add_argument("--json", metavar="FILE", help="the same table as --csv, in JSON")
    group.add_argument("--parquet", metavar="FILE", help="the same table as --csv, in Parquet")
    group.add_argument(
        "--actilife", metavar="FILE", help="counts, laid out like ActiLife's epoch CSV"
    )
    outcome_options.add_outcomes(parser)


def _rows(args: argparse.Namespace) -> Rows:
    if args.days:
        return "days"
    return "people" if getattr(args, "people", False) else "epochs"


def destinations(args: argparse.Namespace) -> list[str]:
    """The result files that the flags name, where "-" is standard output."""
    return [path for flag in _FILE_FLAGS if (path := getattr(args, flag, None))]


def check_results(args: argparse.Namespace, inputs: Iterable[str | Path | None]) -> None:
    """Raises InputError, before any long work, if a result cannot go where the flags say.

    No result may replace one of `inputs`. If --days or --people was given with no file for the
    table, this sets `args.csv` to standard output.
    """
    if _rows(args) != "epochs" and not any(getattr(args, format) for format in FORMATS):
        args.csv = STDOUT
    check_outputs(destinations(args), [*inputs, *outcome_options.rules_from(args).files])


def stream_results(groups: Groups, args: argparse.Namespace, summary: bool = True) -> None:
    """Writes the result files, holding one person's recordings in memory at a time.

    `groups` yields a list of recordings for each person.
    With `summary` it also prints each person's days, unless a result goes to standard output.
    """
    outputs = Outputs(rows=_rows(args), **{flag: getattr(args, flag, None) for flag in _FILE_FLAGS})
    summaries: list[str] = []
    without_wearer: list[str] = []  # printed last

    def summarise(person: Person) -> None:
        if summary and STDOUT not in destinations(args):
            (without_wearer if person.is_nobody else summaries).append(person_text(person))

    rules, is_everyone = outcome_options.rules_from(args), not getattr(args, "wearer", None)
    write_outputs(groups, outputs, rules, summarise, is_everyone=is_everyone)
    for path in destinations(args):
        if path != STDOUT:
            log.info("wrote %s", path)
    if summaries or without_wearer:
        print("\n\n".join(summaries + without_wearer))


def write_results(recordings: Sequence[Recording], args: argparse.Namespace) -> None:
    stream_results([recordings], args, summary=False)


def show_results(recordings: Sequence[Recording], args: argparse.Namespace) -> None:
    """Writes the result files, and prints the summary."""
    stream_results([recordings], args)
