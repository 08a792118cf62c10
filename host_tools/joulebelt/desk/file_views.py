"""The desk's pages that take an uploaded file: a table of participants, or a recording."""

import re
import secrets
from dataclasses import replace
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, render_template, request, url_for

from belt.energy.wearer import Wearer
from joulebelt.desk import forms
from joulebelt.desk.card import plain
from joulebelt.desk.context import desk, then
from joulebelt.engine.replay import Options, replay_trace
from joulebelt.engine.site import estimate_as_suits
from joulebelt.errors import InputError
from joulebelt.notices import held_warnings
from joulebelt.outcomes.grouping import people
from joulebelt.readers.epochs import holds_epochs
from joulebelt.readers.traces import read_trace
from joulebelt.report.page import render
from joulebelt.sources import at_site, check_one_person, read_recordings
from joulebelt.table import Recording
from joulebelt.units import SITES

views = Blueprint("files", __name__)

MOST_RECORDING_BYTES = 1 << 30  # a fortnight of raw signal
MOST_TABLE_BYTES = 8 << 20
_KEPT_REPORTS = 8  # the newest reports stay in memory
# The last part of a message, if it advises a flag. The page has none of those that `plain` leaves.
_FLAG_ADVICE = re.compile(r"[:;] [^:;]*(?<![\w-])--[a-z].*")


@views.post("/participants")
def participants() -> dict[str, str]:
    request.max_content_length = MOST_TABLE_BYTES
    study = desk().study
    with forms.saved(request.files.get("file")) as path:
        study.read_table(path)
    return then("devices.hand_out_form", number=request.form.get("number", 1, int))


@views.get("/file")
def file_form() -> str:
    return render_template("file.html", sites=SITES, most_bytes=MOST_RECORDING_BYTES)


def _with_energy(recordings: list[Recording], wearer: Wearer, site: str) -> list[Recording]:
    check_one_person(recordings, "leave the body empty")
    return [
        estimate_as_suits(r, wearer, Options().model | r.model_options, site) for r in recordings
    ]


def _recordings(path: Path, form: forms.Form) -> list[Recording]:
    """Replays a raw trace, or reads a table of epochs, with the body and site from the form."""
    site = forms.text(form, "site")
    reading: dict[str, Any] = {
        "rate_hz": forms.number(form, "rate"),
        "units": forms.text(form, "units") or None,
    }
    if not holds_epochs(path, **reading):
        # Read the file first, so that an error in it is reported before a missing body is.
        trace = read_trace(path, **reading)
        return [replay_trace(trace, forms.wearer(form), Options(site=site))]
    recordings, wearer = read_recordings(path), forms.wearer_if_given(form)
    if wearer:
        return _with_energy(recordings, wearer, site)
    return next(at_site([recordings], site))


@views.post("/file")
def file_upload() -> dict[str, str]:
    """Makes the report of an uploaded recording. Warnings appear as a note in the report."""
    request.max_content_length = MOST_RECORDING_BYTES
    with forms.saved(request.files.get("file")) as path, held_warnings() as warnings:
        try:
            recordings = _recordings(path, request.form)
            for person in people(recordings, desk().study.rules):
                _ = person.applied_rules  # choosing the rules may warn too
        except InputError as error:
            remedy = (
                ": this page cannot be told more about the file, but the command 'joulebelt' can"
            )
            raise InputError(_FLAG_ADVICE.sub(remedy, plain(str(error))).rstrip(".")) from None
        texts = (plain(text.replace(str(path), path.name)) for text in warnings)
        note = " ".join(f"Warning: {_FLAG_ADVICE.sub('.', text)}" for text in texts)
        noted = [replace(r, note=f"{r.note} {note}".strip()) for r in recordings]
        page = render(noted, desk().study.rules, back=url_for(".file_form"))
    reports, key = desk().reports, secrets.token_hex(4)
    reports[key] = page
    for old in list(reports)[:-_KEPT_REPORTS]:
        reports.pop(old, None)
    return then(".file_report", key=key)


@views.get("/file/<key>")
def file_report(key: str) -> str:
    return desk().reports.get(key) or abort(
        404, "that report is no longer kept: drop the file again"
    )
