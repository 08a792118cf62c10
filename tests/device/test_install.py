"""`joulebelt install` against a blank virtual board, with real mpremote and real littlefs."""

import contextlib
import functools
import json
import re

import pytest
from mpremote.transport_serial import SerialTransport

from belt.energy.models import MODELS
from joulebelt.archive.recordings import read_archive
from joulebelt.device import bundle
from joulebelt.device.client import connect
from joulebelt.device.install import has_firmware, install
from joulebelt.device.repl import raw_repl
from joulebelt.device.sync import sync
from joulebelt.energy.estimate import estimate
from joulebelt.errors import DeviceError
from joulebelt.sim.board import VirtualBoard
from joulebelt.sim.profiles import CHIPS
from joulebelt.sim.synthetic import synthetic_day
from joulebelt.trace import Trace

_build = functools.cache(bundle.build)


@pytest.fixture(autouse=True)
def _compile_once(monkeypatch):
    monkeypatch.setattr(bundle, "build", _build)


@pytest.fixture
def blank():
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(VirtualBoard(firmware=False, **options))


def _files(board, folder="."):
    with raw_repl(board.port) as repl:
        names = [entry.name for entry in repl.fs_listdir(folder) if not entry.st_mode & 0x4000]
        return {name: repl.fs_hashfile(f"{folder}/{name}", "sha256") for name in names}


def _run(board, code):
    with raw_repl(board.port) as repl:
        repl.exec(code)


def _state(board):
    with connect(board.port, 30) as client:
        return client.status()["state"]


def _record(board, man, seconds, **settings):
    with connect(board.port, 30) as client:
        client.configure(wearer=man.as_dict(), **settings)
    board.run(seconds)


def _synced(board, path):
    with connect(board.port, 30) as client:
        sync(client, path)
    return read_archive(path)


def _upgrade(monkeypatch, extra_bytes=1):
    """From here on the firmware is another one."""

    def build(*target):
        files = _build(*target)
        return files | {bundle.PACK: files[bundle.PACK] + bytes(extra_bytes)}

    monkeypatch.setattr(bundle, "build", build)


def _fill(board, free_blocks):
    _run(
        board,
        "import os\nwith open('filler', 'wb') as f:\n"
        f" while os.statvfs(os.getcwd())[3] > {free_blocks}: f.write(bytes(1024))",
    )


def test_a_blank_board_ends_tested_dated_and_recording(blank, cli):
    board = blank(speed=30)
    result = cli("install", "--port", board.port)
    assert result.status == 0, result.err
    assert [line.split()[:2] for line in result.out.splitlines()] == [
        [name, "ok"] for name in ("sensor", "rate", "gravity", "kernels", "flash", "cpu")
    ]
    assert "joulebelt configure" in result.err
    assert "warning" not in result.err
    with connect(board.port) as client:
        assert client.status()["settings"]["timezone"]
    assert _state(board) == "recording"
    assert set(_files(board)) == {bundle.MAIN, bundle.PACK, bundle.BOOT}


@pytest.mark.slow
def test_the_installed_firmware_records_what_the_source_does(blank, man, tmp_path):
    """Compiling and packing must change nothing, whichever model or driver is imported later."""
    block = next(b for b in synthetic_day().blocks() if b.start_s == 7 * 3600 + 45 * 60)
    walk = Trace.from_array(block.xyz_g[:6000], 100)
    image = tmp_path / "flash.img"
    with VirtualBoard(firmware=False, image=image) as board:
        install(board.port)
    installed = image.read_bytes()
    for chip in CHIPS:
        image.write_bytes(installed)
        with VirtualBoard(walk, firmware=False, image=image, chip=chip) as board:
            _record(board, man, 120)
            ours = _synced(board, tmp_path / f"{chip}.db")[-1].epochs
        with VirtualBoard(walk, chip=chip) as board:
            _record(board, man, 120)
            theirs = _synced(board, tmp_path / f"{chip}-source.db")[-1].epochs
        assert ours["active_kcal"].sum() > 1
        assert ours.drop(columns="time").equals(theirs.drop(columns="time"))

    man.resting_hr_bpm = 55
    with VirtualBoard(walk, firmware=False, image=image) as board:
        for model in MODELS:
            _record(board, man, 200 if model == "crouter" else 60, model=model, epoch_s=10)
        recordings = _synced(board, tmp_path / "models.db")[-len(MODELS) :]
    assert [recording.model for recording in recordings] == list(MODELS)
    for recording in recordings:
        on_pc = estimate(recording.epochs, man, recording.model)
        assert recording.epochs["total_kcal"].sum() == pytest.approx(
            on_pc["total_kcal"].sum(), rel=1e-4
        )


