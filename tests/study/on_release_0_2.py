"""Run under joulebelt 0.2 by test_migration.py: makes archives, and notes how it read them.

Arguments: a folder, and a seed for each random study.
"""

import contextlib
import json
import logging
import random
import shutil
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from unittest.mock import patch

from belt.energy.wearer import Wearer
from joulebelt.archive import corrections
from joulebelt.archive.erasure import erase
from joulebelt.archive.recordings import names, read_archive
from joulebelt.device import client
from joulebelt.errors import InputError
from tests.store.fakes import MAN, NOON_S, HurriedTime
from tests.study.conftest import Worn
from tests.study.people import BIG_MAN, WOMAN

BODIES = [MAN, MAN | {"mass_kg": 73}, MAN | {"height_cm": 177}, WOMAN, BIG_MAN]
NAMES = ["P1", "P2", "P3", ""]


def rows(path):
    """Every epoch, with whose it is. A row ends with whether it begins a recording."""
    later = ["vehicle_s", "ascent_m", "descent_m"]  # columns that 0.2 lacks
    return [
        [r.name, r.source, r.note, r.wearer and r.wearer.as_dict(), r.model, line, index == 0]
        for r in read_archive(path)
        for index, line in enumerate(
            r.epochs.drop(columns=later, errors="ignore")
            .to_csv(index=False, header=False)
            .splitlines()
        )
    ]


def new_board(folder, device, name="", body=None, **settings):
    board = Worn(folder / device, device, name=name, wearer=body, **settings)
    board.client().set_clock()
    return board


def at(board):
    """Puts this PC's clock at the board's time."""
    return patch.object(time, "time", lambda: board.world_s)


def mend(pick, path, board):
    name, other, body = pick.choice(names(path) or ["d0"]), pick.choice(NAMES), pick.choice(BODIES)
    moment = datetime.fromtimestamp(pick.randrange(NOON_S, int(board.world_s), 60), UTC)
    span = pick.choice([(moment, None), (None, moment)])
    orders = [
        lambda: corrections.correct(path, name, mass_kg=pick.choice([70, 73, 95])),
        lambda: corrections.rename(path, name, other, pick.random() < 0.5),
        lambda: corrections.trim(path, name, *span),
        lambda: corrections.reassign(path, name, other, *span, Wearer(**body)),
        lambda: corrections.date(path, name, moment),
        lambda: corrections.undo(path),
        lambda: erase(path, name),
    ]
    with at(board), contextlib.suppress(InputError):
        pick.choices(orders, [3, 3, 3, 4, 2, 1, 1])[0]()


def random_study(folder, seed):
    pick, path = random.Random(seed), folder / "study.db"
    boards = [new_board(folder, f"d{number}") for number in range(2)]
    boards[0].sync(path)
    for _ in range(30):
        for board in boards:
            board.record(pick.randint(1, 3))
        board, step = pick.choice(boards), pick.random()
        if step < 0.25:  # the first board is as firmware 0.1, which has no ID for a wear
            name = pick.choice(NAMES)
            is_new = board is boards[1] and (name != board.settings["name"] or pick.random() < 0.5)
            wear = {"wear": f"{pick.getrandbits(32):08x}"} if is_new else {}
            board.hand_to(name, pick.choice(BODIES), **wear)
        elif step < 0.35:
            board.log.flush()
            board.boot(off_s=pick.choice([60, 7200]))
        else:
            board.sync(path)
            if step > 0.55:
                mend(pick, path, board)
    (folder / "rows.json").write_text(json.dumps(rows(path)))


def erased_study(folder):
    """P07 is erased at site A, which has a backup from before. Others have her code and body."""
    site_a, site_c, laptop = (folder / f"{name}.db" for name in ("a", "c", "laptop"))
    board = new_board(folder, "d1", "P07", WOMAN, wear="0badf00d")
    board.record(20)
    board.sync(site_a)
    with at(board):
        corrections.correct(site_a, "P07", mass_kg=57.75)
    shutil.copy(site_a, folder / "backup.db")
    board.record(10)  # before the erasure, but not synced
    with at(board):
        erase(site_a, "P07")
    board.record(5)  # after it
    board.hand_to("P07", WOMAN | {"age_years": 64, "mass_kg": 90}, wear="1badf00d")
    board.record(7)
    board.sync(laptop)
    board.hand_to("P08", MAN, wear="3badf00d")
    board.sync(shutil.copy(site_a, folder / "a-later.db"))
    other = new_board(folder, "d2", "P07", WOMAN, wear="2badf00d")
    other.record(9)
    other.sync(site_c)


if __name__ == "__main__":
    logging.disable()
    client.time = HurriedTime()
    root = Path(sys.argv[1])
    (root / "erased").mkdir()
    erased_study(root / "erased")
    for number in map(int, sys.argv[2:]):
        (root / str(number)).mkdir()
        random_study(root / str(number), number)
