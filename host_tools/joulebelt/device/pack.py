"""Writes belt.pack: the firmware's modules, compressed into one file to save flash.

firmware/mount_pack.py reads it on the board. Its layout, with numbers in little-endian order:

    loader   700 bytes: mount_pack.py as a zlib stream, so that a pack brings its own reader
    head     the sizes of the index and of the shared start, 2 bytes each
    index    for each file and folder: its path's CRC-32, its stream's offset (4) and size (2)
    shared   the start of a zlib stream: a size (2), and names that many modules have
    streams  for each file, the rest of that zlib stream

Each file is decompressed as the shared start followed by its stream, so the names that many
modules use are stored once.
"""

import ast
import re
import struct
import zlib
from collections import Counter
from pathlib import PurePosixPath

from joulebelt.paths import FIRMWARE_DIR

_LOADER_BYTES = 700
_WINDOW_BITS, _TIGHT_WINDOW_BITS = 10, 12  # zlib's window, which takes heap during an import
_SHARED_BYTES = 3200
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef)
_ENTRY = struct.Struct("<IIH")
_NAME = re.compile(rb"[\x06-\x50]?[A-Za-z_][\w.]{2,}\0?")  # in an .mpy file: length, name, zero


def pack(contents: dict[str, bytes], tight: bool = False) -> bytes:
    """The pack's bytes, from each file's path and bytes.

    Only a `tight` pack has shared names. It is a sixth smaller, but importing takes more heap.
    """
    names = _shared_names(contents) if tight else b""
    start = zlib.compressobj(9, zlib.DEFLATED, _TIGHT_WINDOW_BITS if tight else _WINDOW_BITS, 9)
    shared = start.compress(struct.pack("<H", len(names)) + names) + start.flush(zlib.Z_SYNC_FLUSH)
    folders = {str(folder) for path in contents for folder in PurePosixPath(path).parents[:-1]}
    streams = dict.fromkeys(sorted(folders), b"")
    for path, data in contents.items():
        rest = start.copy()
        streams[path] = rest.compress(data) + rest.flush()
    head = _loader() + struct.pack("<HH", _ENTRY.size * len(streams), len(shared))
    offset = len(head) + _ENTRY.size * len(streams) + len(shared)
    index = b""
    for path, stream in streams.items():
        index += _ENTRY.pack(zlib.crc32(f"/{path}".encode()), offset, len(stream))
        offset += len(stream)
    return head + index + shared + b"".join(streams.values())


def _shared_names(contents: dict[str, bytes]) -> bytes:
    """The names that several files use. The commonest come last, to stay longest in the window."""
    files = Counter(name for data in contents.values() for name in set(_NAME.findall(data)))
    names = sorted((count, name) for name, count in files.items() if count > 1)
    return b"".join(name for _, name in names)[-_SHARED_BYTES:]


def _loader() -> bytes:
    """mount_pack.py without its docstrings, compressed, and padded to _LOADER_BYTES."""
    module = ast.parse((FIRMWARE_DIR / "mount_pack.py").read_bytes())
    for node in ast.walk(module):
        if isinstance(node, _DOCUMENTED) and ast.get_docstring(node):
            del node.body[0]
    stream = zlib.compress(ast.unparse(module).encode(), 9, 10)
    if len(stream) > _LOADER_BYTES:
        raise ValueError(f"mount_pack.py packs to {len(stream)} bytes, but {_LOADER_BYTES} fit")
    return stream.ljust(_LOADER_BYTES, b"\0")
