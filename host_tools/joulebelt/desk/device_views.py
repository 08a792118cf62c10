"""The desk's pages for devices: the list, one device, the hand-out form and the live view.

A GET shows the last known state. Only a POST opens a board's port.
"""

from functools import partial
from typing import Any

from flask import Blueprint, abort, render_template, request

from belt.energy.wearer import Wearer
from joulebelt.desk import forms, jobs
from joulebelt.desk.boards import Board, Job
from joulebelt.desk.context import desk, then
from joulebelt.device.handout import corrected_settings
from joulebelt.notices import held_warnings

views = Blueprint("devices", __name__)

_TEXT_FIELDS = ("name", "note", "visit", "group")


def _board(number: int) -> Board:
    return desk().boards.numbered(number) or abort(404)


@views.get("/")
def everything() -> str:
    return render_template(
        "devices.html", boards=desk().boards.shown(), handed_out=desk().study.handed_out()
    )


@views.post("/refresh")
def refresh() -> dict[str, str]:
    desk().boards.refresh()
    return {}


@views.get("/device/<int:number>")
def one(number: int) -> str:
    board = _board(number)
    # Check the job before the template uses `board.reading`, so that a finished job is always
    # shown with the reading taken after it.
    job = board.job
    is_running = bool(job and not job.done.is_set())
    return render_template("device.html", board=board, job=job, is_running=is_running)


@views.get("/device/<int:number>/hand-out")
def hand_out_form(number: int) -> str:
    """The hand-out form.

    `?again` fills it with what was last typed, and `?same` with the device's current wearer.
    """
    board, study = _board(number), desk().study
    status = board.reading.status
    settings = corrected_settings(status, study.archive) if status else {}
    given = {"timezone": "" if settings.get("timezone_from_pc") else settings.get("timezone") or ""}
    if "again" in request.args and board.job:
        given = board.job.given
    elif "same" in request.args and settings.get("wearer"):
        given |= {key: settings[key] for key in _TEXT_FIELDS} | forms.body_fields(
            Wearer(**settings["wearer"])
        )
    listed = [
        {key: getattr(row, key) for key in _TEXT_FIELDS} | forms.body_fields(row.wearer)
        for row in study.listed
    ]
    return render_template("hand_out.html", board=board, given=given, listed=listed)


@views.post("/device/<int:number>/hand-out")
def hand_out(number: int) -> dict[str, str]:
    with held_warnings() as warnings:
        work = partial(jobs.hand_out, study=desk().study, wanted=forms.handout(request.form))
    _board(number).start(Job("hand-out", given=request.form.to_dict(), warnings=warnings), work)
    return then(".one", number=number)


@views.post(
    "/device/<int:number>/<any('set-up', test, calibrate, 'take-back', finish, check):kind>"
)
def start(number: int, kind: str) -> dict[str, str]:
    """Starts the job `kind`, and goes to the device's page.

    The form's only field is `seen`: the ID of the wear that the page showed.
    """
    study = desk().study
    works: dict[str, Any] = {
        "set-up": jobs.set_up,
        "test": jobs.test,
        "calibrate": jobs.calibrate,
        "take-back": partial(jobs.take_back, study=study),
        "finish": partial(jobs.finish, study=study),
        "check": lambda *_: None,  # a board is read again after any job
    }
    job = Job(
        kind, is_interruptible=kind == "calibrate", given={"seen": request.form.get("seen", "")}
    )
    _board(number).start(job, works[kind])
    return then(".one", number=number)


@views.post("/device/<int:number>/stop")
def stop(number: int) -> dict[str, str]:
    job = _board(number).job
    if job and job.is_interruptible:
        job.is_stopping = True
    return then(".everything")


@views.get("/device/<int:number>/live")
def live(number: int) -> str:
    return render_template("live.html", board=_board(number))


def _watching(board: Board) -> jobs.Watched | None:
    """The live view's buffer, or None if no live job is running on this board."""
    job = board.job
    is_on = job and job.kind == "live" and not (job.is_stopping or job.done.is_set())
    return job.result if job and is_on else None


@views.post("/device/<int:number>/live")
def live_seconds(number: int) -> dict[str, Any]:
    """Returns the live seconds numbered above the form's `after`.

    The field `begin` starts the live job, which ends by itself when the page stops asking.
    """
    board, after = _board(number), request.form.get("after", 0, int)
    if "begin" in request.form and not _watching(board):
        board.start(Job("live", is_interruptible=True, result=jobs.Watched()), jobs.watch)
    if watched := _watching(board):
        return {"seconds": watched.since(after)}
    if board.job and board.job.kind == "live":
        abort(409, board.job.error or "the live view has stopped")
    abort(409, "the device is busy with another task: wait until that has finished")
