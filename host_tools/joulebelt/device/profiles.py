"""Gives the PC the boards' profiles, and the known faults of MicroPython releases on each board.

A profile is a file in boards/ that describes one kind of board. On the PC that folder is not an
importable package, so its files are run by path.
"""

import runpy
from collections.abc import Callable
from typing import Any

from joulebelt.paths import BOARDS_DIR


def names_in(path: str) -> dict[str, Any]:
    """Runs a file, given by its path under boards/, and returns its global names."""
    return runpy.run_path(str(BOARDS_DIR / path))


_BOARDS = names_in("__init__.py")

PROFILES: tuple[str, ...] = tuple(sorted(name for _, name in _BOARDS["PROFILES"]))
find_profile: Callable[[str], str | None] = _BOARDS["find"]

# The profiles affected, the first MicroPython release without the fault, and the fault.
_FAULTS = (
    (("xiao_nrf52840",), (1, 24), "serves USB only while it is polled, which costs battery"),
    (("pico_w", "pico2_w"), (1, 26), "keeps waking this board, which shortens its battery life"),
    (("pico2", "pico2_w"), (1, 29), "stops the watchdog in sleep, so a hang there lasts"),
)


def known_fault(profile: str, version: tuple[int, ...]) -> str | None:
    """This MicroPython release's faults on this board, with the remedy; None if it has none."""
    faults = {
        fixed: text for boards, fixed, text in _FAULTS if profile in boards and version < fixed
    }
    if not faults:
        return None
    release = ".".join(map(str, max(faults)))
    return f"{', and '.join(faults.values())}: update it to {release} or newer"
