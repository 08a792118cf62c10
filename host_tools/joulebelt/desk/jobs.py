"""The tasks that the desk runs on a board: set up, test, calibrate, hand out, take back, finish.

Each runs in a background thread (see `boards.py`), calls the same functions as the matching
command, and puts its progress and result in the `Job`. templates/results.html shows the result.
To set up is to install and then test. To take back is to sync, which leaves the wearer set.
`board.pose` turns a virtual board, as the user would turn a real one; a real one ignores it.
"""

import contextlib
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from joulebelt.desk.boards import Board, Job, Reading
from joulebelt.desk.study import Study
from joulebelt.device import calibrate as calibration
from joulebelt.device import describe, handout
from joulebelt.device.client import Client, connect
from joulebelt.device.finish import finish as finish_wear
from joulebelt.device.install import install, started
from joulebelt.device.live import Live, RawStream
from joulebelt.device.rescue import sync_port
from joulebelt.device.selftest import selftest
from joulebelt.device.sync import sync
from joulebelt.errors import InputError, one_line
from joulebelt.notices import held_warnings
from joulebelt.signal.calibration import fit_calibration

_UNWATCHED_S = 8  # the live view ends when no page has asked for data for this long
_KEPT_S = 60  # how many seconds of live data are kept
_DRAWN_HZ = 25  # the live chart gets about this many samples a second
_TESTING = "Testing the device. Leave it lying still"
_COPYING = "Copying the data"
_NEW_STUDY = "this began a new study, in {}"


@contextlib.contextmanager
def _connect_if_unchanged(board: Board, job: Job) -> Iterator[Client]:
    """Connects, or raises InputError if the device or wear is not the one that the page showed.

    The page sends that wear's ID in the form field `seen`.
    """
    with connect(board.port) as client:
        if Reading(client.status()).wear != job.given.get("seen"):
            raise InputError(
                "the device has changed since that page was shown, so nothing was done: "
                "reload the page"
            )
        yield client


def set_up(board: Board, job: Job) -> None:
    job.begin("Installing")
    install(board.port, progress=job.progress)
    job.begin(_TESTING)
    board.pose(0)
    with started(board.port) as client:
        job.result = selftest(client)


def test(board: Board, job: Job) -> None:
    job.begin(_TESTING)
    board.pose(0)
    with connect(board.port) as client:
        job.result = selftest(client)


def calibrate(board: Board, job: Job) -> None:
    """`job.result` is the calibration's Progress while it runs, and then the Calibration."""
    job.begin("Calibrating")
    board.pose(0)
    with connect(board.port) as client:
        stream = RawStream(client)
        for progress in calibration.guide(stream):
            job.check()
            job.result = progress
            board.pose(len(progress.readings_g))
        if not progress.done:
            raise InputError(
                f"the device was not rested in a new position for {calibration.PATIENCE_S} s, so "
                "the calibration was not changed"
            )
        found = fit_calibration(progress.readings_g)
        calibration.store(client, found, stream.sensor)
        job.result = found


@dataclass(frozen=True)
class NotHandedOut:
    """The result of a hand-out that needs the user to act first. One field is set."""

    unsynced: str = ""  # the wearer whose data must first be taken back
    question: str = ""  # a doubt about the body, which the user must confirm


def hand_out(board: Board, job: Job, study: Study, wanted: handout.Handout) -> None:
    """Gives the device its wearer. `job.result` stays None on success, or is a NotHandedOut."""
    job.begin("Setting the device up")
    is_confirmed = bool(job.given.get("confirm"))
    with _connect_if_unchanged(board, job) as client:
        status = client.status()
        last = status["settings"]["name"]
        if describe.holds_unsynced_wear(status) and last != wanted.name:
            if board.taken_back != Reading(status).wear:
                job.result = NotHandedOut(unsynced=last or "the last wearer")
                return
            # It was taken back, so only the minutes recorded since then are unsynced.
            sync(client, study.archive, progress=job.progress)
        is_first = study.is_empty
        try:
            handout.hand_out(client, study.with_listed_columns(wanted), is_confirmed, study.archive)
        except handout.Questioned as doubt:
            job.result = NotHandedOut(question=doubt.question)
            return
        board.taken_back = ""
    study.changed()
    if is_first:
        job.warnings.append(_NEW_STUDY.format(study.archive))


def take_back(board: Board, job: Job, study: Study) -> None:
    """Syncs the device.

    `job.result` is a list with a `Returned` (see study.py) for each visit that it held data for.
    """
    job.begin(_COPYING)
    synced = sync_port(board.port, study.archive, progress=job.progress)
    job.begin("Counting the valid days")
    if synced.created:
        job.warnings.append(_NEW_STUDY.format(study.archive))
    with held_warnings():  # dropped, since the result lists each person's problems
        job.result = study.returned(synced)
    with contextlib.suppress(OSError), connect(board.port) as client:
        board.taken_back = Reading(client.status()).wear


def finish(board: Board, job: Job, study: Study) -> None:
    """Syncs and clears the device, then backs up the study. `job.result` is the wearer's name."""

    def wiping(done: int, total: int) -> None:
        job.step = "Clearing the device"
        job.progress(done, total)

    job.begin(_COPYING)
    with _connect_if_unchanged(board, job) as client:
        job.result = finish_wear(client, study.archive, job.progress, wiping).name
    study.changed()
    job.begin("Backing the study up")
    try:
        study.back_up()
    except (InputError, OSError) as error:
        job.warnings.append(f"the study was not backed up: {one_line(error)}")


@dataclass
class Watched:
    """The live view's buffer: the last minute of data, and when a page last asked for it."""

    seconds: deque[dict[str, Any]] = field(default_factory=lambda: deque(maxlen=_KEPT_S))
    asked_s: float = field(default_factory=time.monotonic)

    def since(self, number: int) -> list[dict[str, Any]]:
        """The seconds numbered above `number`. Calling this keeps the live job running."""
        self.asked_s = time.monotonic()
        return [second for second in self.seconds.copy() if second["number"] > number]


def watch(board: Board, job: Job) -> None:
    """Streams live data into the `Watched` in `job.result`, until no page asks for it."""
    job.begin("Showing it live")
    watched: Watched = job.result
    with connect(board.port) as client:
        for number, second in enumerate(Live(client), 1):
            job.check()
            if time.monotonic() - watched.asked_s > _UNWATCHED_S:
                return
            drawn = second.xyz_g[:: max(len(second.xyz_g) // _DRAWN_HZ, 1)]
            figures = {n: getattr(second, n) for n in ("activity", "steps", "kcal_min", "hr_bpm")}
            watched.seconds.append({"number": number, "xyz_g": drawn.round(3).tolist(), **figures})
