"""The schedule: whether a time is inside the span that `configure --start --stop` asked for."""

from belt.compat import const

NEVER_S = const(0x3FFFFFFF)  # an uptime that is never reached: MicroPython's largest small integer


def is_within(settings: dict, unix_s: int) -> bool:
    return (settings["start_s"] or 0) <= unix_s < (settings["stop_s"] or unix_s + 1)


def plan(settings: dict, zero_utc_s: "int | None", uptime_s: int) -> "tuple[str | None, int]":
    """The pause that the schedule calls for, or None; and the uptime at which that next changes.

    A pause is a reason not to record: "waiting" before the start, "ended" after the stop, or "idle"
    once the wearer has been cleared.

    `zero_utc_s` is the Unix time at uptime 0, or None after a power loss. The board then records,
    since the PC can leave out what lies outside the span, but cannot make up what is missing.
    """
    if settings["idle"]:
        return ("ended" if settings["wearer"] or settings["name"] else "idle"), NEVER_S
    if zero_utc_s is None:
        return None, NEVER_S
    start_s = (settings["start_s"] or zero_utc_s) - zero_utc_s
    stop_s = settings["stop_s"] - zero_utc_s if settings["stop_s"] else NEVER_S
    if uptime_s >= stop_s:
        return "ended", NEVER_S
    return ("waiting", start_s) if uptime_s < start_s else (None, stop_s)
