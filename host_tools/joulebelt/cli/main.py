"""The `joulebelt` command: runs the chosen command, and turns errors into one-line messages.

Only the chosen command's module is imported, so that it starts quickly.
"""

import argparse
import importlib
import logging
import os
import re
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import NoReturn

from belt import VERSION
from joulebelt.cli.help_layout import help_page
from joulebelt.cli.suggestions import completed
from joulebelt.errors import DeviceError, InputError, lacks_memory, one_line

_DESCRIPTION = """Measure the energy that people spend, from an accelerometer at the waist.

examples:
  joulebelt demo             # no board yet? start here
  joulebelt replay --help    # what a command does, with examples and flags
"""

# Each command's summary, under its heading in --help. A command is a module of this package with
# `add_arguments(parser)` and `run(args)`, and the module's docstring is its --help text.
COMMANDS_BY_TASK = {
    "try it without hardware": {
        "demo": "record a synthetic day, and show its summary and report",
        "simulate": "run a virtual board to practise the other commands on",
    },
    "set up and check a device": {
        "install": "put the firmware on a board and start it recording",
        "selftest": "check that a board and its sensor work",
        "calibrate": "measure and correct the sensor's offset and gain",
        "status": "show what a board is doing, its battery and free space",
        "live": "watch activity and kcal/min as they happen",
    },
    "run a study": {
        "configure": "hand a device out: set its wearer and settings",
        "sync": "move a board's data into the archive, the study's file",
        "finish": "take a device back: sync it and clear its wearer",
        "archive": "list, correct, merge, erase or back up the study's data",
        "desk": "do a study's daily work in a browser",
    },
    "get results from files": {
        "report": "write an HTML report of a person or a whole study",
        "export": "write tables of epochs, days or people",
        "replay": "get energy and activity from a logger's raw file",
        "estimate": "work out energy again, with another model or body",
    },
    "fit and validate energy models": {
        "fit": "fit a model to a person's or a group's calorimetry",
        "validate": "measure how well a model agrees with calorimetry",
    },
}
COMMANDS = {name: summary for task in COMMANDS_BY_TASK.values() for name, summary in task.items()}

# Values such as -y, -90s or -05:00, which argparse would take for flags.
_SIGNED_VALUE = re.compile(r"-([xyzXYZ]$|[\d.])")
_WRONG_CHOICE = re.compile(r"invalid choice: '(.*?)' \(choose from (.*)\)")  # argparse's words


class _Parser(argparse.ArgumentParser):
    """Lays out --help with `help_page`, and raises InputError where argparse would exit."""

    menu: dict[str, dict[str, str]] | None = None  # subcommands, by task

    def format_help(self) -> str:
        return help_page(self, self.menu)

    def error(self, message: str) -> NoReturn:
        if wrong := _WRONG_CHOICE.search(message):
            close = get_close_matches(wrong[1], re.findall(r"[\w-]+", wrong[2]), 1, cutoff=0.75)
            flag = message[: wrong.start()] if message.startswith("argument --") else ""
            if close:
                message = f"{flag}there is no {wrong[1]!r}: did you mean {close[0]}?"
        raise InputError(f"{message} (see '{self.prog} --help')")


class _Messages(logging.Formatter):
    """Words warnings and errors for the terminal."""

    archive: Path | None = None  # the one that the running command uses

    def format(self, record: logging.LogRecord) -> str:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        return prefix + completed(record.getMessage(), self.archive)

    def fail(self, error: BaseException, status: int) -> int:
        print("joulebelt:", completed(one_line(error), self.archive), file=sys.stderr)
        return status


def _attach_signed_values(argv: Sequence[str]) -> list[str]:
    """Joins "--up", "-y" into "--up=-y", so that argparse takes -y for a value."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and _SIGNED_VALUE.match(word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _run(argv: list[str], messages: _Messages) -> int:
    parser = _Parser(prog="joulebelt", description=_DESCRIPTION)
    parser.menu = COMMANDS_BY_TASK
    parser.add_argument(
        "--version", action="version", version=f"joulebelt {VERSION}", help="show the version"
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in COMMANDS:
        command = commands.add_parser(name)
        if argv[:1] == [name]:
            module = importlib.import_module(f"joulebelt.cli.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run, parser=command)
    args, unknown = parser.parse_known_args(_attach_signed_values(argv) or ["--help"])
    if unknown:  # the command's or action's own parser points to the help that lists its flags
        args.parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    messages.archive = _archive_in_use(args)
    return args.run(args) or 0


def _archive_in_use(args: argparse.Namespace) -> Path | None:
    if "archive" in args and getattr(args, "source", None):  # an archive, or a table of epochs
        from joulebelt.archive.database import is_archive

        return args.source if is_archive(args.source) else None
    return getattr(args, "archive", None)


def _drop_unwritten_output() -> None:
    """Discards output that cannot be written, which Python would retry at exit with an error."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command line (by default, the process's) and returns its exit status.

    The status is 0 for success, 1 for a board's fault, 2 for bad input, a file error or too little
    memory, and 130 for Ctrl-C.
    """
    log = logging.getLogger("joulebelt")
    handler, messages = logging.StreamHandler(sys.stderr), _Messages()
    handler.setFormatter(messages)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv), messages)
        sys.stdout.flush()
        return status
    except DeviceError as error:
        return messages.fail(error, 1)
    except BrokenPipeError:  # the reader of standard output, such as `head`, has closed it
        return 0
    except KeyboardInterrupt:
        return messages.fail(KeyboardInterrupt("interrupted"), 130)
    except Exception as error:
        if isinstance(error, InputError | OSError) or lacks_memory(error):
            return messages.fail(error, 2)
        raise
    finally:
        log.removeHandler(handler)
        _drop_unwritten_output()
