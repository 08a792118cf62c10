"""Writes output files safely: a write that fails leaves the old file as it was."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from joulebelt.errors import READ_ONLY, InputError
from joulebelt.paths import SQLITE_MAGIC

STDOUT = "-"


def is_read_only(path: Path) -> bool:
    """Whether nobody has permission to write the file.

    This reads the file's mode, because an administrator, or a rename over it, would succeed anyway.
    """
    return path.exists() and not path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)


def check_outputs(
    outputs: Iterable[str | Path | None], inputs: Iterable[str | Path | None]
) -> None:
    """Refuses, before any work, outputs that cannot be written or would destroy an input."""
    taken = {Path(path).resolve(): "an input" for path in inputs if path}
    named = [str(path) for path in outputs if path]
    if named.count(STDOUT) > 1:
        raise InputError("only one result can go to standard output: name a file for the others")
    for name in named:
        path = Path(name).resolve()
        if name == STDOUT:
            continue
        if path in taken:
            raise InputError(f"{name} is also {taken[path]}: choose another name")
        if path.is_dir():
            raise InputError(f"{name} is a folder: name a file in it")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {name}: there is no folder {path.parent}")
        if is_read_only(path):
            raise InputError(f"cannot write {name}: {READ_ONLY}")
        taken[path] = "another result"


def _is_database(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC


@contextmanager
def _errors_naming(name: str | Path, partial: Path | None = None) -> Iterator[None]:
    """Puts the user's `name` into an OSError that names no file, or the temporary `partial`."""
    try:
        yield
    except OSError as error:
        if error.errno and str(error.filename) in ("None", str(partial)):
            error.filename = str(name)
        raise


@contextmanager
def open_output(name: str | Path) -> Iterator[BinaryIO]:
    """Opens a file that replaces `name` only once it is complete; `-` is standard output."""
    path = Path(name)
    if str(name) == STDOUT:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif path.exists() and not path.is_file():  # a pipe or a device
        with _errors_naming(name), path.open("wb") as file:
            yield file
    else:
        check_outputs([name], [])
        if path.exists() and _is_database(path):
            raise InputError(f"{name} is an archive, which would be lost: choose another name")
        path = path.resolve()
        partial = path.with_name(f".{path.name}.{os.getpid()}.part")
        try:
            with _errors_naming(name, partial), partial.open("wb") as file:
                yield file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
