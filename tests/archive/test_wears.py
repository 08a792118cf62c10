"""Which wear a synced run gets, on a board that joulebelt 0.2 configured, and reading by wear."""

from datetime import UTC, datetime

import pytest

from belt.energy.wearer import Wearer
from belt.store.settings import default_settings
from joulebelt.archive import corrections, erasure, overview
from joulebelt.archive.catalog import Catalog
from joulebelt.archive.choice import Choice
from joulebelt.archive.database import add_segment, open_archive, transaction
from joulebelt.archive.recordings import iter_people
from joulebelt.archive.schema import EPOCH_COLUMNS
from joulebelt.archive.segment import Run, Segment
from joulebelt.device.new_wear import LastWear

WOMAN, MAN = Wearer("f", 40, 165, 60), Wearer("m", 55, 188, 95)
FIRST_S = 1_780_000_000


def settings_of(body, wear="ab12cd34"):
    given = {"name": "P01", "wear": wear, "wearer": body.as_dict(), "timezone": "UTC"}
    return default_settings() | given


def sync(path, day, settings, count=60):
    """Adds a boot of `count` minutes, which begins on that day."""
    boot = f"{day:05x}{0:012x}"
    minutes = ({"start_s": 60 * i, "length_s": 60, "seconds": 60} for i in range(count))
    rows = [[minute.get(name, 0) for name in EPOCH_COLUMNS] for minute in minutes]
    run = Run(0, {"device": "dev", "boot": boot, "settings": settings, "revision": 1}, rows)
    marks = [(boot, 0, 1000 * (FIRST_S + day * 86400))]
    with open_archive(path, create=True) as db:
        add_segment(db, "dev", boot, count, Segment([run], marks), "UTC")
        with transaction(db):
            erasure.enforce(db)


def listed(path):
    return [(one.name, one.recorded_h, one.wearer.mass_kg) for one in overview.standings(path)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.db"


def test_a_mistyped_body_under_one_id_and_name_is_still_one_person(path):
    sync(path, 1, settings_of(Wearer("f", 40, 165, 132)))
    sync(path, 2, settings_of(WOMAN))
    assert listed(path) == [("P01", 2, 60)]


def test_an_erased_wear_stays_erased_though_it_shares_its_id(path):
    sync(path, 1, settings_of(WOMAN))
    sync(path, 2, settings_of(MAN))
    with open_archive(path) as db:
        his = LastWear("dev", settings_of(MAN), Catalog(db)).as_archived.id
    erasure.erase(path, Choice("P01", wears=[his]))
    with open_archive(path) as db:
        assert LastWear("dev", settings_of(MAN), Catalog(db)).is_erased
    sync(path, 3, settings_of(MAN))
    assert listed(path) == [("P01", 1, 60)]


def test_reading_one_wear_makes_no_gap_of_time_that_another_wear_has(path):
    wear = "w000000000001"
    sync(path, 0, settings_of(WOMAN, wear), 600)
    span = (datetime.fromtimestamp(FIRST_S + 3600 * hour, UTC) for hour in (2, 5))
    corrections.reassign(path, "P01", "P02", *span, MAN)
    corrections.reassign(path, "P02", "P01")
    (recordings,) = iter_people(path, wear)
    assert [len(recording.epochs) for recording in recordings] == [120, 300]
