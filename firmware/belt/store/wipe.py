"""Overwrites deleted data on the flash, where the filesystem, littlefs, has only unlinked it.

Such data lies in free blocks, and in each folder's journal, which keeps old copies of small files.
"""

import os

from belt.compat import TYPE_CHECKING, const
from belt.store.log import ASIDE, WIPING, move_files

if TYPE_CHECKING:
    from collections.abc import Iterator

_IS_FOLDER = const(0x4000)  # a bit of the mode from `os.stat`
_SMALL_BYTES = const(96)  # littlefs keeps so short a file in its folder's own two blocks
_REWRITES = const(72)  # of that file: enough to fill, and so erase, each of the two
_WRITE_BYTES = const(512)
_WRITES_PER_STEP = const(32)  # four erases


def _erase_journal(folder: str) -> "Iterator[int]":
    """Rewrites a small file until both blocks of the folder's journal have been erased."""
    path = folder + "/" + WIPING + ASIDE
    for _ in range(_REWRITES):
        with open(path, "wb") as file:
            file.write(bytes(_SMALL_BYTES))
    os.remove(path)
    yield 0


def _folders(root: str) -> "list[str]":
    """The root, `log`, `lib`, and every folder inside those two."""
    found = [root]
    for folder in found:
        for name in os.listdir(folder or "/"):
            path = folder + "/" + name
            # Other folders of the root may be mounted filesystems, as the firmware's pack is.
            if (folder != root or name in ("log", "lib")) and os.stat(path)[0] & _IS_FOLDER:
                found.append(path)
    return found


def begin(folder: str) -> None:
    """Marks a wipe as unfinished, with an empty file."""
    open(folder + "/" + WIPING, "wb").close()


def steps(folder: str) -> "Iterator[int]":
    """Wipes in short steps, yielding the bytes overwritten so far. Existing files are kept.

    `folder` is the log's. The free blocks are overwritten by filling the flash with zeros.
    """
    # Making the folder anew frees a long journal's extra blocks, which no rewrite would reach.
    move_files(folder, folder + ASIDE)
    move_files(folder + ASIDE, folder)
    for each in _folders(folder.rpartition("/")[0]):
        yield from _erase_journal(each)
    zeros, done_bytes = bytes(_WRITE_BYTES), 0
    # The file stays open, and so uncommitted, until the flash is full: a power cut frees its space.
    try:
        with open(folder + "/" + WIPING, "wb") as file:
            while True:
                for _ in range(_WRITES_PER_STEP):
                    if file.write(zeros) != _WRITE_BYTES:
                        raise OSError(28)  # FAT reports a full flash by a short write
                done_bytes += _WRITES_PER_STEP * _WRITE_BYTES
                yield done_bytes
    except OSError as error:
        if error.errno != 28:  # 28 is ENOSPC: the flash is full, so the wipe is complete
            raise
    os.remove(folder + "/" + WIPING)
