"""Opens an input file as a stream of bytes, unpacking gzip, bzip2, xz and zip on the way.

Limits on size stop a huge or malicious file from filling the memory. A packed file that is
truncated or damaged gives what can be recovered, with a warning.
"""

import bz2
import gzip
import logging
import lzma
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from joulebelt.errors import InputError
from joulebelt.units import site_in

log = logging.getLogger(__name__)

FilePath = str | os.PathLike[str]

MAX_TRACE_BYTES = 128 << 30  # a month at 100 Hz is 13 GB as CSV with dates
MAX_TABLE_BYTES = 2 << 30  # tables other than traces are held in memory
MAX_DOCUMENT_BYTES = 512 << 20  # workbooks, JSON, TCX and FIT, which are slow to parse
# Beyond 128 MiB, a file may unpack to at most 200 times its size. Real data unpacks to about 5.
_MAX_RATIO, _RATIO_FROM_BYTES = 200, 128 << 20
PIECE_BYTES = 1 << 20  # the size of the chunks that `Source.pieces` yields

# By a compressed file's first bytes, the function that opens it.
_PACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP_MAGIC = b"PK\x03\x04"
# Before each file in a zip: magic, flags, method, packed and unpacked size, and the lengths of the
# name and the extra field.
_ZIP_HEADER = struct.Struct("<4s2xHH8xIIHH")
_ZIP_ENCRYPTED, _ZIP_SIZE_FOLLOWS = 1, 8  # bits of those flags
# Entries of a zip that are not data: metadata, hidden files and folders.
_ZIP_CLUTTER = re.compile(r"(^|/)(__MACOSX/|meta/|\.)|/$")
# Phone apps zip one table per sensor. These hold acceleration; the first includes gravity.
_ZIP_PREFERRED = ("totalacceleration.csv", "accelerometer.csv", "raw data.csv")
# What a header says when no site was chosen: "", "--", "Undefined", "not set".
_NO_SITE = re.compile(r"\W*|undefined|unknown|unspecified|none|n/?a|not \w+", re.I)


class HoldsEpochs(InputError):
    """Raised when a file that was given as a trace holds epochs instead of samples."""


@dataclass(frozen=True)
class _Member:
    """One file inside a zip. `crc` is None if the zip's directory is lost."""

    offset: int
    packed_bytes: int
    unpacked_bytes: int
    crc: int | None