@pytest.mark.slow
def test_a_strap_works_from_the_installed_firmware(blank, man, tmp_path):
    strap = {"address": "c0:ff:ee:00:00:01", "name": "Sim HR", "bpm": [[0, 90]]}
    board = blank(profile="pico_w", straps=[strap])
    install(board.port, str(tmp_path))
    _record(board, man, 180, strap=strap["address"])
    assert _synced(board, tmp_path / "a.db")[-1].epochs["hr_bpm"].iloc[-1] == 90


@pytest.mark.slow
@pytest.mark.parametrize("profile", ["pico", "xiao_nrf52840", "esp32_c3", "esp32_s3"])
def test_it_compiles_for_every_processor(profile):
    assert (
        20_000
        < len(bundle.installed_files(profile)[bundle.PACK])
        < (16 if "xiao" in profile else 24) * 4088
    )


def test_only_a_matching_mpy_version_is_compiled_for():
    pico = 6 | 3 << 8 | 4 << 10
    assert bundle.architecture_for(pico) == "armv6m"
    assert bundle.architecture_for(pico | 3 << 16) == "armv6m"  # flags for optional instructions
    for other in pico + 1, pico - (1 << 8), pico | 15 << 10, 0:
        assert bundle.architecture_for(other) is None


@pytest.mark.slow
def test_source_is_installed_where_the_mpy_version_differs(blank, monkeypatch, caplog):
    monkeypatch.setattr(bundle, "architecture_for", lambda _: None)
    caplog.set_level("INFO")
    board = blank(profile="xiao_nrf52840")
    install(board.port)
    assert "copying source" in caplog.text
    assert _state(board) == "recording"


@pytest.mark.slow
def test_an_upgrade_keeps_and_dates_the_log(blank, man, tmp_path, monkeypatch):
    board = blank()
    install(board.port)
    _record(board, man, 0, name="P01")
    board.power_cycle()  # nobody has told this boot the time
    board.run(630)
    _upgrade(monkeypatch)
    install(board.port)
    board.run(60)
    (recording,) = _synced(board, tmp_path / "a.db")
    assert recording.name == "P01"
    assert recording.epochs["time"].notna().all()
    assert recording.epochs["seconds"].sum() >= 630


@pytest.mark.slow
def test_an_upgrade_fits_beside_a_full_log(blank, monkeypatch):
    board = blank(profile="xiao_nrf52840")
    install(board.port)
    _fill(board, 3)
    before = _files(board)
    _upgrade(monkeypatch)
    install(board.port)
    assert _state(board) == "recording"
    assert {name for name, _ in _files(board).items() ^ before.items()} == {bundle.PACK}


@pytest.mark.slow
def test_too_full_a_flash_is_refused_and_the_old_firmware_records_on(blank, monkeypatch):
    board = blank(profile="xiao_nrf52840")
    install(board.port)
    _fill(board, 3)
    before = _files(board)
    _upgrade(monkeypatch, 3 * 4096)
    with pytest.raises(DeviceError, match=r"KiB too full.*joulebelt sync"):
        install(board.port)
    assert _state(board) == "recording"
    assert _files(board) == before


@pytest.mark.slow
@pytest.mark.parametrize("full", [False, True])
def test_a_power_cut_during_an_upgrade_is_mended_by_another(
    blank, man, tmp_path, monkeypatch, full
):
    monkeypatch.setattr("joulebelt.device.repl._TIMEOUT_S", 3)
    board = blank(profile="xiao_nrf52840")
    install(board.port)
    _record(board, man, 600)
    if full:
        _fill(board, 3)
    _upgrade(monkeypatch)
    board.cut_power_at(150)
    with pytest.raises(DeviceError, match="try again"):
        install(board.port)
    if not full:
        assert _state(board) == "recording"  # the old firmware, still whole
    install(board.port)
    assert _state(board) == "recording"
    assert "belt.new" not in _files(board)
    assert _synced(board, tmp_path / "a.db")[0].epochs["seconds"].sum() >= 600


def test_a_damaged_copy_is_never_put_in_place(blank, monkeypatch):
    board = blank()
    write = SerialTransport.fs_writefile
    monkeypatch.setattr(
        SerialTransport, "fs_writefile", lambda self, name, data, **_: write(self, name, data[:99])
    )
    with pytest.raises(DeviceError, match="arrived damaged"):
        install(board.port)
    assert not _files(board)


