"""A whole study on virtual boards, through the commands alone."""

import contextlib
import re
import shlex
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from joulebelt.device.client import Client
from joulebelt.sim.board import VirtualBoard
from joulebelt.trace import Trace

pytestmark = pytest.mark.slow

SHAKEN = Trace.from_array(np.random.default_rng(0).normal(0.5, 0.2, (7000, 3)), 100)
MONDAY = datetime(2026, 5, 4, 8, tzinfo=UTC)
GUIDE = Path(__file__).parents[2] / "docs" / "study.md"
WEARERS = """name,sex,age,height,mass
Anna-01,f,41,163,55
Bo-02,m,30,175,70
Cleo-03,f,67,170,81
Dag-04,m,52,188,98
Eva-05,f,25,158,52
"""


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """A command line that must succeed, and all that it says."""
    monkeypatch.chdir(tmp_path)

    def run(line, board=None, pc_error_s=0, status=0):
        with monkeypatch.context() as patch:
            if board:
                patch.setenv("JOULEBELT_PORT", board.port)
                patch.setattr(Client, "world_s", lambda _, s: s["world_ms"] / 1000 + pc_error_s)
            result = cli(*shlex.split(line))
        assert result.status == status, (line, result)
        return result.out + result.err

    return run


@pytest.fixture
def boards():
    with contextlib.ExitStack() as stack:
        yield [
            stack.enter_context(VirtualBoard(SHAKEN, start=MONDAY, seed=seed, flash_kib=128))
            for seed in range(3)
        ]


def test_three_boards_two_archives_and_every_slip(run, boards, archive, tmp_path):
    one, two, three = boards
    Path("wearers.csv").write_text(WEARERS)
    for board, name in zip(boards, ("Anna-01", "Bo-02", "Cleo-03"), strict=True):
        run(f"configure --wearers wearers.csv --name {name} --timezone UTC", board)

    # Anna's board goes to a stray archive, and to none. Then it is configured for Dag, unnamed.
    one.run(600)
    assert "new archive" in run("sync", one)
    one.run(600)
    assert "not a file" in run("sync --archive :memory:", one, status=2)
    assert re.search("new archive.*another archive", run("sync --archive laptop.db", one), re.S)
    one.run(600)
    dag = "--sex m --age 52 --height 188 --mass 98"
    assert "implausibly" in run(f"configure {dag}", one, status=2)
    run(f"configure {dag} --yes", one)
    one.run(420)
    assert "sex f to m" in run("sync", one)
    run(f"archive reassign Anna-01 Dag-04 --from 2026-05-04T08:30 {dag}")
    exports = [run(f"export {path} --wearer Anna-01") for path in (archive, "laptop.db")]
    rows = [[line for line in text.splitlines() if line.startswith("2026")] for text in exports]
    Path("joined.csv").write_text("\n".join([exports[0].split("\n")[0], *rows[0], *rows[1]]))
    run("export joined.csv --csv anna.csv")
    assert pd.read_csv("anna.csv")["seconds"].sum() == 1800

    # Bo's mass was mistyped, two PCs have the wrong time, and his board records on in a drawer.
    two.run(600)
    assert "3.0 years slow" in run("sync", two, pc_error_s=-3 * 365 * 86400)
    run("archive correct Bo-02 --mass 77")
    two.run(600)
    assert "2.0 h fast" in run("sync", two, pc_error_s=7200)
    two.run(300)
    assert "valid day" in run("finish", two)
    run("archive trim Bo-02 --to 2026-05-04T08:20")
    run("configure --wearers wearers.csv --name Eva-05", two)
    two.run(300)
    run("sync --archive laptop.db", two)

    # Cleo's battery goes flat twice.
    for _ in range(2):
        three.run(600)
        three.unplug()
        three.set_battery_mv(3000)
        three.run(120)
        three.power_cycle(off_s=42 * 3600)
        three.set_battery_mv(4000)
    three.plug()
    three.run(300)
    told = run("sync", three)
    for words in ("cannot be dated", "restarted 2 times", "flat battery", "0 valid days so far"):
        assert words in told
    run("archive date Cleo-03 --start 2026-05-06T02:12")

    # Eva withdraws.
    run("archive merge laptop.db")
    run("archive erase Eva-05 --yes")
    two.run(300)
    assert "erased" in run("finish", two)
    run("archive merge laptop.db")
    assert b"Eva" not in archive.read_bytes()

    run("archive check")
    run("export --csv all.csv")
    epochs = pd.read_csv("all.csv", parse_dates=["time"]).query("seconds > 0")
    people = epochs.groupby("wearer").agg(
        minutes=("seconds", lambda seconds: seconds.sum() / 60),
        mass_kg=("mass_kg", "max"),
        first=("time", lambda times: f"{times.min():%d %H:%M}"),
        last=("time", lambda times: f"{times.max():%d %H:%M}"),
    )
    assert epochs["time"].notna().all()
    assert people.to_dict("index") == {
        "Anna-01": {"minutes": 30, "mass_kg": 55, "first": "04 08:00", "last": "04 08:29"},
        "Bo-02": {"minutes": 20, "mass_kg": 77, "first": "04 08:00", "last": "04 08:19"},
        "Cleo-03": {"minutes": 27, "mass_kg": 81, "first": "04 08:00", "last": "07 20:28"},
        "Dag-04": {"minutes": 7, "mass_kg": 98, "first": "04 08:30", "last": "04 08:36"},
    }


