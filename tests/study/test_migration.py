"""Archives that joulebelt 0.2 itself has made, corrected and erased from."""

import json
import shutil
from itertools import pairwise
from pathlib import Path

import pytest

from joulebelt.archive import files
from joulebelt.archive.corrections import history
from joulebelt.archive.database import open_archive
from joulebelt.archive.overview import conflicts
from joulebelt.archive.recordings import read_archive
from tests.releases import python_of
from tests.study.on_release_0_2 import rows
from tests.study.people import contents, minutes

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def make_studies(tmp_path_factory, unavailable):
    python = python_of("0.2", tmp_path_factory.mktemp("release"), unavailable)

    def make(seeds):
        folder = tmp_path_factory.mktemp("studies")
        python(Path(__file__).with_name("on_release_0_2.py"), folder, *seeds)
        return folder

    return make


# In the later seeds one hand-out holds two people's bodies, or time that was given away and back.
QUICK = [*range(12), 17, 44, 46, 164, 172]
DIVIDED = 144
_ONE_WEAR = "0.2 saw two people in one reassignment's time on one device, which is now one wear"


@pytest.mark.parametrize(
    "seeds",
    [
        QUICK,
        pytest.param([seed for seed in range(300) if seed != DIVIDED], marks=pytest.mark.soak),
        pytest.param(
            [*QUICK, DIVIDED],
            marks=[pytest.mark.soak, pytest.mark.xfail(reason=_ONE_WEAR, strict=True)],
        ),
    ],
)
def test_random_studies_read_as_they_did_before_and_after_migration(make_studies, seeds):
    folder, kinds = make_studies(seeds), set()
    for number in seeds:
        path, merged = (folder / str(number) / name for name in ("study.db", "merged.db"))
        as_released, stored = json.loads(path.with_name("rows.json").read_text()), path.read_bytes()
        read = rows(path)
        assert [row[:-1] for row in read] == [row[:-1] for row in as_released], number
        wears = [recording.wear for recording in read_archive(path)]
        # A recording has one wear, so one of 0.2's that held two wears is now two.
        firsts = [old[-1] for new, old in zip(read, as_released, strict=True) if new[-1]]
        assert sum(firsts) == sum(row[-1] for row in as_released), number
        assert all(firsts[i + 1] or a != b for i, (a, b) in enumerate(pairwise(wears))), number
        assert not [text for text in conflicts(path) if text.startswith("Corrections")]
        files.merge(merged, [path, path])
        assert path.read_bytes() == stored
        with open_archive(path, create=True) as db:
            kinds |= {kind for (kind,) in db.execute("SELECT kind FROM corrections")}
        assert files.check(path).version == 4
        assert rows(path) == rows(merged) == read, number
        assert [recording.wear for recording in read_archive(path)] == wears
    assert kinds >= {"correct", "rename", "trim", "reassign", "undo", "erase"}


@pytest.fixture(scope="module")
def _erased(make_studies):
    return make_studies([]) / "erased"


@pytest.fixture
def erased(_erased, tmp_path):
    return shutil.copytree(_erased, tmp_path / "erased")


@pytest.mark.parametrize(("into", "other"), [("a", "backup"), ("backup", "a")])
def test_an_old_erasure_holds_for_what_was_recorded_before_it(erased, into, other):
    path = erased / f"{into}.db"
    files.merge(path, [erased / f"{other}.db"])
    assert contents(path) == []
    assert [word for word in (b"P07", b"57.75", b"55.25") if word in path.read_bytes()] == []
    assert [entry.sentence for entry in history(path)] == ["A person was erased."]


@pytest.mark.parametrize(("into", "other"), [("a", "laptop"), ("laptop", "a")])
def test_an_old_erasure_does_not_reach_what_came_after_it(erased, into, other, cli):
    path = erased / f"{into}.db"
    files.merge(path, [erased / f"{other}.db"])
    assert minutes(path) == {"": 5, "P07": 7}
    assert b"55.25" not in path.read_bytes()
    listed = cli("archive", "list", "--archive", path).out
    assert "recorded on after its wearer was erased" in listed
    assert "Someone with this code was erased" in listed
    wear = read_archive(path)[0].wear
    assert cli("archive", "erase", "--wear", wear, "--yes", "--archive", path).status == 0
    assert minutes(path) == {"P07": 7}


def test_nor_does_it_once_its_archive_has_synced_that_device_again(erased):
    files.merge(erased / "laptop.db", [erased / "a-later.db"])
    assert minutes(erased / "laptop.db") == {"P07": 7}


def test_an_old_erasure_does_not_reach_another_device(erased):
    files.merge(erased / "c.db", [erased / "a.db"])
    assert minutes(erased / "c.db") == {"P07": 9}
