"""Reads a file of epochs: joulebelt's, ActiGraph's, GGIR's, the UK Biobank's, or hand-made."""

from datetime import datetime, tzinfo
from typing import Any

import pandas as pd

from joulebelt.errors import InputError
from joulebelt.notices import held_warnings
from joulebelt.paths import SQLITE_MAGIC
from joulebelt.readers.epochs.actigraph import with_actigraph_names
from joulebelt.readers.epochs.agd import agd_epochs
from joulebelt.readers.epochs.joined import REPEATED_LINE, sorted_by_time
from joulebelt.readers.epochs.other_tools import evident_site
from joulebelt.readers.epochs.table import epochs_from, refuse_raw
from joulebelt.readers.epochs.times import time_columns
from joulebelt.readers.text.dates import parse_start
from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.source import MAX_TABLE_BYTES, FilePath, HoldsEpochs, Source
from joulebelt.readers.text.table import Table
from joulebelt.readers.text.table_file import TableFile
from joulebelt.readers.text.title import title_site
from joulebelt.readers.traces import read_trace
from joulebelt.readers.traces.axes import EPOCH_NAMES
from joulebelt.readers.traces.axivity import is_cwa
from joulebelt.readers.traces.geneactiv import is_geneactiv
from joulebelt.readers.wearers import person_column

__all__ = ["epochs_from", "holds_epochs", "read_epochs"]


def read_epochs(
    path: FilePath,
    zone: tzinfo | str | None = None,
    *,
    epoch_s: float | None = None,
    start: datetime | str | None = None,
    **keywords: Any,
) -> pd.DataFrame:
    """A file's epochs: the epoch table's columns that it has, then its others, and any `site`.

    The columns for time, length and flags are always there. `epoch_s` is the epochs' length, for a
    table that does not give it. `start` dates the first epoch, overruling the file. Times without a
    zone are in `zone`, by default this PC's. `keywords` are the fields of `Hints`.
    """
    source, hints = Source(path, MAX_TABLE_BYTES), Hints(zone, **keywords)
    if source.is_gt3x or is_cwa(source) or is_geneactiv(source):
        raise refuse_raw(source)
    if source.head.startswith(SQLITE_MAGIC):
        frame = agd_epochs(source, hints)
    else:
        frame = _table_epochs(TableFile(source, hints, [EPOCH_NAMES]), epoch_s)
    if start:
        moment = parse_start(start, hints.local_zone, hints.date_order)
        unix_s = moment.timestamp() + (frame["elapsed_s"] - frame["elapsed_s"].min()).to_numpy()
        frame = frame.assign(**time_columns(unix_s, moment.tzinfo or hints.local_zone))
    return frame


def _table_epochs(file: TableFile, epoch_s: float | None) -> pd.DataFrame:
    table = with_actigraph_names(file.data_rows())
    wearers = _wearers(table)
    if wearers is None or table.matches("elapsed.*|.*time.*|date.*"):
        frame = epochs_from(table, epoch_s)
    else:  # with no time column, elapsed time starts again at 0 for each wearer
        rows_by_wearer = wearers.groupby(wearers, sort=False).indices.values()
        frames = [epochs_from(table.take(rows), epoch_s).set_index(rows) for rows in rows_by_wearer]
        frame = pd.concat(frames).sort_index()
    if wearers is not None and "wearer" not in frame:
        frame["wearer"] = wearers
    if "site" not in frame and (site := title_site(table) or evident_site(table)):
        frame["site"] = site
    return sorted_by_time(frame, lambda row: table.source.warn(REPEATED_LINE, table.lines[row]))


def _wearers(table: Table) -> pd.Series | None:
    """Each row's wearer; None unless the table has several.

    An ID column in which over half of the values differ is taken to number rows, not people.
    """
    column = person_column(table)
    names = pd.Series(table.person_names(column) if column else [])
    return names if 1 < names.nunique() <= len(table) / 2 else None


def holds_epochs(path: FilePath, **keywords: Any) -> bool:
    """Whether a file is one for `read_epochs`. If not, `read_trace` reads it or says why not."""
    try:
        with held_warnings():
            read_trace(path, **keywords)
    except InputError as error:
        return isinstance(error, HoldsEpochs)
    return False
