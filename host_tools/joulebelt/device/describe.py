"""Puts a board's status, settings and problems into words, for the commands and the desk.

`status` is the board's reply to the `status` request. docs/protocol.md lists its keys.
"""

import time
from datetime import datetime
from typing import Any, NamedTuple

from belt.energy.wearer import Wearer
from joulebelt.archive.wear_ids import is_issued
from joulebelt.energy.model_file import name_of
from joulebelt.units import DAY_S, describe_wearer, parse_zone

WARN_DAYS = 3  # warn if the flash will be full sooner than this
# The flash that an epoch is assumed to take until the board has logged for a day. It is the mean
# for the demo's synthetic day, on which the published capacity is based too.
BYTES_PER_EPOCH = 10.1
_LOW_MARGIN_V = 0.25  # above where recording stops: about a quarter of a lithium cell
_CLOCK_ERROR_S = 3600  # by which a board that has kept the time may miss its start or stop
_WITHOUT_ENERGY = "movement is recorded without energy"
_CONFIGURE = (
    "run 'joulebelt configure --sex m --age 30 --height 175 --mass 70' with your own figures"
)


def days_left(status: dict[str, Any]) -> float:
    """Days until the flash is full, at the rate at which it has been filling."""
    log = status["log"]
    if log["written_s"] >= DAY_S:
        bytes_per_s = log["written_bytes"] / log["written_s"]
    else:
        bytes_per_s = BYTES_PER_EPOCH / status["settings"]["epoch_s"]
    return log["free_bytes"] / bytes_per_s / DAY_S


def duration(seconds: float) -> str:
    for unit, size_s in (("days", DAY_S), ("h", 3600)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:.1f} {unit}"
    return f"{seconds / 60:.0f} min"


class Problem(NamedTuple):
    # "flash", "battery", "sensor", "barometer", "wiping" (traces of the last wearer remain),
    # "wearer" (there is none), "early" (it records before its start) or "ended" (past its stop).
    kind: str
    text: str
    remedy: str  # for someone at a terminal
    blocks: bool  # the board must not be worn like this


def _flash_problem(status: dict[str, Any], wanted_days: float) -> Problem | None:
    """Flash that is full or nearly so. It blocks if it cannot hold `wanted_days` of recording."""
    left_days = days_left(status)
    if status["log"]["full"] or not left_days:
        text = "the flash is full and nothing new is being stored"
        return Problem("flash", text, "run 'joulebelt sync' now", True)
    if left_days < max(WARN_DAYS, wanted_days):
        text = f"the flash will be full in about {duration(left_days * DAY_S)}"
        return Problem("flash", text, "run 'joulebelt sync' before then", left_days < wanted_days)
    return None


def _battery_problem(status: dict[str, Any]) -> Problem | None:
    now_v = status.get("battery_v") or status.get("battery_last_v")
    low_v = status.get("battery_low_v")
    if status.get("state") == "low battery":
        return Problem(
            "battery", "the battery is flat, so recording has stopped", "charge it", True
        )
    if now_v and low_v and now_v < low_v + _LOW_MARGIN_V:
        when = "is" if status.get("battery_v") else "was, when last off USB,"
        text = f"the battery {when} low ({now_v:.2f} V)"
        return Problem("battery", text, "charge it", bool(status.get("battery_v")))
    return None


def _wear_problem(status: dict[str, Any]) -> Problem | None:
    if status.get("wiping"):
        text = "traces of the last wearer may remain on the flash"
        return Problem("wiping", text, "run 'joulebelt finish' again", False)
    if status.get("state") == "ended":
        remedy = "run 'joulebelt finish', or 'joulebelt configure' with a later --stop"
        return Problem("ended", "the wear has ended, so nothing is being recorded", remedy, True)
    if not status["settings"]["wearer"]:
        without = "nothing is recorded" if status.get("state") == "idle" else _WITHOUT_ENERGY
        return Problem("wearer", f"there is no wearer, so {without}", _CONFIGURE, True)
    return None


def _span_problem(status: dict[str, Any], now_s: float) -> Problem | None:
    """A board that is recording outside its start and stop, because it has lost the time."""
    if status.get("state") != "recording":
        return None
    settings, text = status["settings"], "the board lost the time in a power cut, and so records"
    if now_s < (settings.get("start_s") or 0) - _CLOCK_ERROR_S:
        remedy = "give 'joulebelt configure' the --start again"
        return Problem("early", f"{text} before its start", remedy, False)
    if now_s > (settings.get("stop_s") or now_s) + _CLOCK_ERROR_S:
        remedy = "check this PC's clock, and run 'joulebelt finish'"
        return Problem("ended", f"{text} past its stop", remedy, True)
    return None


