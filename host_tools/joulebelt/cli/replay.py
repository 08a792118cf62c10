"""Run recorded acceleration through the firmware's pipeline, and print each day's summary.

Reads ActiGraph .gt3x and ActiLife CSV, Axivity .cwa, GENEActiv .bin, Polar text, and the CSV of
phone apps and loggers, whatever the file's name. With many traces, each finished one is kept until
all are done, so the same command goes on after an interruption or a mended file.

examples:
  joulebelt replay hip.gt3x --sex f --age 34 --height 168 --mass 61 --report hip.html
  joulebelt replay xyz.csv.gz --rate 50 --sex m --age 30 --height 5ft9 --mass 154lb --csv -
  joulebelt replay study/*.cwa --wearers wearers.csv --days --csv cohort.csv
"""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from tqdm import tqdm

from joulebelt.cli import input_options, model_options, options, results
from joulebelt.engine.cohort_replay import CohortReplay, FileReplay
from joulebelt.engine.replay import ENGINES, Options
from joulebelt.errors import InputError
from joulebelt.table import Recording

if TYPE_CHECKING:
    from joulebelt.readers.wearers import WearerRow

log = logging.getLogger(__name__)

_RESUME_FOLDER = "joulebelt-replay"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("traces", metavar="TRACE", nargs="*", type=Path)
    options.add_wearer(parser)
    model_options.add_model(parser)
    results.add_results(parser)
    options.add_epoch(parser)
    options.add_up(parser)
    options.add_timezone(parser)
    input_options.add_site(parser)
    input_options.add_calibrate(parser)
    parser.add_argument(
        "--engine",
        choices=ENGINES,
        default=ENGINES[0],
        help="micropython runs the whole firmware on the virtual board; the features are the same",
    )
    group = parser.add_argument_group("many traces")
    group.add_argument(
        "--wearers",
        metavar="FILE",
        type=Path,
        help="a table with file, sex, age, height and mass; without TRACE, all its files are run",
    )
    group.add_argument("--jobs", metavar="N", type=int, help="at once (default: one a core)")
    group.add_argument(
        "--cluster", metavar="ADDRESS", help="a Dask scheduler whose workers see the same files"
    )
    group.add_argument(
        "--keep",
        metavar="FOLDER",
        type=Path,
        help=f"keep the finished ones there for later runs (default: {_RESUME_FOLDER}, until done)",
    )
    input_options.add_heart_rate_options(parser)
    input_options.add_trace_options(parser)


def _task(path: Path, row: "WearerRow | None", args: argparse.Namespace) -> FileReplay:
    reading = input_options.trace_keywords(args)
    how = Options(
        *(model_options.model_from(args), args.epoch, args.up, reading["zone"], args.engine),
        site=(row and row.site) or args.site,
        calibrate=args.calibrate,
        model_named=args.model is not None,
    )
    return FileReplay(
        path,
        options.wearer_from(args, row.wearer if row else None),
        how,
        reading,
        name=(row.name or path.as_posix()) if row else "",  # the table must tell its people apart
        note=row.note if row else "",
        hr_path=(row and row.hr_file) or args.hr,
        hr_reading=input_options.table_keywords(args),
        hr_offset_s=args.hr_offset,
        labels={"visit": row.visit, "group": row.group, "columns": row.columns} if row else {},
    )


def _listed_tasks(args: argparse.Namespace) -> tuple[list[FileReplay], list[str]]:
    """The tasks, and why each other trace or row is left out."""
    from joulebelt.readers.wearers import find_wearer, read_wearer_rows

    rows, bad_rows = read_wearer_rows(args.wearers, encoding=args.encoding)
    bad_files = {row.file.name: row.error for row in bad_rows if row.file}
    tasks, errors = [], [] if args.traces else [row.error for row in bad_rows]
    by_file: dict[Path, list[WearerRow]] = {}
    for row in rows:  # so that thousands of traces need not each search all the rows
        if row.file:
            by_file.setdefault(row.file.resolve(), []).append(row)
    for path in dict.fromkeys(args.traces or [row.file for row in rows if row.file]):
        try:
            tasks.append(_task(path, find_wearer(by_file.get(path.resolve(), rows), path), args))
        except InputError as error:
            errors.append(bad_files.get(path.name, str(error)))
    return tasks, errors


def _replay_one(task: FileReplay) -> Recording:
    shape = "replaying: {n:.1f} h of signal [{elapsed}]"
    with tqdm(bar_format=shape, delay=2, disable=None, leave=False) as bar:
        return task(lambda done_s: bar.update(done_s / 3600 - bar.n))


def run(args: argparse.Namespace) -> None:
    model_options.model_from(args)  # one message, not one for each trace
    if args.wearers:
        tasks, errors = _listed_tasks(args)
    else:
        tasks, errors = [_task(path, None, args) for path in dict.fromkeys(args.traces)], []
    total = len(tasks) + len(errors)
    if not total:
        raise InputError("name a TRACE, or give --wearers a table with a file column")
    if total == len(errors) == 1:
        raise InputError(errors[0])
    results.check_results(args, [args.wearers, *(p for t in tasks for p in (t.path, t.hr_path))])
    if total == 1 and not (args.cluster or args.keep):
        results.show_results([_replay_one(tasks[0])], args)
        return
    for error in errors:
        log.warning("%s (left out)", error)
    cohort = CohortReplay(tasks, args.keep or Path(_RESUME_FOLDER))
    cohort.run(args.jobs, args.cluster)
    if len(cohort):
        results.stream_results(cohort, args)
    if len(cohort) < total:
        raise InputError(f"{total - len(cohort)} of {total} traces were left out")
    if not args.keep:
        cohort.clear()
