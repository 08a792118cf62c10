"""The `wipe` command: clears the wearer's settings, and overwrites their deleted data on flash."""

from belt.compat import TYPE_CHECKING
from belt.store import wipe
from belt.store.settings import default_settings

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

# The settings that say nothing of the wearer, and so survive a wipe.
_KEPT_KEYS = ("epoch_s", "timezone", "timezone_from_pc", "pins", "calibration")


class Wipe:
    """Does one short step for each request, so that no request holds up the main loop."""

    def __init__(self, recorder: "Any") -> None:
        self._recorder = recorder
        self._steps: "Iterator[int] | None" = None

    def command(self, start: bool = False) -> "int | None":
        """Takes the next step. Returns the bytes overwritten so far, or None once it is done.

        `start` begins a new wipe, which needs an idle board and an empty log.
        """
        recorder, log = self._recorder, self._recorder.log
        if start:
            self.abandon()
            if not recorder.settings["idle"] or log.segments():
                raise ValueError("the board holds data that is not synced")
            wipe.begin(log.folder)
            recorder.reconfigure(_without_wearer(recorder.settings))
            log.forget_place()
            self._steps = wipe.steps(log.folder)
        steps, self._steps = self._steps, None
        for done_bytes in steps or ():  # one step at most; a step that raises ends the wipe
            self._steps = steps
            return done_bytes
        if log.is_wiping():
            raise ValueError("the wipe was interrupted")
        return None

    def abandon(self) -> None:
        """Gives back the space that an unfinished wipe holds."""
        if self._steps:
            self._steps.close()  # type: ignore[attr-defined]
            self._steps = None
            wipe.begin(self._recorder.log.folder)


def _without_wearer(old: dict) -> dict:
    settings = default_settings()
    for key in _KEPT_KEYS:
        settings[key] = old[key]
    # A named model or equation stays. A fitted model and a measured resting energy are personal.
    if isinstance(old["model"], str):
        settings["model"], settings["smooth"] = old["model"], old["smooth"]
    if isinstance(old["resting"], str):
        settings["resting"] = old["resting"]
    settings["idle"] = True
    return settings
