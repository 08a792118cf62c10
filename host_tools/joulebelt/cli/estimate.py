"""Work out energy again from recorded epochs, with another model or body.

examples:
  joulebelt estimate joulebelt.db --mass 72.5
  joulebelt estimate study.db --wearer P07 --model brage --hr P07.tcx
  joulebelt estimate study.db --model freedson --days --csv days.csv

EPOCHS is an archive, a table from replay or export, ActiLife's epoch CSV, or any table with
`seconds` and the model's columns. It is never changed. Flags left out keep the wearer, model and
options that the epochs were made with. People who are not in --wearers stay as they are. Without
EPOCHS or an archive, the files that --wearers lists are read.
"""

import argparse
import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from belt.energy.models import MODELS
from joulebelt.cli import input_options, model_options, options, results
from joulebelt.cli.help_layout import make_everyday
from joulebelt.engine.site import estimate_at_site
from joulebelt.errors import InputError
from joulebelt.notices import Notices
from joulebelt.readers.wearers import WearerRow, read_wearers, wearers_of
from joulebelt.results import Groups
from joulebelt.sources import NOT_STATED, check_one_person
from joulebelt.table import Recording

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    options.add_wearer(parser)
    parser.add_argument(
        "--wearers",
        metavar="FILE",
        type=Path,
        help="a table of people's bodies, matched by name or by file",
    )
    model_options.add_model(parser)
    make_everyday(parser, "--model")
    input_options.add_heart_rate_options(parser)
    results.add_results(parser)
    input_options.add_site(parser)
    input_options.add_epoch_table_options(parser)


def _with_heart_rate(recordings: list[Recording], args: argparse.Namespace) -> list[Recording]:
    if not args.hr:
        return recordings
    # Treated as one table, because the heart-rate file need not overlap every recording.
    joined = pd.concat([recording.epochs for recording in recordings], keys=range(len(recordings)))
    joined = input_options.with_heart_rate(joined, args)
    return [replace(r, epochs=joined.loc[index]) for index, r in enumerate(recordings)]


def _own_name(recording: Recording) -> str:
    """The wearer's name; "" for someone who is only named after their file."""
    return "" if recording.name == recording.source else recording.name


def _row_of(recording: Recording, rows: list[WearerRow], path: Path) -> WearerRow | None:
    """The row of --wearers for a recording that was read from `path`, or None if it has none.

    Rows are matched by name, or else by file, unless row and recording have different names.
    """
    named = [row for row in rows if row.name and row.name == recording.name]
    unnamed = [row for row in rows if not (row.name and _own_name(recording))]
    # A replay names a person after their file where the table gave no name.
    by_file = wearers_of([row for row in rows if row.file], recording.name)
    found = named or by_file or wearers_of(unnamed, recording.source)
    found = found or ([] if recording.name else wearers_of(rows, path))
    # A person may have a row for each visit, or for each file.
    of_visit = [row for row in found if row.visit and row.visit == recording.visit]
    found = of_visit or wearers_of([row for row in found if row.file], recording.source) or found
    if len(found) > 1 and found[0].wearer.as_dict() != found[1].wearer.as_dict():
        lines = f"lines {found[0].line} and {found[1].line}"
        raise InputError(
            f"{recording.name or recording.source} is on {lines} of the wearers' table, "
            "with different bodies: correct or remove one line"
        )
    return found[0] if found else None


def _estimated(recording: Recording, args: argparse.Namespace, site: str = "") -> Recording:
    """The recording with new energy. `site`, from its row of --wearers, overrides --site."""
    wearer = options.wearer_from(args, recording.wearer)
    known = recording.model_options
    if "model" not in known and recording.model != NOT_STATED and args.model is None:
        if recording.model not in MODELS:
            raise InputError(
                f"these epochs were made with {recording.model}, which is not a built-in model: "
                "give --model FILE"
            )
        known = known | {"model": recording.model}
    chosen = model_options.model_from(args, known)
    return estimate_at_site(recording, wearer, chosen, site or args.site, args.model is not None)


def _unchanged(recording: Recording) -> Recording:
    """The recording as it was, with empty energy columns if it has none.

    A result table takes its columns from its first person, who may be this one.
    """
    missing = [name for name in ("active_kcal", "total_kcal") if name not in recording.epochs]
    return replace(recording, epochs=recording.epochs.assign(**dict.fromkeys(missing, np.nan)))


def _estimated_from_table(
    recording: Recording, args: argparse.Namespace, rows: list[WearerRow]
) -> Recording:
    """The recording with the body and labels of its row of --wearers, and with new energy."""
    row = _row_of(recording, rows, args.source or args.archive)
    if row is None:
        log.warning("not in %s, so left as recorded", args.wearers)
        return _unchanged(recording)
    labels = {key: getattr(recording, key) or getattr(row, key) for key in ("note", "group")}
    labels["name"] = _own_name(recording) or row.name or recording.name
    is_only_row = sum(other.name == row.name for other in rows) == 1
    if not recording.wear and (row.file or is_only_row):
        labels["visit"] = recording.visit or row.visit
    listed = replace(
        recording, wearer=row.wearer, columns=recording.columns | row.columns, **labels
    )
    return _estimated(listed, args, row.site)


def _estimated_from_flags(recording: Recording, args: argparse.Namespace) -> Recording:
    if recording.wearer or options.body_given(args):
        return _estimated(recording, args)
    # A board records from `install` on, so an archive often begins with epochs without a wearer.
    log.warning(
        "epochs recorded without a wearer get no energy unless you give the whole body: "
        "--sex, --age, --height and --mass"
    )
    return _unchanged(recording)


def _require_a_body(groups: Iterator[list[Recording]], args: argparse.Namespace) -> Groups:
    """Returns the same groups. Raises InputError if no recording has a body, nor do the flags."""
    seen = []
    for group in groups:
        seen.append(group)
        if any(recording.wearer for recording in group):
            break
    else:
        options.wearer_from(args)  # raises, naming the flags that are missing
    return chain(seen, groups)


def _estimate_each(groups: Groups, estimate: Callable[[Recording], Recording]) -> Groups:
    """Applies `estimate` a person at a time, and gathers the warnings under people's names."""
    with Notices() as notices:
        for group in groups:
            with notices.about(group[-1].name):
                done = list(map(estimate, group))
            yield done


def run(args: argparse.Namespace) -> None:
    rows = (
        read_wearers(args.wearers, **input_options.wearers_keywords(args)) if args.wearers else []
    )
    files = [row.file for row in rows if row.file]
    if files and not (args.source or args.archive.exists()):
        args.source, *args.more_sources = files
    results.check_results(args, [*options.source_paths(args), args.hr, args.model, args.wearers])
    groups = input_options.read_sources(args)
    if options.wearer_given(args) or args.hr:
        recordings: list[Recording] = []
        for group in groups:
            recordings += group
            check_one_person(recordings, "choose one with --wearer NAME, or give --wearers FILE")
        groups = iter([_with_heart_rate(recordings, args)])
    if args.wearers:
        estimated = _estimate_each(groups, partial(_estimated_from_table, args=args, rows=rows))
    else:
        estimated = _estimate_each(
            _require_a_body(groups, args), partial(_estimated_from_flags, args=args)
        )
    results.stream_results(estimated, args)
