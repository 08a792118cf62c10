"""Work out energy, activity and steps from a logger's raw file, day by day.

examples:
  joulebelt replay hip.gt3x --sex f --age 34 --height 168 --mass 61
  joulebelt replay study/*.cwa --wearers wearers.csv --days --csv days.csv
"""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from tqdm import tqdm

from joulebelt.cli import input_options, model_options, options, results
from joulebelt.cli.help_layout import section
from joulebelt.engine.cohort_replay import CohortReplay, FileReplay
from joulebelt.engine.replay import ENGINES, Options
from joulebelt.errors import InputError
from joulebelt.plural import lines_text
from joulebelt.table import Recording

if TYPE_CHECKING:
    from joulebelt.readers.wearers import WearerRow

log = logging.getLogger(__name__)

_RESUME_FOLDER = "joulebelt-replay"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "traces",
        metavar="TRACE",
        nargs="*",
        type=Path,
        help="a raw file: ActiGraph .gt3x or CSV, Axivity .cwa, GENEActiv .bin, Polar text, "
        "or an app's or logger's CSV",
    )
    options.add_wearer(parser)
    parser.add_argument(
        "--wearers",
        metavar="FILE",
        type=Path,
        help="for many people: a table of file, sex, age, height and mass; without TRACE, "
        "all of its files are read, be they raw or counts",
    )
    input_options.add_site(parser)
    results.add_results(parser)
    model_options.add_model(parser)
    input_options.add_heart_rate_options(parser)

    group = section(parser, "processing")
    options.add_epoch(group)
    options.add_up(group)
    input_options.add_calibrate(group)
    group.add_argument(
        "--engine",
        metavar="NAME",
        choices=ENGINES,
        default=ENGINES[0],
        help="cpython (default), or micropython to run the whole firmware on the virtual board; "
        "the features are the same",
    )

    group = section(parser, "many traces (if it is interrupted, the same command resumes)")
    group.add_argument(
        "--jobs",
        metavar="N",
        type=int,
        help="traces to replay at once (default: one for each core)",
    )
    group.add_argument(
        "--cluster", metavar="ADDRESS", help="use a Dask scheduler whose workers see the same files"
    )
    group.add_argument(
        "--keep",
        metavar="FOLDER",
        type=Path,
        help="keep each trace's result there, to reuse next time "
        f"(default: in {_RESUME_FOLDER}, until all are done)",
    )
    options.add_timezone(input_options.reading_section(parser))
    input_options.add_trace_options(parser)


def _task(path: Path, row: "WearerRow | None", args: argparse.Namespace) -> FileReplay:
    """The replay of one trace. `row` is its row of --wearers, or None without that flag."""
    reading = input_options.trace_keywords(args)
    replay_options = Options(
        *(model_options.model_from(args), args.epoch, args.up, reading["zone"], args.engine),
        site=row.site if row and row.site else args.site,
        calibrate=args.calibrate,
        model_named=args.model is not None,
    )
    return FileReplay(
        path,
        options.wearer_from(args, row.wearer if row else None),
        replay_options,
        reading,
        # A row without a name is named after its file, so that results tell people apart.
        name=(row.name or path.as_posix()) if row else "",
        note=row.note if row else "",
        hr_path=row.hr_file if row and row.hr_file else args.hr,
        hr_reading=input_options.table_keywords(args),
        hr_offset_s=args.hr_offset,
        labels={"visit": row.visit, "group": row.group, "columns": row.columns} if row else {},
        may_hold_epochs=row is not None,
    )


def _tasks_from_table(args: argparse.Namespace) -> tuple[list[FileReplay], list[str]]:
    """The replays for --wearers, and an error message for each trace or row that cannot be used."""
    from joulebelt.readers.wearers import find_wearer, read_wearer_rows

    rows, bad_rows = read_wearer_rows(args.wearers, **input_options.wearers_keywords(args))
    bad_files = {row.file.name: row.error for row in bad_rows if row.file}
    tasks = []
    # If traces are named, a bad row matters only when it is the row of one of them.
    errors = [] if args.traces else [row.error for row in bad_rows]
    lines = [row.line for row in rows if not row.file]
    if not args.traces and 0 < len(lines) < len(rows):
        log.warning("%s: no file is named on %s (left out)", args.wearers, lines_text(lines))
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
    bar_format = "replaying: {n:.1f} h of signal [{elapsed}]"
    with tqdm(bar_format=bar_format, delay=2, disable=None, leave=False) as bar:
        return task(lambda done_s: bar.update(done_s / 3600 - bar.n))


def run(args: argparse.Namespace) -> None:
    model_options.model_from(args)  # report a bad --model once, and not for each trace
    if args.wearers:
        tasks, errors = _tasks_from_table(args)
    else:
        tasks, errors = [_task(path, None, args) for path in dict.fromkeys(args.traces)], []
    total = len(tasks) + len(errors)
    if not total:
        raise InputError(
            "name a TRACE, the raw file to replay, or give --wearers a table with a file column"
        )
    if total == len(errors) == 1:
        raise InputError(errors[0])
    inputs = [path for task in tasks for path in (task.path, task.hr_path)]
    results.check_results(args, [args.wearers, *inputs])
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
