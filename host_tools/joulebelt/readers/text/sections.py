"""Reads INI-like text, in which a line "[name]" begins a section, as Polar and ZAN write it."""

import re

from joulebelt.readers.text import lines as _text
from joulebelt.readers.text.source import MAX_DOCUMENT_BYTES, Source


def opens_with(source: Source, encoding: str | None, section: str) -> bool:
    """Whether the file begins with this section, whose name is given in lower case."""
    return _text.opening(source, encoding).lower().startswith(f"[{section}]")


def read_sections(source: Source, encoding: str | None) -> dict[str, list[str]]:
    """The lines that are not blank, by their section's name in lower case."""
    source.limit(MAX_DOCUMENT_BYTES)
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in map(str.strip, "".join(_text.chunks(source, encoding)).split("\n")):
        if heading := re.fullmatch(r"\[(.+)\]", line):
            lines = sections.setdefault(heading[1].lower(), [])
        elif line:
            lines.append(line)
    return sections


def settings_in(lines: list[str]) -> dict[str, str]:
    """The values of "Name=value" lines, by name in lower case."""
    pairs = (line.partition("=") for line in lines)
    return {name.strip().lower(): value.strip() for name, _, value in pairs}
