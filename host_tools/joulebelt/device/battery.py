"""Estimates how long a board's battery will last, from the trend of its voltage."""

from typing import Any

import numpy as np

from joulebelt.device.client import Client
from joulebelt.units import DAY_S

_CHARGE_MV = 80  # a larger rise is a charge, or another cell
_TREND_S = 4 * DAY_S  # a cell's curve bends, so older readings would mislead
_FEWEST_READINGS = 4
_LEAST_FALL_MV = 50  # more than one step of the XIAO's converter


def history(client: Client, status: dict[str, Any]) -> dict[str, Any] | None:
    """The board's voltage readings; None for firmware that keeps none.

    The key `mv` lists them in millivolts, oldest first and `step_s` seconds apart, with None for
    time on USB.
    """
    return client.request("battery") if "battery_low_v" in status else None


def status_with_days(client: Client) -> dict[str, Any]:
    """The board's status, with the key `battery_days_left` added (None if it is not known)."""
    status = client.status()
    return with_days_left(status, history(client, status))


def with_days_left(status: dict[str, Any], readings: dict[str, Any] | None) -> dict[str, Any]:
    days = days_left(readings, status)
    return status | {"battery_days_left": None if days is None else round(days, 1)}


def days_left(readings: dict[str, Any] | None, status: dict[str, Any]) -> float | None:
    """Days until recording stops, by a line fitted to the readings since the last charge.

    `readings` are from `history`. None if they show no fall yet.
    """
    if not readings or not status["battery_low_v"]:
        return None
    now_v = status["battery_v"] or status["battery_last_v"]
    falling: list[int] = []
    for mv in filter(None, readings["mv"]):
        if falling and mv > min(falling) + _CHARGE_MV:
            falling = []
        falling.append(mv)
    falling = falling[-(_TREND_S // readings["step_s"]) :]
    if len(falling) < _FEWEST_READINGS or max(falling) - falling[-1] < _LEAST_FALL_MV:
        return None
    ago_days = np.arange(1 - len(falling), 1) * readings["step_s"] / DAY_S
    mv_per_day, last_mv = np.polyfit(ago_days, falling, 1)
    # On a charger the cell reads high, so the present voltage counts only if it is lower.
    now_mv = min(last_mv, 1000 * now_v) if now_v else last_mv
    if mv_per_day >= 0:
        return None
    return max(float((now_mv - 1000 * status["battery_low_v"]) / -mv_per_day), 0)
