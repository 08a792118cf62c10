"""What a program for release 0.2 could call to read an archive gives what it gave then."""

import pytest

from belt.energy.wearer import Wearer
from joulebelt.archive import corrections
from joulebelt.archive.catalog import Catalog
from joulebelt.archive.database import open_archive
from joulebelt.archive.quality import problems
from joulebelt.archive.recordings import iter_people, load_parts, load_people, recordings_of
from joulebelt.desk.forms import fields
from joulebelt.desk.study import Study
from joulebelt.device.handout import Handout, Questioned
from joulebelt.errors import InputError
from tests.study.people import BIG_MAN, WOMAN


@pytest.fixture(autouse=True)
def _two_people(new_board, archive):
    board = new_board("P01", WOMAN, timezone="Asia/Tokyo")
    board.record(30)
    board.hand_to("P20", BIG_MAN)
    board.record(10)
    board.sync(archive)
    corrections.rename(archive, "P20", "P02")


def test_people_load_with_their_recordings(archive):
    loaded = [recordings_of(c, person, spell) for c, person, [spell] in load_people(archive)]
    assert [(r.name, r.epochs.to_csv()) for [r] in loaded] == [
        (r.name, r.epochs.to_csv()) for [r] in iter_people(archive)
    ]
    assert [len(r.epochs) for [r] in loaded] == [30, 10]


def test_the_catalog_finds_a_person_and_their_pieces(archive):
    with open_archive(archive) as db:
        catalog = Catalog(db)
        person = catalog.find("P01")
        assert (person.devices, person.bodies, person.wearer.mass_kg) == (["d1"], [WOMAN], 55.25)
        assert catalog.spells(person) == [person.kept]
        parts = load_parts(db, person.kept)
        assert (sum(len(part.rows) for part in parts), problems(parts=parts)) == (30, [])
        assert str(person.pieces[0].run.zone) == "Asia/Tokyo"
        assert [record.to for record in catalog.records] == ["P02"]
        with pytest.raises(InputError, match="no wearer 'P03'"):
            catalog.find("P03")


def test_the_desk_checks_a_body_and_fills_a_form(archive):
    Study(archive).check_body(Handout("P01", wearer=Wearer(**WOMAN)))
    with pytest.raises(Questioned):
        Study(archive).check_body(Handout("P01", wearer=Wearer(**BIG_MAN)))
    assert fields("P01", "left hip", Wearer(**WOMAN)).items() >= {
        ("name", "P01"),
        ("note", "left hip"),
        ("mass", "55.25"),
    }
