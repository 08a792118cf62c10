"""The pages about the study: its people, their corrections and its workbook."""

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
from joulebelt.outcomes.person import Person
from joulebelt.report.methods import Methods
from joulebelt.report.page import overview_section, person_section, render
from joulebelt.results import Outputs, write_outputs
from joulebelt.sources import read_people

views = Blueprint("study", __name__)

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


def _named() -> list[Person]:
    """One for each visit."""
    name = request.args.get("name", "")
    found = [person for person in desk().study.people(name) if person.name == name]
    return found or abort(404, _NO_SUCH_PERSON)


@views.get("/person")
def person() -> str:
    found, methods = _named(), Methods(desk().study.rules)
    for one in found:
        methods.add(one)
    sections = [person_section(one, f"p{number}") for number, one in enumerate(found)]
    return render_template("report.html", name=found[0].name, sections=sections, methods=methods)


@views.get("/person.html")
def person_download() -> Response:
    found = _named()
    page = render([r for one in found for r in one.recordings], desk().study.rules)
    name = "".join(c if c.isalnum() else "-" for c in found[0].name)
    return send_file(io.BytesIO(page.encode()), as_attachment=True, download_name=f"{name}.html")


def _name() -> str:
    """Of the person whom the address names. Time recorded for nobody goes by the board's ID."""
    study, name = desk().study, request.args.get("name", "")
    labels = [] if study.is_empty else labels_matching(study.archive, name)
    found = [label for label in labels if label in (name, f"{name} (no wearer)")]
    return min(found, key=len, default="") or abort(404, _NO_SUCH_PERSON)


def _options(visits: list[Standing], wears: dict[str, str]) -> dict[str, str]:
    """What a correction can be about: for the IDs of some wears, joined by spaces, their label."""
    options = {" ".join(wears): "All of their data"} if len(visits) < 2 else {}
    if len(visits) > 1:
        options = {" ".join(one.wears): one.title for one in visits}
        options[" ".join(wears)] = "Every visit"
    return options | {
        key: f"Only the wear {text}" for key, text in wears.items() if key not in options
    }


@views.get("/corrections")
def corrections_form() -> str:
    archive, name = desk().study.archive, _name()
    visits = desk().study.standings(name)
    wears = described_wears(archive, name)
    return render_template(
        "corrections.html",
        name=name,
        visits=visits,
        problems=[text for _, text in all_doubts(archive, name)]
        + [t for v in visits for t in v.problems],
        wears=wears,
        options=_options(visits, wears),
        undated=[
            (one.visit, stretch)
            for one in visits
            for stretch in corrections.undated(archive, Choice(name, wears=one.wears))
        ],
        history=corrections.history(archive, name),
    )


@views.post(f"/corrections/<any({_KINDS}):kind>")
def mend(kind: str) -> dict[str, str]:
    study, form, name = desk().study, request.form, _name()
    archive, reason, other = study.archive, forms.text(form, "reason"), forms.text(form, "other")
    start, end = (forms.text(form, key) or None for key in ("start", "end"))
    whose = Choice(name, wears=forms.text(form, "wears").split())
    try:
        if kind == "correct":
            corrections.correct(archive, whose, reason, **forms.body(form))
        elif kind == "label":
            visit, group = (forms.text(form, key) or None for key in ("new_visit", "group"))
            corrections.correct(archive, whose, reason, visit=visit, group=group)
        elif kind == "timezone":
            zone = forms.text(form, "timezone")
            corrections.correct(archive, whose, reason, start, end, timezone=zone)
        elif kind == "rename":
            corrections.rename(archive, whose, other, "same_person" in form, reason)
        elif kind == "trim":
            corrections.trim(archive, whose, start, end, reason)
        elif kind == "reassign":
            wearer = forms.wearer_if_given(form)
            corrections.reassign(archive, whose, other, start, end, wearer, reason)
        elif kind == "date":
            corrections.date(archive, whose, start, end, form.get("stretch", None, int), reason)
        elif kind == "confirm":
            corrections.confirm(archive, whose, reason)
        elif other == " ".join(name.split()):
            erase(archive, whose)
        else:
            raise InputError(f"nothing was erased: type {name} to show that you mean it")
    finally:
        study.changed()
    return then(".overview", done="erase" if kind == "erase" else "correct")


@views.post("/backup")
def back_up() -> dict[str, str]:
    folder = Path(request.form.get("folder", "").strip().strip('"')).expanduser()
    if not folder.is_absolute():
        raise InputError("give the folder's whole path, from the disk on")
    desk().study.choose_backup_folder(folder)
    desk().study.back_up()
    return then(".overview", done="backup")


@views.post("/undo")
def undo() -> dict[str, str]:
    """By its time, because an erasure or a merge changes the corrections' numbers."""
    study, made = desk().study, request.form.get("made")
    entry = next((e for e in corrections.history(study.archive) if str(e.made) == made), None)
    if entry is None:
        raise InputError("that correction is no longer in the archive: reload the page")
    corrections.undo(study.archive, entry.number)
    study.changed()
    return then(".overview", done="undo")
