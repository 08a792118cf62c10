"""What the desk does with a board: the commands' own functions, told to a Job."""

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

_UNWATCHED_S = 8
_KEPT_S = 60
_DRAWN_HZ = 25
_TESTING = "Testing the device. Leave it lying still"
_COPYING = "Copying the data"


@contextlib.contextmanager
def _as_shown(board: Board, job: Job) -> Iterator[Client]:
    """The board, if it is still the device and the wear that the user's page showed."""
    with connect(board.port) as client:
        if Reading(client.status()).wear != job.given.get("seen"):
            raise InputError("the device has changed since that page was shown: nothing was done")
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
    """The result is the Progress so far, and at last the Calibration."""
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
                f"no new position came for {calibration.PATIENCE_S} s, so nothing was changed"
            )
        found = fit_calibration(progress.readings_g)
        calibration.store(client, found, stream.sensor)
        job.result = found


@dataclass(frozen=True)
class NotHandedOut:
    unsynced: str = ""  # whose data is still on the board
    question: str = ""  # about the body


def hand_out(board: Board, job: Job, study: Study, wanted: handout.Handout) -> None:
    job.begin("Setting the device up")
    is_confirmed = bool(job.given.get("confirm"))
    with _as_shown(board, job) as client:
        status = client.status()
        last = status["settings"]["name"]
        if describe.holds_unsynced_wear(status) and last != wanted.name:
            if board.taken_back != Reading(status).wear:
                job.result = NotHandedOut(unsynced=last or "the last wearer")
                return
            sync(client, study.archive, progress=job.progress)  # its minutes on the desk since
        is_first = study.is_empty
        try:
            handout.hand_out(client, study.with_listed_columns(wanted), is_confirmed, study.archive)
        except handout.Questioned as doubt:
            job.result = NotHandedOut(question=doubt.question)
            return
        board.taken_back = ""
    study.changed()
    if is_first:
        job.warnings.append(f"this began a new study, in {study.archive}")


def take_back(board: Board, job: Job, study: Study) -> None:
    job.begin(_COPYING)
    synced = sync_port(board.port, study.archive, progress=job.progress)
    job.begin("Counting the valid days")
    if synced.created:
        job.warnings.append(f"this began a new study, in {study.archive}")
    with held_warnings():  # the result has them, as each person's problems
        job.result = study.returned(synced)
    with contextlib.suppress(OSError), connect(board.port) as client:
        board.taken_back = Reading(client.status()).wear


def finish(board: Board, job: Job, study: Study) -> None:
    def wiping(done: int, total: int) -> None:
        job.step = "Clearing the device"
        job.progress(done, total)

    job.begin(_COPYING)
    with _as_shown(board, job) as client:
        job.result = finish_wear(client, study.archive, job.progress, wiping).name
    study.changed()
    job.begin("Backing the study up")
    try:
        study.back_up()
    except (InputError, OSError) as error:
        job.warnings.append(f"the study was not backed up: {one_line(error)}")


@dataclass
class Watched:
    """The last minute of a board's signal, for as long as a page keeps asking."""

    seconds: deque[dict[str, Any]] = field(default_factory=lambda: deque(maxlen=_KEPT_S))
    asked_s: float = field(default_factory=time.monotonic)

    def since(self, number: int) -> list[dict[str, Any]]:
        self.asked_s = time.monotonic()
        return [second for second in self.seconds.copy() if second["number"] > number]


def watch(board: Board, job: Job) -> None:
    job.begin("Showing it live")
    watched: Watched = job.result
    with connect(board.port) as client:
        for number, second in enumerate(Live(client), 1):
            job.check()
            if time.monotonic() - watched.asked_s > _UNWATCHED_S:
                return
            drawn = second.xyz_g[:: len(second.xyz_g) // _DRAWN_HZ]
            figures = {n: getattr(second, n) for n in ("activity", "steps", "kcal_min", "hr_bpm")}
            watched.seconds.append({"number": number, "xyz_g": drawn.round(3).tolist(), **figures})
