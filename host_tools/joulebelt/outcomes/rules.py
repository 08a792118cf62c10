"""`Rules`: a study's choices for wear time, sleep, intensity and valid days (docs/outcomes.md)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from joulebelt.errors import InputError
from joulebelt.outcomes.cut_points import CutPoints, parse_cut_points
from joulebelt.readers.diary import DIARY_KINDS, Diary, read_diary, read_sleep_log

AUTO = "auto"
NONE = "none"
WEAR_RULES = (AUTO, "choi", "troiano", NONE)
SLEEP_RULES = (AUTO, "lying", "sadeh", "cole-kripke", NONE)
INTENSITY_EPOCHS_S = (1, 5, 10, 15, 30, 60)
WAKING_HOURS = 10
_CLOCK = r"([01]?\d|2[0-4])(?::([0-5]\d))?"


class Window(NamedTuple):
    """A daily time window, in seconds since midnight.

    If `stop_s` is before `start_s`, as in 22:00-06:00, it covers both ends of each calendar day.
    """

    name: str
    start_s: int
    stop_s: int


def _window(text: str) -> Window:
    """Reads "school=08:30-15:00". A window without a name is given one such as w0830_1500."""
    match = re.fullmatch(rf"(?:([a-z][a-z0-9_]*)=)?{_CLOCK}-{_CLOCK}", text.strip().lower())
    clock = [int(part or 0) for part in match.groups()[1:]] if match else [0] * 4
    start_s, stop_s = (3600 * hour + 60 * minute for hour, minute in (clock[:2], clock[2:]))
    if not match or start_s == stop_s or max(start_s, stop_s) > 24 * 3600:
        raise InputError(f"cannot read the window {text!r}: write it like school=08:30-15:00")
    if match[1] in ("weekday", "weekend", "not", "idle"):
        raise InputError(
            f"the window name {match[1]!r} would clash with other columns' names: choose another"
        )
    return Window(match[1] or "w{:02}{:02}_{:02}{:02}".format(*clock), start_s, stop_s)


def _day_start_s(value: object) -> int:
    """Reads --day-starts, such as "04:00" or 4, as seconds since midnight."""
    match = re.fullmatch(rf"{_CLOCK}(?::00)?", str(value).strip())
    if not match or match[1] == "24":
        raise InputError(f"cannot read --day-starts {value!r}: write a time of day, like 04:00")
    return 3600 * int(match[1]) + 60 * int(match[2] or 0)


def _limit(value: object, flag: str, day_start_s: int) -> datetime | int | None:
    """Reads --from or --to as a local time or a day's number; None if it was not given."""
    text = str(value).strip()
    if value is None:
        return None
    if number := re.fullmatch(r"(?:day *)?([1-9]\d{0,3})", text):
        return int(number[1])
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo:
        raise InputError(
            f"cannot read {flag} {text!r}: write a day's number, or a date or time on the "
            "wearer's clock, like 2026-05-31 or 2026-05-31T08:00"
        )
    if len(text) > len("2026-05-31"):
        return moment
    # A date stands for its whole day, so the last day ends where the next one starts.
    return moment + timedelta(days=1 if flag == "--to" else 0, seconds=day_start_s)


