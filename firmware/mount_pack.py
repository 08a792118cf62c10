"""Makes the modules in belt.pack, the one file that holds the installed firmware, importable.

The filesystem spends a 4 KiB block on every file and two on every folder, so loose modules would
fill a small board. This file is compressed into the pack's first 700 bytes, and the board's main.py
runs it from there. joulebelt/device/pack.py writes a pack, and gives its format.
"""

import gc
import io
import struct
import sys
from binascii import crc32

import deflate
import vfs

_HEAD_AT = 700  # the byte at which the pack's head follows this loader


class _Pack:
    """As much of a filesystem as `import` needs."""

    def _find(self, file: "io.BufferedReader", path: str) -> tuple:
        """The offset and size of `path`'s stream, and the size of the streams' shared start.

        That is a compressed prefix of every stream: see joulebelt/device/pack.py. `file` is left
        positioned at it.
        """
        file.seek(_HEAD_AT)
        index_bytes, shared_bytes = struct.unpack("<HH", file.read(4))
        index = file.read(index_bytes)
        at = index.find(struct.pack("<I", crc32(path.encode())))
        if at < 0:
            raise OSError(2)  # ENOENT
        return struct.unpack_from("<IH", index, at + 4) + (shared_bytes,)

    def stat(self, path: str) -> tuple:
        with open("belt.pack", "rb") as file:
            _, size, _ = self._find(file, path)
        return (0x8000 if size else 0x4000,) + (0,) * 9  # a file, or else a folder

    def open(self, path: str, mode: str) -> io.IOBase:
        gc.collect()  # so that these buffers reuse the last import's, and do not fragment the heap
        with open("belt.pack", "rb") as file:
            offset, size, shared_bytes = self._find(file, path)
            shared = file.read(shared_bytes)
            file.seek(offset)
            stream = deflate.DeflateIO(io.BytesIO(shared + file.read(size)), deflate.ZLIB)
        stream.read(struct.unpack("<H", stream.read(2))[0])  # skips the shared names
        return stream

    def mount(self, *_: bool) -> None:
        pass

    umount = mount


def _mount() -> None:
    vfs.mount(_Pack(), "/pack")
    sys.path.insert(0, "/pack")


def load() -> None:
    """Imports the firmware for main.py, module by module: nesting overflows a XIAO's stack."""
    _mount()
    for name in open("/pack/order", "rb").read().decode().split():
        __import__(name)


def watch() -> None:
    """Starts standby.py's watch for boot.py. It unmounts /pack, which confuses file browsers."""
    _mount()
    try:
        __import__("belt.standby").standby.watch()
    finally:
        vfs.umount("/pack")
        sys.path.remove("/pack")
