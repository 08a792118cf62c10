"""Keeps warnings from repeating: one that applies to many people is given once, with their names.

Use it like this:

    with Notices() as notices:
        for person in people:
            with notices.about(person.name):
                ...  # a warning that is logged here is held back until the outer `with` ends
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self
from weakref import WeakKeyDictionary

log = logging.getLogger("joulebelt")

_MOST_NAMES = 200
# A number that stands alone, unlike the digits in P07, 18-65 or 09:30.
_NUMBER = re.compile(r"(?<![\w.:/-])(\d+(?:\.\d+)?)(?![\w/-]|[.:]\w)")
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)
_already_warned: WeakKeyDictionary[logging.Handler, set[str]] = WeakKeyDictionary()


def warn_once(message: str) -> None:
    """Logs a warning, unless the running command has already given it."""
    # Each command adds a new log handler, so the newest handler identifies the command.
    given = _already_warned.setdefault(log.handlers[-1], set()) if log.handlers else set()
    if message not in given:
        if _held.get() is None:  # a held list drops its own repeats, and each desk job has one
            given.add(message)
        log.warning("%s", message)


def _show_or_hold(record: logging.LogRecord) -> bool:
    """A logging filter. Inside `held_warnings` it collects our warnings, and hides them."""
    held = _held.get()
    if held is None or record.levelno < logging.WARNING or not record.name.startswith(log.name):
        return True
    if record.getMessage() not in held:
        held.append(record.getMessage())
    return False


@contextmanager
def held_warnings(held: list[str] | None = None) -> Iterator[list[str]]:
    """Adds this thread's warnings, each once, to `held` or a new list, instead of showing them."""
    for handler in filter(None, (*log.handlers, *logging.root.handlers, logging.lastResort)):
        handler.addFilter(_show_or_hold)
    held = [] if held is None else held
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


class Notices:
    """Collects warnings by person, and logs them, merged, when its `with` ends."""

    def __init__(self) -> None:
        # Both are keyed by a message's wording: the text between its numbers.
        self._numbers: dict[tuple[str, ...], list[list[str]]] = {}
        self._names: dict[tuple[str, ...], dict[str, None]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for line in self.lines():
            log.warning("%s", line)

    def add(self, name: str, message: str) -> None:
        """Notes a warning about the person `name`, which is logged when the `with` ends."""
        parts = _NUMBER.split(message.removeprefix(f"{name}: "))
        wording = tuple(parts[::2])
        self._numbers.setdefault(wording, []).append(parts[1::2])
        self._names.setdefault(wording, {})[name] = None

    @contextmanager
    def about(self, name: str) -> Iterator[None]:
        """Holds back the warnings logged inside the `with`, as being about this person."""
        try:
            with held_warnings() as held:
                yield
        finally:
            for message in held:
                self.add(name, message)

    def lines(self) -> list[str]:
        """One line for each wording. A number that differs between people becomes a range."""
        lines = []
        for wording, numbers in self._numbers.items():
            ranges = [_range(values) for values in zip(*numbers, strict=True)]
            text = "".join(a + b for a, b in zip(wording, [*ranges, ""], strict=True))
            names = [name for name in self._names[wording] if name]
            more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
            lines.append(f"{', '.join(names[:_MOST_NAMES])}{more}: {text}" if names else text)
        return lines


def _range(values: tuple[str, ...]) -> str:
    low, high = min(values, key=float), max(values, key=float)
    return low if low == high else f"{low} to {high}"