@dataclass(frozen=True)
class Rules:
    """A study's choices for working out outcomes. Each field is named after its command-line flag.

    `auto` chooses a rule to suit each person's data. A value that cannot be used raises InputError.
    """

    wear: str = AUTO  # how time not worn is found
    diary: str | Path | None = None  # a table of times put on and taken off; it overrides `wear`
    sleep: str = AUTO  # how sleep is found
    cut_points: str = AUTO  # a published set's name, or text such as "counts_v:100,2020,5999"
    intensity_epoch_s: int = 60  # the seconds that the cut points judge at once
    valid_hours: float = 10  # the wear time that makes a day valid
    valid_days: int = 4  # the valid days that make a person valid
    from_: str | date | int | None = None  # where to begin: a date, a time or a day's number from 1
    to: str | date | int | None = None  # where to end, likewise; a day that is named is included
    window: str | Sequence[str] = ()  # hours of each day to total too, as in "school=08:30-15:00"
    waking_hours: float | None = None  # wear while awake for a valid day; see `least_waking_hours`
    day_starts: str = "00:00"  # the time at which one day ends and the next begins
    sleep_log: str | Path | None = None  # a table of times in and out of bed
    diary_lists: str = AUTO  # "wear" or "removals", for a diary that does not show which
    date_order: str | None = None  # of the diary's and the log's dates, where they are ambiguous
    encoding: str | None = None  # of the diary and the log, if they are not in Unicode

    def __post_init__(self) -> None:
        choices = {
            "wear": WEAR_RULES,
            "sleep": SLEEP_RULES,
            "intensity_epoch_s": INTENSITY_EPOCHS_S,
            "diary_lists": (AUTO, *DIARY_KINDS),
        }
        for name, known in choices.items():
            if getattr(self, name) not in known:
                listed = ", ".join(map(str, known))
                raise InputError(f"{name} must be one of {listed}, not {getattr(self, name)!r}")
        if not 0 <= self.valid_hours <= 24:
            raise InputError(f"a valid day needs 0 to 24 hours of wear, not {self.valid_hours:g}")
        if not 0 <= self.least_waking_hours <= 24:
            raise InputError(f"a valid day needs 0 to 24 hours awake, not {self.waking_hours:g}")
        if self.sleep_log and self.sleep == NONE:
            raise InputError("a sleep log guides the scoring of sleep: leave out --sleep none")
        if self.valid_days < 1:
            raise InputError(f"a person needs at least one valid day, not {self.valid_days}")
        if self.start and type(self.start) is type(self.stop) and self._is_range_empty:
            raise InputError(f"--from {self.from_} is after --to {self.to}")
        if len({window.name for window in self.windows}) < len(self.windows):
            raise InputError("two windows have the same name: give each a different name")
        # Read these now, so that a mistake in them is reported before any long work.
        _ = self.chosen_cut_points, self.diary_entries, self.sleep_log_entries

    @property
    def least_waking_hours(self) -> float:
        """`waking_hours`; by default 10, or `valid_hours` if that is less."""
        if self.waking_hours is None:
            return min(WAKING_HOURS, self.valid_hours)
        return self.waking_hours

    @cached_property
    def day_start_s(self) -> int:
        return _day_start_s(self.day_starts)

    @property
    def files(self) -> list[str | Path]:
        """The files that these rules read."""
        return [path for path in (self.diary, self.sleep_log) if path]

    @property
    def _is_range_empty(self) -> bool:
        return self.start > self.stop if isinstance(self.start, int) else self.start >= self.stop  # type: ignore[operator]

    @cached_property
    def start(self) -> datetime | int | None:
        """The first local time kept, or the number of the first day kept; None for no limit."""
        return _limit(self.from_, "--from", self.day_start_s)

    @cached_property
    def stop(self) -> datetime | int | None:
        """The first local time left out, or the number of the last day kept; None for no limit."""
        return _limit(self.to, "--to", self.day_start_s)

    @cached_property
    def windows(self) -> list[Window]:
        return list(map(_window, [self.window] if isinstance(self.window, str) else self.window))

    @cached_property
    def chosen_cut_points(self) -> CutPoints | None:
        """The cut points that `cut_points` names or spells out; None for `auto`."""
        return None if self.cut_points == AUTO else parse_cut_points(self.cut_points)

    @cached_property
    def diary_entries(self) -> Diary | None:
        if not self.diary:
            return None
        kind = None if self.diary_lists == AUTO else self.diary_lists
        return read_diary(self.diary, kind, date_order=self.date_order, encoding=self.encoding)

    @cached_property
    def sleep_log_entries(self) -> Diary | None:
        if not self.sleep_log:
            return None
        return read_sleep_log(self.sleep_log, date_order=self.date_order, encoding=self.encoding)
