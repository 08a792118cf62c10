"""Completes the commands that messages suggest, so that they can be pasted as they are printed.

A message quotes a command briefly, as in 'archive undo 2', because the desk and the report show it
too, and because it does not know which archive the user has named.
"""

import os
import re
from pathlib import Path

# The commands that use an archive. The suggestion to read a command's help needs no completing.
_SUGGESTED = re.compile(r"'(?:joulebelt (?=sync|finish|archive)|(?=archive \w))([^']*)(?<!--help)'")


def default_archive() -> Path:
    return Path(os.environ.get("JOULEBELT_ARCHIVE", "joulebelt.db"))


def completed(message: str, archive: Path | None) -> str:
    """The message with "joulebelt" before each suggested command, and --archive where needed."""
    flag = ""
    if archive and archive != default_archive():
        flag = f' --archive "{archive}"' if " " in str(archive) else f" --archive {archive}"
    return _SUGGESTED.sub(lambda found: f"'joulebelt {found[1]}{flag}'", message)
