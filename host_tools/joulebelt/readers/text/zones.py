"""Parses the time zone that a file's title block or a column's header states."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from joulebelt.readers.text.cells import tidy
from joulebelt.readers.text.source import Source

# Hours ahead of UTC. CST and IST are left out, since each is several zones.
ABBREVIATIONS = {
    **{"wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2},
    **{"eest": 3, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
# A UTC offset: "+01:00", "gmt -5", "(+0530)", "5.5 h". The groups are its sign, hours, minutes, and
# decimals of an hour.
_OFFSET = re.compile(
    r"(?:^|utc|gmt|\() ?([-+]?) ?([01]?\d)(?::?([0-5]\d)(?::00)?|([.,]\d\d?))?(?: ?h\w*)?(?:$|\))"
)


def zone_in(text: str) -> tzinfo | None:
    """The zone in text such as Europe/Oslo, GMT +01, -05:00:00, 5.5 or CEST; None if none."""
    for name in re.findall(r"[A-Z]\w+(?:/[\w+-]+)+", text):
        if name in available_timezones():
            return ZoneInfo(name)
    text = tidy(text).lower()
    if match := _OFFSET.search(text):
        hours = float(match[2] + (match[4] or "").replace(",", ".")) + int(match[3] or 0) / 60
        hours = -hours if match[1] == "-" else hours
        # The name keeps an offset of 0 from being the object `UTC`, which `Clock.wearers_zone`
        # takes to mean that the wearer's zone is unknown.
        return timezone(timedelta(hours=hours), f"UTC{hours:+g}")
    if text in ABBREVIATIONS:
        return timezone(timedelta(hours=ABBREVIATIONS[text]))
    return UTC if text in ("utc", "gmt", "z") else None


def stated_zone(source: Source, text: str, otherwise: tzinfo) -> tzinfo:
    """The zone that a header's `text` states, or else `otherwise`. Unreadable text is warned of."""
    zone = zone_in(text)
    if zone is None and text.strip() and text.strip().lower() != "local":
        source.warn(
            "cannot read its time zone %r, so %s is assumed: --timezone changes that",
            *(text.strip(), otherwise),
        )
    return zone or otherwise


def column_zone(name: str) -> tzinfo | None:
    """The zone in a time column's header: `time_utc`, `Time (Europe/Oslo)`, `stamp (+0100)`."""
    for note in re.findall(r"[(\[]([^)\]]*[a-zA-Z+-][^)\]]*)", name):
        if zone := zone_in(note):
            return zone
    # UTC or GMT as a separate word (`time_utc`) or in camel case (`timeUtc`), with any offset.
    match = re.search(r"((?<![a-zA-Z])(?i:utc|gmt)|(?<=[a-z])(UTC|Utc|GMT))( ?[-+][\d:]+)?", name)
    return zone_in(match[0]) if match else None