class Source:
    """One input file: its content, and errors and warnings that begin with its path.

    `max_bytes` limits its unpacked size. `members` has a zip's files by name, and is otherwise
    empty.
    """

    def __init__(self, path: FilePath, max_bytes: int) -> None:
        self.path = Path(path)
        self._max_bytes = max_bytes
        self._warned: set[str] = set()
        if not self.path.is_file():
            cause = "a folder or a pipe, not a file" if self.path.exists() else "no such file"
            raise self.error(f"{cause}: give the path of a saved file")
        self._size = self._packed_size = self.path.stat().st_size
        self.limit(max_bytes)
        try:
            with self.path.open("rb") as file:
                self._magic = file.read(8)
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror}") from None
        self.members = self._zip_members() if self._magic.startswith(_ZIP_MAGIC) else {}
        self._size = max(self._size, sum(m.unpacked_bytes for m in self.members.values()))
        self.limit(max_bytes)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def not_samples(self, message: str) -> "HoldsEpochs":
        """The error to raise for a file that was given as a trace but holds epochs."""
        return HoldsEpochs(f"{self.path}: {message}")

    def warn(self, template: str, *values: object) -> None:
        """Logs `template % values`, but only once for each template."""
        if template not in self._warned:
            self._warned.add(template)
            log.warning("%s: %s", self.path, template % values)

    def site(self, stated: str) -> str:
        """The body site that a header's text names; "" if none, with a warning if it is unknown."""
        site = site_in(stated)
        if not site and not _NO_SITE.fullmatch(stated.strip()):
            self.warn("its header gives the site as %r, which is unknown: give --site", stated)
        return site

    def limit(self, max_bytes: int) -> None:
        """Lowers the limit on size, once the content has shown what kind of file this is."""
        self._max_bytes = min(self._max_bytes, max_bytes)
        self._check_size(self._size)

    @property
    def is_workbook(self) -> bool:
        return any(name.startswith("xl/") for name in self.members)

    @property
    def is_gt3x(self) -> bool:
        return any(name in self.members for name in ("log.bin", "activity.bin", "info.txt"))

    @cached_property
    def head(self) -> bytes:
        """The first megabyte or so of the content; empty for a workbook or .gt3x (both zips)."""
        return b"" if self.is_workbook or self.is_gt3x else next(self.pieces(), b"")

    def pieces(self, member: str | None = None) -> Iterator[bytes]:
        """The unpacked content, about a megabyte at a time.

        `member` names a file inside a zip; None means the zip's one table.
        """
        stream = self._unzipped(member or self._only_member()) if self.members else self._unpacked()
        chunk = bytearray()
        total = 0
        for data in stream:
            total += len(data)
            self._check_size(total)
            chunk += data
            if len(chunk) >= PIECE_BYTES:
                yield bytes(chunk)
                chunk.clear()
        if chunk:
            yield bytes(chunk)

    def _check_size(self, size: int) -> None:
        if size > self._max_bytes:
            raise self.error(
                f"holds more than {self._max_bytes >> 20:,} MiB, the limit for this kind of file: "
                "split it"
            )
        if size > max(_RATIO_FROM_BYTES, _MAX_RATIO * self._packed_size):
            raise self.error(
                f"unpacks to more than {_MAX_RATIO} times its size, the limit: "
                "if it is real data, unpack it first"
            )

    def _warn_truncated(self) -> None:
        self.warn("the packed file is truncated or damaged; using what it holds")

    def _unpacked(self) -> Iterator[bytes]:
        opener = next((f for magic, f in _PACKERS.items() if self._magic.startswith(magic)), open)
        with opener(self.path, "rb") as file:
            try:
                # At a truncation, read() would discard the bytes that it had already unpacked.
                while data := file.read1(PIECE_BYTES):
                    yield data
            except (EOFError, OSError, zlib.error, lzma.LZMAError):
                if opener is open:
                    raise
                self._warn_truncated()

    def _zip_members(self) -> dict[str, _Member]:
        try:
            with zipfile.ZipFile(self.path) as archive:
                return {
                    i.filename: _Member(i.header_offset, i.compress_size, i.file_size, i.CRC)
                    for i in archive.infolist()
                }
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
            self._warn_truncated()
        # A zip's directory is at its end, so truncation loses it. Follow the files' headers
        # instead.
        members = {}
        offset = 0
        with self.path.open("rb") as file:
            while len(header := file.read(_ZIP_HEADER.size)) == _ZIP_HEADER.size:
                magic, flags, _, packed, _, name_size, extra_size = _ZIP_HEADER.unpack(header)
                if magic != _ZIP_MAGIC:
                    break
                if flags & _ZIP_SIZE_FOLLOWS and not packed:
                    packed = self._size
                members[file.read(name_size).decode("cp437")] = _Member(offset, packed, 0, None)
                offset = file.seek(extra_size + packed, os.SEEK_CUR)
        return members

    def _only_member(self) -> str:
        """The name of the file to read in a zip: a phone's acceleration, or the only file."""
        names = [name for name in self.members if not _ZIP_CLUTTER.search(name)]
        for preferred in _ZIP_PREFERRED:
            found = [name for name in names if name.lower().rpartition("/")[2] == preferred]
            if len(found) == 1:
                return found[0]
        if len(names) != 1:
            raise self.error(f"is a zip of {len(names)} files: unpack it and name the one to read")
        return names[0]

    def _unzipped(self, name: str) -> Iterator[bytes]:
        """A member's bytes. Unlike `zipfile`, this yields them even if truncated or damaged."""
        member = self.members[name]
        with self.path.open("rb") as file:
            file.seek(max(member.offset, 0))
            header = file.read(_ZIP_HEADER.size).ljust(_ZIP_HEADER.size)
            _, flags, method, _, _, name_size, extra_size = _ZIP_HEADER.unpack(header)
            if flags & _ZIP_ENCRYPTED or method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise self.error("the zip is encrypted, damaged or unusually packed: unpack it")
            file.seek(name_size + extra_size, os.SEEK_CUR)
            inflater = zlib.decompressobj(-zlib.MAX_WBITS)
            remaining, crc = member.packed_bytes, 0
            # Small reads, since each may unpack to a thousand times its size.
            while not inflater.eof and (data := file.read(min(remaining, 1 << 13))):
                remaining -= len(data)
                try:
                    data = inflater.decompress(data) if method else data
                except zlib.error:
                    break
                crc = zlib.crc32(data, crc)
                yield data
        if crc != member.crc:
            self._warn_truncated()
