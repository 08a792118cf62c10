import json
import subprocess
import sys

import pytest

from joulebelt.device.client import connect
from joulebelt.device.mip import package_json
from joulebelt.paths import FIRMWARE_DIR
from joulebelt.sim.board import VirtualBoard

ROOT = FIRMWARE_DIR.parent
PACKAGE = ROOT / "package.json"


def test_package_json_lists_exactly_the_firmware():
    assert PACKAGE.read_text("utf-8") == package_json(), "run `make generate`"
    listed = {ROOT / url for _, url in json.loads(package_json())["urls"]}
    firmware = {*FIRMWARE_DIR.rglob("*.py"), *ROOT.glob("boards/*.py")}
    assert listed == firmware - {FIRMWARE_DIR / "mount_pack.py", FIRMWARE_DIR / "belt/moved.py"}


@pytest.mark.slow
def test_mpremote_mip_install_gives_a_recording_board():
    with VirtualBoard(firmware=False) as board:
        words = ["connect", board.port, "mip", "install", PACKAGE.as_posix(), "+", "reset"]
        subprocess.run([sys.executable, "-m", "mpremote", *words], check=True, timeout=600)
        with connect(board.port, 30) as client:
            assert client.status()["state"] == "recording"
