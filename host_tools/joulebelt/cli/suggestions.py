"""Completes the commands that messages suggest, so that they can be pasted as they are printed.

A message quotes a command briefly, as in 'archive undo 2', because the desk and the report show it
too, and because it does not know which archive the user has named.
"""

import os
import re
from pathlib import Path

# A command that uses an archive, in single quotes. An argument in double quotes may hold one too.
_SUGGESTED = re.compile(
    r"""'(?:joulebelt |(?=archive \w))((?:sync|finish|archive)\b(?:"[^"]*"|[^'"])*)'"""
)
_NEEDS_NO_QUOTES = re.compile(r"[\w./\\:-]+")


def default_archive() -> Path:
    return Path(os.environ.get("JOULEBELT_ARCHIVE", "joulebelt.db"))


def completed(message: str, archive: Path | None) -> str:
    """The message with "joulebelt" before each suggested command, and --archive where needed."""

    def whole(found: re.Match[str]) -> str:
        command = found[1]
        if archive and archive != default_archive() and not re.search("--archive|--help", command):
            command += f" --archive {_quoted(archive)}"
        return f"'joulebelt {command}'"

    return _SUGGESTED.sub(whole, message)


def _quoted(path: Path) -> str:
    return str(path) if _NEEDS_NO_QUOTES.fullmatch(str(path)) else f'"{path}"'
