"""The USB commands for status, settings and sync. docs/protocol.md specifies them."""

from binascii import b2a_base64

from belt.compat import TYPE_CHECKING, const
from belt.epoch import EPOCH_LENGTHS_S
from belt.link.frames import PROTOCOL, Link
from belt.store.log import Log
from belt.store.settings import default_settings

if TYPE_CHECKING:
    from typing import Any, Protocol

    class Recorder(Protocol):
        settings: dict

        def uptime_ms(self) -> int: ...
        def status(self) -> dict: ...
        def clock_set(self, uptime_ms: int, utc_ms: int) -> None: ...
        def place_span(self) -> None: ...
        def reconfigure(self, settings: dict) -> None: ...


CORRUPT = const(84)  # littlefs's error for a block that it cannot find
_CHUNK_BYTES = const(720)  # of a segment, in one reply
# The settings that belong to one wear.
_WEAR_KEYS = ("wear", "participant", "visit", "group", "columns", "handed_out_s")


class Commands:
    """Registers its methods with the link as commands. What they return is the reply."""

    def __init__(self, link: Link, log: Log, recorder: "Recorder") -> None:
        self._log = log
        self._recorder = recorder
        for name in ("status", "clock", "configure", "next", "read"):
            link.commands[name] = getattr(self, name)
        link.commands["drop"] = log.drop
        link.commands["synced"] = log.synced

    def status(self) -> dict:
        log = self._log
        status = dict(log.about)
        status.pop("fields", None)
        status["protocol"] = PROTOCOL
        status["dated"] = log.dated
        status["wiping"] = log.is_wiping()
        status["last_sync"] = log.last_sync()
        status["log"] = {
            "used_bytes": sum(log.size(name) for name in log.segments()),
            "free_bytes": log.free_bytes(),
            "full": log.full,
            "holds_epochs": log.holds_epochs,
            "written_bytes": log.written_bytes,
            "written_s": log.written_s,
        }
        status.update(self._recorder.status())
        status["uptime_ms"] = self._recorder.uptime_ms()
        return status

    def clock(self, boot: str, uptime_ms: int, utc_ms: int, places_span: bool = False) -> None:
        """Stores a clock mark: at `uptime_ms` in the boot `boot`, the PC's Unix time was `utc_ms`.

        With `places_span`, this mark also converts the scheduled start and stop to uptime.
        """
        if boot != self._log.boot:
            raise ValueError("the board has restarted: try again")
        self._log.mark_clock(int(uptime_ms), int(utc_ms))
        if places_span:
            self._recorder.place_span()
        self._recorder.clock_set(uptime_ms, utc_ms)

    def configure(self, **changes: "Any") -> dict:
        """Applies the changes, and returns all the settings. Raises ValueError for a bad one."""
        recorder = self._recorder
        settings = dict(recorder.settings)
        if changes.get("wearer"):
            settings["idle"] = False
        # A new name or wear resets the wear's settings, so that a PC program which does not know
        # them cannot pass them on to the next wearer.
        if any(key in changes and changes[key] != settings[key] for key in ("name", "wear")):
            defaults = default_settings()
            for key in _WEAR_KEYS:
                settings[key] = defaults[key]
        if "timezone" in changes:
            settings["timezone_from_pc"] = False
        for key, value in changes.items():
            if key not in settings or key == "version":
                raise ValueError("no such setting: " + key)
            settings[key] = value
        if settings["epoch_s"] not in EPOCH_LENGTHS_S:
            raise ValueError("an epoch is 1, 10, 30 or 60 s")
        if not all(isinstance(settings[key] or 0, int) for key in ("start_s", "stop_s")):
            raise ValueError("start_s and stop_s are whole seconds of Unix time")
        if settings != recorder.settings:
            recorder.reconfigure(settings)
        return recorder.settings

    def next(self, after: str = "") -> "list | None":
        """The name and size of the first segment after the one named; None if there is no more."""
        for name in self._log.segments():
            if name > after:
                return [name, self._log.size(name)]
        return None

    def read(self, name: str, offset: int) -> str:
        """A chunk of a segment from the byte `offset`, in base64. Empty at the segment's end."""
        with open(self._log.folder + "/" + name, "rb") as file:
            try:
                file.seek(offset)
                data = file.read(_CHUNK_BYTES)
            except OSError as error:
                if error.errno != CORRUPT:
                    raise
                data = bytes(_CHUNK_BYTES)  # the PC reports these zeros as damage, and reads on
        return b2a_base64(data).decode().rstrip()