def problems(status: dict[str, Any]) -> list[Problem]:
    """All that could spoil this board's recording between now and its stop."""
    settings = status["settings"]
    now_s = status.get("world_ms", 0) / 1000 or time.time()
    wanted_s = (settings.get("stop_s") or 0) - max(settings.get("start_s") or 0, now_s)
    found = [_flash_problem(status, wanted_s / DAY_S), _battery_problem(status)]
    if status.get("state") == "no sensor" or status.get("sensor_fault"):
        found.append(Problem("sensor", "the sensor does not answer", "check its wires", True))
    if (status.get("barometer") or {}).get("faulty"):
        text = "the barometer gives impossible readings or none, so climbing is not measured"
        found.append(Problem("barometer", text, "check its wires, or replace it", False))
    return [
        problem
        for problem in (*found, _wear_problem(status), _span_problem(status, now_s))
        if problem
    ]


def holds_unsynced_wear(status: dict[str, Any]) -> bool:
    """Whether a wearer's epochs are on the board, and perhaps nowhere else."""
    log = status["log"]
    return bool(status["settings"]["wearer"] and log.get("holds_epochs", log["used_bytes"]))


def warnings(status: dict[str, Any]) -> list[str]:
    """Each problem with its remedy, except the sensor's: the status's `fault` describes that."""
    return [f"{p.text}: {p.remedy}" for p in problems(status) if p.kind != "sensor"]


def barometer_text(barometer: dict[str, Any] | None) -> str | None:
    """The barometer's name and its reading or fault, from its entry in a status."""
    if not barometer:
        return None
    if barometer["faulty"]:
        return f"{barometer['name']}, faulty"
    pressure_pa = barometer["pressure_pa"]
    return barometer["name"] + (f", {pressure_pa / 100:.1f} hPa" if pressure_pa else "")


def status_rows(status: dict[str, Any]) -> dict[str, Any]:
    log = status["log"]
    battery_v = status.get("battery_v") or status.get("battery_last_v")
    battery = None
    if battery_v:
        battery = f"{battery_v:.2f} V" if status["battery_v"] else f"{battery_v:.2f} V off USB"
    if (battery_days := status.get("battery_days_left")) is not None:
        trend = f"about {duration(battery_days * DAY_S)} left, by the voltage's trend"
        battery = f"{battery}; {trend}" if battery else trend
    return {
        "Device": f"{status['device']} ({status['board']}, firmware {status['firmware']})",
        "State": f"{status['state']}, up for {duration(status['uptime_ms'] / 1000)}",
        "Fault": status.get("fault"),
        "Sensor": status["sensor"],
        "Barometer": barometer_text(status.get("barometer")),
        "Battery": battery,
        "Heart rate": status.get("strap"),
        "Log": f"{log['used_bytes'] / 1024:.1f} KiB on the board; "
        f"room for about {duration(days_left(status) * DAY_S)} more",
    }


def settings_rows(settings: dict[str, Any]) -> dict[str, Any]:
    resting, calibration = settings["resting"], settings["calibration"]
    return {
        "Name": settings["name"],
        "Visit": settings.get("visit"),
        "Group": settings.get("group"),
        "Wear": settings["wear"] if is_issued(settings) else None,
        "Note": settings["note"],
        "Wearer": describe_wearer(Wearer(**settings["wearer"])) if settings["wearer"] else "none",
        "Start": _local(settings.get("start_s"), settings["timezone"]),
        "Stop": _local(settings.get("stop_s"), settings["timezone"]),
        "Model": name_of(settings["model"]) + (", smoothed" if settings["smooth"] else ""),
        "Resting": resting if isinstance(resting, str) else f"{resting:g} kcal a day",
        "Epoch": f"{settings['epoch_s']} s",
        "Up": _axis(settings["up_qmg"]) if settings["up_qmg"] else "learnt from walking",
        "Time zone": settings["timezone"],
        "Strap": settings["strap"],
        "Pins": " ".join(f"{name}={pin}".lower() for name, pin in sorted(settings["pins"].items())),
        "Calibration": f"{calibration['sensor']}, {calibration['error_mg']:.1f} mg"
        if calibration
        else None,
    }


def as_lines(rows: dict[str, Any]) -> str:
    """The rows of `status_rows` or `settings_rows` as text, without the empty ones."""
    return "\n".join(f"{label:<12} {text}" for label, text in rows.items() if text)


def _local(unix_s: int | None, zone_name: str | None) -> str | None:
    if not unix_s:
        return None
    return datetime.fromtimestamp(unix_s, parse_zone(zone_name)).isoformat(" ", "minutes")


def _axis(up_qmg: list[int]) -> str:
    """The axis nearest to this direction, such as "-y"."""
    qmg, axis = max(zip(up_qmg, "xyz", strict=True), key=lambda pair: abs(pair[0]))
    return ("+" if qmg > 0 else "-") + axis