def test_the_guide_takes_a_trial_from_hand_out_to_workbook(run, monkeypatch):
    text = GUIDE.read_text(encoding="utf-8")
    Path("wearers.csv").write_text(re.search(r"```csv\n(.*?)```", text, re.S)[1])
    blocks = re.findall(r"```sh\n(.*?)```", text, re.S)
    monkeypatch.setattr("joulebelt.device.handout_settings.local_zone_name", lambda: "UTC")
    with (
        VirtualBoard(
            SHAKEN, start=MONDAY - timedelta(days=1), firmware=False, speed=20, flash_kib=256
        ) as board,
        VirtualBoard(SHAKEN, start=MONDAY + timedelta(weeks=27), seed=1, flash_kib=128) as later,
    ):
        plugged = [board]

        def wear():
            plugged[-1].run(600)

        def wait_until(time):
            board.set_speed(0)
            board.turn(None)
            board.power_cycle(off_s=time.timestamp() - board.time())

        def go_flat_twice():
            for _ in range(2):
                board.power_cycle(off_s=86400)
                wear()

        # What happens in the world after a command, in order.
        then = [
            ("install", lambda: wait_until(MONDAY)),
            ("configure", wear),
            ("sync", lambda: (wear(), run("sync --archive laptop.db", board), go_flat_twice())),
            ("configure", lambda: (wait_until(MONDAY + timedelta(days=7)), wear())),
            ("finish", lambda: plugged.append(later)),
            ("configure", wear),
            ("configure", wear),
        ]
        board.turn((0, 0, 1))
        for line in "".join(blocks).replace("\\\n", " ").splitlines():
            program, _, rest = line.partition(" ")
            if program == "export":
                monkeypatch.setenv(*rest.split("="))
                continue
            assert program == "joulebelt"
            run(rest, plugged[-1])
            if then and rest.startswith(then[0][0]):
                then.pop(0)[1]()
    assert not then
    assert len(list(Path("backups").iterdir())) == 1
    people = pd.read_excel("study.xlsx", "people")
    pd.testing.assert_frame_equal(people, pd.read_csv("people.csv"), check_dtype=False)
    assert people[["wearer", "group", "visit", "mass_kg", "centre"]].values.tolist() == [
        ["P01", "exercise", "baseline", 55, "north"],
        ["P01", "exercise", "follow-up", 54, "north"],
        ["P02", "control", "baseline", 98, "south"],
        ["P02", "control", "follow-up", 99, "south"],
    ]
    assert people["wear"].nunique() == 4
    assert "Change from the first visit, baseline" in Path("report.html").read_text("utf-8")