@pytest.mark.slow
def test_another_program_is_kept(blank):
    board = blank()
    _run(board, "for n in 'main.py', 'main.old1':\n with open(n, 'w') as f: f.write('# ' + n)")
    before = _files(board)
    install(board.port)
    after = _files(board)
    assert (after["main.old1"], after["main.old2"]) == (before["main.old1"], before["main.py"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("version = (1, 22, 2)", "1.22.2: update it"),
        ("_machine = 'PYBv1.1 with STM32F405RG'", "no profile for 'PYBv1.1"),
    ],
)
def test_an_unsuitable_board_is_refused_untouched(blank, cli, change, message):
    board = blank()
    with raw_repl(board.port) as repl:
        repl.fs_writefile("boot.py", f"import sys\nsys.implementation.{change}".encode())
    result = cli("install", "--port", board.port)
    assert result.status == 1
    assert message in result.err
    assert set(_files(board)) == {"boot.py"}


_FAT_BOOT_PY = b"""
import os, vfs
class Disk:
    data = bytearray(256 * 512)
    def readblocks(self, n, buffer): buffer[:] = self.data[n * 512 : n * 512 + len(buffer)]
    def writeblocks(self, n, buffer): self.data[n * 512 : n * 512 + len(buffer)] = buffer
    def ioctl(self, op, _): return {4: 256, 5: 512}.get(op, 0)
vfs.VfsFat.mkfs(Disk())
vfs.mount(vfs.VfsFat(Disk()), "/fat")
os.chdir("/fat")
"""


@pytest.mark.slow
def test_a_fat_filesystem_gets_a_warning(blank, caplog):
    board = blank()
    _run(board, f"with open('boot.py', 'wb') as f: f.write({_FAT_BOOT_PY!r})")
    install(board.port)
    assert "is FAT" in caplog.text


def test_a_missing_port_gets_one_line(cli, tmp_path):
    result = cli("install", "--port", tmp_path / "none")
    assert (result.status, len(result.err.splitlines())) == (1, 1)
    assert "check the name" in result.err


def _bluetooth_board(blank):
    board = blank(profile="esp32_c3")
    with raw_repl(board.port) as repl:
        repl.fs_writefile("bluetooth.py", b"")
    return board


@pytest.mark.slow
def test_aioble_comes_through_mip_where_there_is_bluetooth(blank, tmp_path):
    """From a stand-in for the package index, in a local folder."""
    package = tmp_path / "package" / "6" / "aioble"
    package.mkdir(parents=True)
    (package / "stub.py").write_text("# stub")
    names = ["__init__.py", "central.py", "client.py"]
    urls = [[f"aioble/{name}", "stub.py"] for name in names]
    (package / "latest.json").write_text(json.dumps({"urls": urls}))
    board = _bluetooth_board(blank)
    install(board.port, tmp_path.as_posix())
    assert sorted(_files(board, "lib/aioble")) == names


@pytest.mark.slow
def test_an_unreachable_index_is_only_a_warning(blank, tmp_path, caplog):
    board = _bluetooth_board(blank)
    install(board.port, tmp_path.as_posix())
    assert "no aioble" in caplog.text
    assert _state(board) == "recording"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("profile", "version", "advice"),
    [
        ("xiao_nrf52840", (1, 23, 0), "1.24"),
        ("pico_w", (1, 25, 0), "1.26"),
        ("pico2_w", (1, 25, 0), "1.29"),
        ("pico_w", (1, 26, 0), None),
    ],
)
def test_a_version_with_a_known_fault_gets_a_warning(blank, caplog, profile, version, advice):
    install(blank(profile=profile, wiring={"version": version}).port)
    warned = re.search(r"update it to (\S+) or newer", caplog.text)
    assert (warned and warned[1]) == advice


@pytest.mark.slow
def test_an_installed_board_restarts_after_mpremote_and_its_own_boot_py_stays(blank):
    board = blank()
    _run(board, "with open('boot.py', 'w') as f: f.write('mine = 42')")
    copied = []
    install(board.port, progress=lambda done, total: copied.append(done / total))
    install(board.port)
    assert copied == sorted(copied)
    assert copied[-1] == 1
    assert _state(board) == "recording"
    with contextlib.closing(SerialTransport(board.port)) as repl:
        repl.enter_raw_repl()
        assert repl.eval("mine") == 42
        assert repl.fs_readfile("boot.py").count(b"joulebelt") == 1
        assert "pack" not in [entry.name for entry in repl.fs_listdir()]
    board.unplug()
    board.run(30)
    assert board.state()["samples_read"] > 1000


def test_a_stopped_firmware_is_told_from_none(blank):
    assert not has_firmware(blank().port)
    with VirtualBoard() as board:
        assert has_firmware(board.port)
        assert _state(board) == "recording"
