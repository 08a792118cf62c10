"""Makes the IDs of wears and participants.

`configure` issues a random ID for each wear. A wear from an earlier release, or one that a
reassignment makes, gets an ID that is derived from facts about it.
"""

import hashlib
import json
import re
import secrets
from collections.abc import Iterable
from typing import Any

# The letter keeps a spreadsheet from reading an ID as a number.
_ISSUED = re.compile(r"w[0-9a-f]{12}")


def new_wear_id() -> str:
    return f"w{secrets.token_hex(6)}"


def derived_id(*facts: object) -> str:
    """An ID for a wear that was issued none. Every archive derives the same from the same facts."""
    return f"w{hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:12]}"


def is_issued(settings: dict[str, Any]) -> bool:
    """Whether a board's settings hold an ID from `new_wear_id`."""
    return bool(_ISSUED.fullmatch(str(settings.get("wear"))))


def wear_id(device: str, settings: dict[str, Any]) -> str:
    """The ID of the wear that a board is set to.

    It is derived if the board was set up by joulebelt 0.2, which gave a shorter ID, or by 0.1,
    which gave none.
    """
    if is_issued(settings):
        return settings["wear"]
    return derived_id(device, settings.get("wear"), settings["name"])


def participant_id(first_wear: str) -> str:
    """The ID for a new participant: that of their first wear, with "p" in place of "w"."""
    return f"p{first_wear[1:]}"


def lowest_linked(links: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Maps each ID in these pairs to the lowest ID that a chain of pairs connects it to."""
    groups: dict[str, set[str]] = {}
    for one, other in links:
        joined = groups.get(one, {one}) | groups.get(other, {other})
        groups |= dict.fromkeys(joined, joined)
    return {member: min(group) for member, group in groups.items()}
