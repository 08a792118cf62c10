"""Lays out every --help page so that a first user finds what they need at the top.

A page has, in this order: what the command does, its examples, a one-line usage, any subcommands,
the everyday flags, any notes, and the rarer flags in titled sections. The text comes from the
parser's description: its first paragraph says what the command does, its second holds the examples,
and the others are the notes. A flag counts as everyday unless it was added to a `section`.
"""

import argparse
import shutil
import textwrap
from collections.abc import Iterable, Mapping

FlagGroup = argparse._ActionsContainer  # a parser or one of its sections

_MAX_WIDTH = 100
_MIN_WIDTH = 50
_MAX_LABEL_WIDTH = 20  # a longer flag pushes its text to the right, on its first line only


def section(parser: argparse.ArgumentParser, title: str) -> FlagGroup:
    """The parser's group of rarer flags with this title, which is made on first use."""
    for group in parser._action_groups:
        if group.title == title:
            return group
    return parser.add_argument_group(title)


def make_everyday(parser: argparse.ArgumentParser, *flags: str) -> None:
    """Moves shared flags out of their sections, to the end of this command's everyday flags."""
    for flag in flags:
        action = parser._option_string_actions[flag]
        for group in parser._action_groups:
            if action in group._group_actions:
                group._group_actions.remove(action)
        parser._optionals._group_actions.append(action)


def help_page(
    parser: argparse.ArgumentParser, menu: Mapping[str, Mapping[str, str]] | None = None
) -> str:
    """The text of --help. `menu` lists the parser's subcommands: {title: {name: summary}}."""
    paragraphs = [_reflowed(text) for text in (parser.description or "").strip().split("\n\n")]
    opening, notes = paragraphs[:2], paragraphs[2:]
    positionals = [action for action in parser._actions if not action.option_strings]
    usage = " ".join(["usage:", parser.prog, *map(_usage_word, positionals), "[flags]"])

    subcommands = [_table(title, summaries.items()) for title, summaries in (menu or {}).items()]
    sections = []
    for group in parser._action_groups:
        if group in (parser._positionals, parser._optionals):
            continue
        table = _table(group.title or "", _rows(group._group_actions))
        if group is parser._subparsers:
            subcommands.append(table)
        else:
            sections.append(table)
    help_flag, *flags = parser._optionals._group_actions
    everyday = _rows([*parser._positionals._group_actions, *flags, help_flag])
    blocks = [*opening, usage, *subcommands, _table("everyday flags", everyday), *notes, *sections]
    return "\n\n".join(block for block in blocks if block) + "\n"


def _wrapped(text: str, first_indent: str = "", indent: str = "") -> str:
    width = min(max(shutil.get_terminal_size().columns, _MIN_WIDTH), _MAX_WIDTH)
    return textwrap.fill(
        text,
        width,
        initial_indent=first_indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,  # so that flags and models' names stay whole
    )


def _reflowed(paragraph: str) -> str:
    """Prose is wrapped to the terminal. A paragraph with indented lines is examples, and is not."""
    return paragraph if "\n " in paragraph else _wrapped(paragraph)


def _usage_word(positional: argparse.Action) -> str:
    forms: dict[str | int | None, str] = {"?": "[{}]", "*": "[{} ...]", "+": "{} ..."}
    return forms.get(positional.nargs, "{}").format(positional.metavar)


def _rows(actions: Iterable[argparse.Action]) -> list[tuple[str, str]]:
    """A label and a text for each flag or positional argument, or for each of its subcommands."""
    rows = []
    for action in actions:
        if isinstance(action, argparse._SubParsersAction):
            rows += [(choice.dest, choice.help or "") for choice in action._choices_actions]
        else:
            rows.append((_label(action), action.help or ""))
    return rows


def _label(action: argparse.Action) -> str:
    """As in "--mass KG"."""
    flags = ", ".join(action.option_strings)
    if action.nargs == 0:
        return flags
    value = action.metavar or "|".join(map(str, action.choices or [action.dest.upper()]))
    return f"{flags} {value}".strip()


def _table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    """A title over two columns, or "" if there are no rows."""
    lines = [
        _wrapped(text, f"  {label:<{_MAX_LABEL_WIDTH - 2}}  ", " " * (_MAX_LABEL_WIDTH + 2))
        for label, text in rows
    ]
    return "\n".join([f"{title}:", *lines]) if lines else ""
