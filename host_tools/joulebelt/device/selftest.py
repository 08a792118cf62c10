"""Runs a board's self-test, and judges what it measured."""

import platform
from typing import Any, NamedTuple

import numpy as np

from belt import VERSION
from belt.epoch import QMG_PER_G
from joulebelt.device import battery
from joulebelt.device.client import Client
from joulebelt.errors import DeviceError

OK, NOTE, FAILED = "ok", "note", "FAILED"

# Long, because the client pings the board after a fifth of it, and a ping would count as CPU load.
_TIMEOUT_S = 40
_RATE_TOLERANCE = 0.12  # chips stray by several per cent, and epochs are cut by the clock
# How far gravity may read from 1 g before calibration is advised, and before the check fails.
_GRAVITY_GOOD_G = 0.05
_GRAVITY_POSSIBLE_G = 0.35  # an ADXL345's offset alone reaches 0.25 g
_STILL_G = 0.1  # a wider range of readings on any axis means that the board moved
_MOST_LOAD = 0.25  # the share of time that the CPU may be busy

_REPORT_VERSION = 1
_REPORTED_STATUS = (
    *("board", "sensor", "firmware", "protocol", "format", "state", "fault", "uptime_ms"),
    *(
        "barometer",
        "losses",
        "log",
        "battery_v",
        "battery_last_v",
        "battery_low_v",
        "battery_days_left",
    ),
)
_REPORTED_SETTINGS = ("version", "epoch_s", "pins", "calibration")


class Check(NamedTuple):
    name: str
    verdict: str  # OK, FAILED, or NOTE for advice that does not fail the test
    detail: str

    def __str__(self) -> str:
        return f"{self.name:<9}{self.verdict:<8}{self.detail}"


def selftest(client: Client) -> list[Check]:
    """Measures and judges. It takes about seven seconds, in which the board should lie still.

    A test that breaks off raises DeviceError, which the desk shows as a failed job. `judge` returns
    it as a failed check instead, so that the command can still write its bug report.
    """
    measured = measure(client)
    if "error" in measured:
        raise DeviceError(_broke_off(measured))
    return judge(measured)


def measure(client: Client) -> dict[str, Any]:
    """Runs the self-test on the board, and returns its measurements for `judge`.

    In `ms` milliseconds the board took `samples` samples, lost some `losses` times, and was busy
    for `busy_us`. `readings` are a few raw samples, and `scale` converts them to g. `kernels_ok`
    says whether its signal code gave a known answer. A test that broke off has only `error`.
    """
    client.request("selftest")
    return next(value for name, value in client.events(_TIMEOUT_S) if name == "selftest")


def bug_report(client: Client, measured: dict[str, Any]) -> dict[str, Any]:
    """What to attach to a bug report. Only listed fields go in, so none can reveal a wearer."""
    status = client.status()
    readings = battery.history(client, status)
    status = battery.with_days_left(status, readings)
    return {
        "version": _REPORT_VERSION,
        "pc": {
            "joulebelt": VERSION,
            "python": platform.python_version(),
            "os": platform.platform(),
        },
        "board": {key: status.get(key) for key in _REPORTED_STATUS},
        "settings": {key: status["settings"][key] for key in _REPORTED_SETTINGS},
        "checks": [check._asdict() for check in judge(measured)],
        "measured": measured,
        "battery_history": readings,
    }


def _broke_off(report: dict[str, Any]) -> str:
    return f"the self-test broke off with {report['error']}: install again"


def judge(report: dict[str, Any]) -> list[Check]:
    """A verdict for each check, from the result of `measure`."""
    if "error" in report:
        return [Check("selftest", FAILED, _broke_off(report))]
    if report["sensor"]:
        name, address, nominal_hz = report["sensor"]
        found = Check("sensor", OK, f"{name} at address {address:#04x}")
        checks = [found, _rate(report, nominal_hz), _gravity(report)]
    else:
        checks = [Check("sensor", FAILED, report["fault"] or "it stopped: check its wires")]
    if report.get("barometer"):
        checks.append(_pressure(report["barometer"]))
    if report["kernels_ok"]:
        checks.append(Check("kernels", OK, "the known answer, bit for bit"))
    else:
        checks.append(Check("kernels", FAILED, "a wrong answer: try the newest MicroPython"))
    if report["flash_fault"]:
        checks.append(Check("flash", FAILED, f"{report['flash_fault']}: sync, then try again"))
    else:
        checks.append(Check("flash", OK, "written and read back"))
    return [*checks, _load(report)]


def _rate(report: dict[str, Any], nominal_hz: int) -> Check:
    if report["losses"]:
        return Check("rate", FAILED, "samples were lost: check for a loose or long wire")
    rate_hz = 1000 * report["samples"] / report["ms"]
    detail = f"{rate_hz:.1f} Hz (nominal {nominal_hz})"
    if abs(rate_hz / nominal_hz - 1) > _RATE_TOLERANCE:
        return Check("rate", FAILED, f"{detail}: the sensor is faulty or not genuine")
    return Check("rate", OK, detail)


def _gravity(report: dict[str, Any]) -> Check:
    if not report["readings"]:
        return Check("gravity", FAILED, "no samples came: check the sensor's wires")
    lsb_per_g, offset_qmg = report["scale"]
    xyz_g = np.divide(report["readings"], lsb_per_g) + np.divide(offset_qmg, QMG_PER_G)
    if np.ptp(xyz_g, axis=0).max() > _STILL_G:
        return Check("gravity", NOTE, "the board moved: lay it down and run 'joulebelt selftest'")
    gravity_g = float(np.linalg.norm(xyz_g.mean(axis=0)))
    if abs(gravity_g - 1) > _GRAVITY_POSSIBLE_G:
        return Check("gravity", FAILED, f"{gravity_g:.2f} g: the sensor is faulty or not genuine")
    if abs(gravity_g - 1) > _GRAVITY_GOOD_G:
        return Check("gravity", NOTE, f"{gravity_g:.2f} g: run 'joulebelt calibrate'")
    return Check("gravity", OK, f"{gravity_g:.2f} g")


def _pressure(barometer: dict[str, Any]) -> Check:
    found = f"{barometer['name']} at address {barometer['address']:#04x}"
    if barometer["faulty"] or not barometer["pressure_pa"]:
        return Check("pressure", FAILED, f"{found} reads wrongly: check its wires, or replace it")
    return Check("pressure", OK, f"{barometer['pressure_pa'] / 100:.1f} hPa, from a {found}")


def _load(report: dict[str, Any]) -> Check:
    load = report["busy_us"] / 1000 / report["ms"]
    detail = f"{load:.1%} busy, bus time included"
    if load > _MOST_LOAD:
        return Check("cpu", FAILED, f"{detail}: check the bus's wires and pull-up resistors")
    return Check("cpu", OK, detail)
