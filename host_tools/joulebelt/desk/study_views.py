"""The desk's pages for the study: the overview, people's reports, corrections and backups."""

import io
import tempfile
from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request, send_file, url_for

from joulebelt.archive import corrections
from joulebelt.archive.choice import Choice
from joulebelt.archive.erasure import erase
from joulebelt.archive.overview import Standing, all_doubts, described_wears, labels_matching
from joulebelt.desk import forms
from joulebelt.desk.context import desk, then
from joulebelt.errors import InputError
from joulebelt.notices import held_warnings
from joulebelt.outcomes.person import Person
from joulebelt.report.methods import Methods
from joulebelt.report.page import overview_section, person_section, render
from joulebelt.report.participant import sheet, sheets_page
from joulebelt.results import Outputs, write_outputs
from joulebelt.sources import read_people

views = Blueprint("study", __name__)

# The forms in corrections.html.
_KINDS = "correct, label, timezone, rename, trim, reassign, date, confirm, erase"
_NO_SUCH_PERSON = "the study has nobody of that name"


@views.get("/study")
def overview() -> str:
    study = desk().study
    found = study.overview(lambda name: url_for(".person", name=name))
    return render_template(
        "study.html",
        section=overview_section(found, "Study") if found.people else "",
        methods=found.methods,
        history=[] if study.is_empty else corrections.history(study.archive),
        doubts=study.doubts(),
        handed_out=study.handed_out(),
    )


@views.get("/study.xlsx")
def workbook() -> Response:
    study = desk().study
    with tempfile.TemporaryDirectory(prefix="joulebelt-") as folder:
        path = Path(folder, f"{study.archive.stem}.xlsx")
        write_outputs(read_people(study.archive), Outputs(xlsx=path), study.rules)
        return send_file(io.BytesIO(path.read_bytes()), as_attachment=True, download_name=path.name)


def _requested_visits() -> list[Person]:
    """A Person for each visit of the participant in `?name=`; aborts with 404 if there is none."""
    name = request.args.get("name", "")
    found = [person for person in desk().study.people(name) if person.name == name]
    return found or abort(404, _NO_SUCH_PERSON)


@views.get("/person")
def person() -> str:
    found, methods = _requested_visits(), Methods(desk().study.rules)
    for one in found:
        methods.add(one)
    sections = [person_section(one, f"p{number}") for number, one in enumerate(found)]
    visits = [one.visit for one in found if not one.is_nobody]
    return render_template(
        "report.html", name=found[0].name, sections=sections, methods=methods, visits=visits
    )


@views.get("/person.html")
def person_download() -> Response:
    found = _requested_visits()
    page = render([r for one in found for r in one.recordings], desk().study.rules)
    name = "".join(c if c.isalnum() else "-" for c in found[0].name)
    return send_file(io.BytesIO(page.encode()), as_attachment=True, download_name=f"{name}.html")


@views.get("/participant")
def participant_sheet() -> str:
    """The sheet for the visit in `?visit=`, or else for the latest."""
    found = _requested_visits()
    of_visit = [one for one in found if one.visit == request.args.get("visit")]
    return sheets_page(
        [sheet((of_visit or found)[-1])], back=url_for(".person", name=found[0].name)
    )


def _requested_name() -> str:
    """The archive's label for the participant in `?name=`; aborts with 404 if there is none.

    Time recorded without a wearer is asked for by the device's ID.
    """
    study, name = desk().study, request.args.get("name", "")
    labels = [] if study.is_empty else labels_matching(study.archive, name)
    found = [label for label in labels if label in (name, f"{name} (no wearer)")]
    return min(found, key=len, default="") or abort(404, _NO_SUCH_PERSON)


