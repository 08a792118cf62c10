"""The whole firmware on real littlefs, losing power part-way through each flash operation."""

import random
import shutil
from dataclasses import dataclass

import numpy as np
import pytest
from littlefs import LittleFS, UserContext

from joulebelt.archive.recordings import read_archive
from joulebelt.device import client
from joulebelt.device.sync import sync
from joulebelt.errors import DeviceError
from joulebelt.sim.board import VirtualBoard
from joulebelt.sim.profiles import HARDWARE
from joulebelt.trace import Trace
from tests.store.fakes import MAN, Board, archived_rows, rows_in

FLASH_KIB = 256
SEGMENT_BYTES = 8 * (4096 - 8)
# One of each program size: 32 and 256 bytes.
PROFILES = ("xiao_nrf52840", "pico")
ROOMS_BYTES = range(1400, 1120, -40)  # each moves the rotation, and where each page is torn
FEWEST_CUTS = {"xiao_nrf52840": 230, "pico": 58}  # in each room: over 2,000 in all


def littlefs(profile, image):
    context = UserContext(buffer=bytearray(image))
    geometry = {"block_size": 4096, "block_count": FLASH_KIB // 4, "read_size": 32}
    return LittleFS(context, mount=False, prog_size=HARDWARE[profile]["progsize"], **geometry)


def segments_in(profile, image):
    """By another build of littlefs than the board's."""
    fs = littlefs(profile, image)
    fs.mount()
    names = [name for name in sorted(fs.listdir("log")) if name.endswith(".seg")]
    return [bytes(fs.open(f"log/{name}", "rb").read()) for name in names]


def nearly_rotating(folder, profile, room_bytes):
    """A flash image whose one segment has about that much room left."""
    earlier = Board(folder, "earlier", note="x" * 700)
    while not earlier.files() or earlier.files()[0].stat().st_size < SEGMENT_BYTES - 4500:
        earlier.boot()
        earlier.log.mark_clock(0, 0)  # quicker to read back than epochs
    while earlier.files()[0].stat().st_size < SEGMENT_BYTES - room_bytes:
        earlier.record(5)
    earlier.reconfigure(earlier.settings | {"note": ""})
    fs = littlefs(profile, b"\xff" * FLASH_KIB * 1024)
    fs.format()
    fs.mount()
    fs.mkdir("log")
    for path in (folder / "log").iterdir():
        with fs.open(f"log/{path.name}", "wb") as file:
            file.write(path.read_bytes())
    return bytes(fs.context.buffer)


@dataclass
class Scenario:
    profile: str
    image: bytes
    folder: object

    def play(self, cut_at=None):
        """Boots, records across a rotation, changes settings, syncs. Returns the operations."""
        self.folder.mkdir()
        image, archive = self.folder / "flash", self.folder / "archive.db"
        image.write_bytes(self.image)
        movement = Trace.from_array(np.random.default_rng(0).normal(0.5, 0.2, (7000, 3)), 100)
        with VirtualBoard(
            movement, image=image, profile=self.profile, chip="lsm6ds3", flash_kib=FLASH_KIB
        ) as board:
            steps = [
                board.power_cycle,
                lambda: talk(board, lambda host: host.set_clock()),
                *[lambda: board.run(300)] * 2,
                lambda: board.run(120),
                lambda: talk(board, lambda host: host.configure(wearer=MAN | {"mass_kg": 80})),
                lambda: board.run(360),
                lambda: talk(board, lambda host: sync(host, archive)),
                lambda: board.run(300),
            ]
            began_s, before = board.time(), board.state()["flash_ops"]
            if cut_at:
                board.cut_power_at(cut_at)
            for step in steps:
                if board.state()["boots"] <= 2:
                    last_image_before_cut = image.read_bytes()
                step()
                if step is steps[4] and not cut_at:
                    assert len(segments_in(self.profile, image.read_bytes())) == 2
            operations = board.state()["flash_ops"] - before
            board.run(60)
            talk(board, lambda host: sync(host, archive))
            status = talk(board, lambda host: host.status())
            lived_s = board.time() - began_s
            assert board.state()["resets"] == {"power": 2 if cut_at else 1}

        assert (status["state"], status["fault"]) == ("recording", None)
        assert status["settings"]["wearer"]["mass_kg"] == 80
        rows = {tuple(row) for row in archived_rows(archive)}
        for image in (self.image, last_image_before_cut):
            for segment in segments_in(self.profile, image):
                assert rows >= {tuple(row) for row in rows_in(segment)}
        missing_s = check_timeline(archive, status["device"], began_s, lived_s)
        assert missing_s <= (300 if cut_at else 0)
        shutil.rmtree(self.folder)
        return operations


def talk(board, action):
    """As a user would: if the power fails under a command, they run it again."""
    for tries_left in (2, 1, 0):
        try:
            with client.connect(board.port) as host:
                return action(host)
        except DeviceError:
            if not tries_left:
                raise


def check_timeline(archive, device, began_s, lived_s):
    recordings = [r for r in read_archive(archive) if r.source == device]
    spans_s = []
    for recording in recordings:
        assert recording.wearer.mass_kg in (70, 80)
        assert recording.quality["Storage"] == "Every record passed its checksum."
        epochs = recording.epochs.query("seconds > 0")
        starts_s = np.array([time.timestamp() for time in epochs["time"]]) - began_s
        spans_s += zip(starts_s, starts_s + epochs["epoch_s"], strict=True)
    starts_s, ends_s = np.transpose(spans_s)
    # The archive rounds times to a second, hence each 1 below.
    assert (starts_s[1:] >= ends_s[:-1] - 1).all(), "doubled"
    open_epoch_s = lived_s - ends_s[-1]
    assert -1 < open_epoch_s < 60 + 1
    holes_s = starts_s - np.r_[0, ends_s[:-1]]
    assert (holes_s > 1).sum() <= 1
    return holes_s.max() // 1


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    # A request that dies with the power is asked again sooner.
    monkeypatch.setattr(client, "patience_s", lambda usual_s: usual_s / 3)

    def make(profile, room_bytes):
        name = f"{profile}-{room_bytes}"
        image = nearly_rotating(tmp_path / name, profile, room_bytes)
        return Scenario(profile, image, tmp_path / "play")

    return make


@pytest.mark.slow
@pytest.mark.parametrize("profile", PROFILES)
def test_a_share_of_the_power_cuts(scenario, profile):
    run = scenario(profile, 1400)
    operations = run.play()
    for cut_at in random.Random(1).sample(range(1, operations + 1), 6):
        run.play(cut_at)


@pytest.mark.soak
@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("room_bytes", ROOMS_BYTES)
def test_power_is_cut_at_every_flash_operation(scenario, profile, room_bytes):
    run = scenario(profile, room_bytes)
    operations = run.play()
    assert operations >= FEWEST_CUTS[profile]
    for cut_at in range(1, operations + 1):
        run.play(cut_at)
    print(f"\n{profile}, {room_bytes} bytes before rotation: {operations} cuts", flush=True)
