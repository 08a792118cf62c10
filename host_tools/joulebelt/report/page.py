"""Writes the HTML report: a page for each person, and an overview if there are several.

The pages are self-contained, and have no scripts.
"""

import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import jinja2
from markupsafe import Markup

from belt import VERSION
from joulebelt.errors import InputError
from joulebelt.outcomes.chen_bands import UPPER_METS
from joulebelt.outcomes.grouping import people
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import Rules
from joulebelt.outcomes.totals import COMPLETE_SHARE
from joulebelt.output import STDOUT, open_output
from joulebelt.plural import counted
from joulebelt.report import chart, words
from joulebelt.report.cohort import Overview
from joulebelt.report.methods import Methods
from joulebelt.report.quality import basis_of_means, cautions, quality, standing, valid_day_text
from joulebelt.table import Recording
from joulebelt.units import describe_wearer

TEMPLATES = Path(__file__).parent / "templates"
LOADER = jinja2.FileSystemLoader(TEMPLATES)
FILTERS = {
    f.__name__: f for f in (words.number, words.duration, words.day_name, counted, valid_day_text)
}
_GENERATOR_TAG = b'<meta name="generator" content="joulebelt'  # in every page written here

_environment = jinja2.Environment(
    loader=LOADER,
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.filters.update(FILTERS)


def render_template(template: str, **values: Any) -> Markup:
    return Markup(_environment.get_template(template).render(values))


def _page(title: str, sections: Sequence[Markup], methods: Methods, back: str = "") -> str:
    """A whole HTML document. `back` is an address for a link at its top, or "" for no link."""
    values = {"title": title, "sections": sections, "methods": methods.paragraph(), "back": back}
    return str(
        render_template("page.html", version=VERSION, has_energy=methods.has_energy, **values)
    )


def person_section(person: Person, anchor: str) -> Markup:
    """One person's report as an HTML section whose id is `anchor`."""
    return render_template(
        "person.html",
        person=person,
        anchor=anchor,
        wearers=dict.fromkeys(describe_wearer(r.wearer) for r in person.recordings),
        notes=dict.fromkeys(r.note for r in person.recordings if r.note),
        standing=standing(person),
        cautions=list(cautions(person)),
        basis=list(basis_of_means(person)),
        day_start_s=person.calendar.day_start_s,
        days=person.days.to_dict("records"),
        chart=chart.chart(person),
        width=chart.WIDTH,
        height=chart.HEIGHT,
        band_limits=UPPER_METS,
        complete_share=COMPLETE_SHARE,
        quality=list(quality(person)),
    )


def overview_section(overview: Overview, title: str = "Cohort") -> Markup:
    return render_template("cohort.html", overview=overview, title=title)


@dataclass
class _PersonSection:
    """One person's rendered section, which can become a page or go into the main page."""

    name: str
    is_nobody: bool  # recorded with no wearer set
    anchor: str
    section: Markup
    methods: Methods

    @classmethod
    def of(cls, person: Person, number: int) -> Self:
        anchor = "-".join([f"p{number}", *re.findall("[A-Za-z0-9]+", person.title[:40])])
        methods = Methods(person.rules)
        methods.add(person)
        return cls(person.title, person.is_nobody, anchor, person_section(person, anchor), methods)

    def page(self, back: str) -> str:
        return _page(self.name, [self.section], self.methods, back)


class Report:
    """A context manager: `add` each person, and the report is written on leaving without an error.

    One person makes one page. Several make an overview, and a page for each in the folder
    NAME_people beside it. On standard output or another stream, everything goes into one page.
    """

    def __init__(self, path: str | Path = STDOUT, rules: Rules | None = None) -> None:
        self._path = Path(path)
        is_stream = str(path) == STDOUT or (self._path.exists() and not self._path.is_file())
        self._folder = None if is_stream else self._path.with_name(f"{self._path.stem}_people")
        self._overview = Overview(rules or Rules())
        self._pending: list[_PersonSection] = []  # not yet written to pages of their own
        self._added = 0
        self._staging: Path | None = None  # a temporary folder for the pages, until all are done

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if not failure:
                if self._is_cohort:
                    self._stage_pages()
                with open_output(self._path) as file:
                    file.write(self.text().encode(errors="replace"))
                    self._publish_pages()
        finally:
            if self._staging:
                shutil.rmtree(self._staging)

    def add(self, person: Person) -> None:
        self._added += 1
        rendered = _PersonSection.of(person, self._added)
        self._pending.append(rendered)
        link = f"#{rendered.anchor}"
        if self._folder:
            link = quote(f"{self._folder.name}/{rendered.anchor}.html")
        self._overview.add(person, link)
        if len(self._overview.somebody.lines) > 1:  # several wearers get a page each
            self._stage_pages()

    @property
    def _is_cohort(self) -> bool:
        return len(self._overview.people) > 1

    def text(self, back: str = "") -> str:
        """The main page: the overview, if any, and each section that has no page of its own."""
        overview = self._overview
        if not overview.people:
            raise InputError("there is no data to report on")
        wearers_first = sorted(self._pending, key=lambda rendered: rendered.is_nobody)
        sections = [rendered.section for rendered in wearers_first]
        if self._is_cohort:
            return _page("Cohort", [overview_section(overview), *sections], overview.methods, back)
        return _page(overview.people[0].title, sections, overview.methods, back)

    def _stage_pages(self) -> None:
        """Writes the pending sections as pages in the staging folder, so they leave memory."""
        if not (folder := self._folder):
            return
        if not self._staging:
            self._staging = Path(tempfile.mkdtemp(prefix=f".{folder.name}.", dir=folder.parent))
        for rendered in self._pending:
            page = rendered.page(back=f"../{quote(self._path.name)}")
            (self._staging / f"{rendered.anchor}.html").write_text(page, "utf-8", "replace")
        self._pending.clear()

    def _publish_pages(self) -> None:
        """Moves the staged pages into the report's folder.

        An earlier report's pages are deleted first, since one may show a person who has been
        erased.
        """
        if not self._folder:
            return
        for old in self._folder.glob("p*.html"):
            with old.open("rb") as file:
                is_report_page = _GENERATOR_TAG in file.read(1024)
            if is_report_page:
                old.unlink()
        if self._staging:
            self._folder.mkdir(exist_ok=True)
            for new in self._staging.iterdir():
                new.replace(self._folder / new.name)


def render(recordings: Sequence[Recording], rules: Rules | None = None, back: str = "") -> str:
    """The whole report as one page. `back` is an address for a link at its top."""
    report = Report(STDOUT, rules)
    for person in people(recordings, rules):
        report.add(person)
    return report.text(back)


def write_report(
    recordings: Sequence[Recording], path: str | Path, rules: Rules | None = None
) -> None:
    with Report(path, rules) as report:
        for person in people(recordings, rules):
            report.add(person)