def _correction_targets(visits: list[Standing], wears: dict[str, str]) -> dict[str, str]:
    """The choices of what to correct: a visit, every visit or one wear.

    `visits` has a summary of each of the person's visits, and `wears` a line for each wear's ID.
    Each key of the result is wear IDs joined by spaces, and each value is the label to show.
    """
    if len(visits) < 2:
        options = {" ".join(wears): "All of their data"}
    else:
        options = {" ".join(one.wears): one.title for one in visits}
        options[" ".join(wears)] = "Every visit"
    return options | {
        key: f"Only the wear {text}" for key, text in wears.items() if key not in options
    }


@views.get("/corrections")
def corrections_form() -> str:
    archive, name = desk().study.archive, _requested_name()
    visits = desk().study.standings(name)
    wears = described_wears(archive, name)
    return render_template(
        "corrections.html",
        name=name,
        visits=visits,
        problems=[text for _, text in all_doubts(archive, name)]
        + [t for v in visits for t in v.problems],
        wears=wears,
        options=_correction_targets(visits, wears),
        undated=[
            (one.visit, boot)
            for one in visits
            for boot in corrections.undated(archive, Choice(name, wears=one.wears))
        ],
        history=corrections.history(archive, name),
    )


@views.post(f"/corrections/<any({_KINDS}):kind>")
def apply_correction(kind: str) -> dict[str, str]:
    """Applies the correction, or the erasure, from one of the forms in corrections.html."""
    with held_warnings() as warnings:
        _apply(kind)
    return then(".overview", done="erase" if kind == "erase" else "correct", warned=warnings)


def _apply(kind: str) -> None:
    """The field `other` is a new name, the other wearer, or a name typed to confirm an erasure."""
    study, form, name = desk().study, request.form, _requested_name()
    archive, reason, other = study.archive, forms.text(form, "reason"), forms.text(form, "other")
    start, end = (forms.text(form, key) or None for key in ("start", "end"))
    choice = Choice(name, wears=forms.text(form, "wears").split())
    try:
        if kind == "correct":
            corrections.correct(archive, choice, reason, **forms.body(form))
        elif kind == "label":
            visit, group = (forms.text(form, key) or None for key in ("new_visit", "group"))
            corrections.correct(archive, choice, reason, visit=visit, group=group)
        elif kind == "timezone":
            zone = forms.text(form, "timezone")
            corrections.correct(archive, choice, reason, start, end, timezone=zone)
        elif kind == "rename":
            corrections.rename(archive, choice, other, "same_person" in form, reason)
        elif kind == "trim":
            corrections.trim(archive, choice, start, end, reason)
        elif kind == "reassign":
            wearer = forms.wearer_if_given(form)
            corrections.reassign(archive, choice, other, start, end, wearer, reason)
        elif kind == "date":
            corrections.date(archive, choice, start, end, form.get("stretch", None, int), reason)
        elif kind == "confirm":
            corrections.confirm(archive, choice, reason)
        elif kind == "erase":
            if other != " ".join(name.split()):
                raise InputError(f"nothing was erased: type {name} to confirm")
            erase(archive, choice)
    finally:
        study.changed()


@views.post("/backup")
def back_up() -> dict[str, str]:
    folder = Path(request.form.get("folder", "").strip().strip('"')).expanduser()
    if not folder.is_absolute():
        raise InputError("give the folder's full path, such as D:\\backups or /media/backups")
    desk().study.choose_backup_folder(folder)
    desk().study.back_up()
    return then(".overview", done="backup")


@views.post("/undo")
def undo() -> dict[str, str]:
    """Undoes the correction that was made at the time in the form's `made`.

    Its number would not do, because an erasure or a merge renumbers the corrections. The form's
    `id` tells apart two that were made at the same time, in archives that have since been merged.
    """
    study, form = desk().study, request.form
    made_then = (e for e in corrections.history(study.archive) if str(e.made) == form.get("made"))
    entry = next((e for e in made_then if e.id == form.get("id", e.id)), None)
    if entry is None:
        raise InputError("that correction is no longer in the archive: reload the page")
    corrections.undo(study.archive, entry.number)
    study.changed()
    return then(".overview", done="undo")
