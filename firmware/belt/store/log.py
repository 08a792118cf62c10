"""The log on flash: segment files that are only appended to, and removed once the PC has them.

Epochs are compressed into batches (codec.py) and framed as records (record.py). They wait in RAM
for up to five minutes, and are then *flushed* to flash. The filesystem, littlefs, commits an append
entirely or not at all, so a segment always ends on a whole record and needs no repair at boot.
"""

import json
import os
from binascii import hexlify

from belt import VERSION
from belt.compat import const
from belt.epoch import Epoch
from belt.store.codec import FIELDS, BitWriter
from belt.store.codec3 import Batch3
from belt.store.record import BATCH_3, CLOCK, EVENT, FORMAT, RUN, pack, pack_json

FOLDER = "log"
SUFFIX = ".seg"
WIPING = "wipe"  # while this file is there, a wipe is unfinished
ASIDE = ".new"  # suffix of the temporary folder that a wipe moves the log's files through
_FLUSH_S = const(300)  # the most that a power cut may cost; every flush erases a block
_BATCH_BYTES = const(200)  # the most that one flipped bit may cost
_PENDING_BYTES = const(1000)  # the most that waits in RAM for a flush
# Left free, so that a full log can still be dated, configured and removed.
_SPARE_BLOCKS = const(3)
_SEGMENT_BLOCKS = const(8)  # or a 64th of a larger filesystem, which bounds the number of files
POINTER_BYTES = const(8)  # what littlefs takes from a file's block, on average
_SYNCED_VERSION = const(1)
_PLACE_CHARACTERS = const(56)  # of the archive's path: so short a file uses no flash block
_OFTEN_UNSET = ("participant", "visit", "group", "columns", "handed_out_s")


def move_files(source: str, target: str) -> None:
    """Moves every file of the folder `source` into `target`, and removes `source`."""
    names = os.listdir(source)
    try:
        os.mkdir(target)
    except OSError:
        pass  # it exists
    for name in names:
        os.rename(source + "/" + name, target + "/" + name)
    os.rmdir(source)


def _without_unset(about: dict) -> dict:
    """A run's record, less the settings that few wears have. Every segment repeats it."""
    settings = {k: v for k, v in about["settings"].items() if v or k not in _OFTEN_UNSET}
    settings.pop("timezone_from_pc", None)  # it is only about the next wear
    return dict(about, settings=settings)


class Log:
    """Writes one boot's records. Times are uptime; the PC dates them from the clock marks."""

    def __init__(self, root: str, place: "list | None" = None) -> None:
        """Begins a new boot, or continues a stopped one: `place` is what its `place()` returned."""
        self.folder = root + "/" + FOLDER
        self.about: dict = {}  # what the present run's record says
        self.full = False  # the last flush could not be written
        self.dated = False  # a clock mark has been stored
        self.written_bytes = self.written_s = 0  # in this run, to tell how fast the flash fills
        self._pending = bytearray()  # finished batches that are not on flash yet
        self._pending_s = 0
        self._writer = BitWriter()
        self._batch: "Batch3 | None" = None
        self._count = self._next_s = 0  # the open batch's number of epochs, and its end in uptime
        self._mark = b""  # the latest clock mark's record
        self._announced = False  # the current segment has this run's record
        self._segments_begun = 0
        try:
            move_files(self.folder + ASIDE, self.folder)
        except OSError:
            pass  # that folder exists only after a power cut during a wipe
        try:
            os.mkdir(self.folder)
        except OSError:
            pass  # it exists
        try:
            with open(self.folder + "/boot", "rb") as file:
                boots = int(file.read(5), 16)
        except (OSError, ValueError):
            boots = 0
        # The boot's ID. The count sorts segments by age; the random digits keep the ID unique
        # between boards, and after the count is lost.
        self.boot = "%05x%s" % (boots + 1 & 0xFFFFF, hexlify(os.urandom(6)).decode())
        self._tag = int(self.boot[-4:], 16)  # ties each record to its run
        if place:
            self.boot, self._tag, self._segments_begun = place
        self._note_boot("")
        names = self.segments()
        self._segment = names[-1] if names else ""
        self.holds_epochs = bool(names)

    def place(self) -> list:
        """What a new Log needs to continue this boot: its ID, the run's tag, the segment count."""
        return [self.boot, self._tag, self._segments_begun]

    def _note_boot(self, text: str) -> None:
        """Writes the boot's ID and `text` to the file `boot`."""
        try:
            with open(self.folder + "/boot", "w") as file:
                file.write(self.boot + text)
        except OSError:
            self.full = True

    def segments(self) -> "list[str]":
        return sorted(name for name in os.listdir(self.folder) if name.endswith(SUFFIX))

    def is_wiping(self) -> bool:
        return WIPING in os.listdir(self.folder)

    def size(self, name: str) -> int:
        """A segment's size in bytes; 0 if it does not exist."""
        try:
            return os.stat(self.folder + "/" + name)[6] if name else 0
        except OSError:
            return 0

    def free_bytes(self) -> int:
        try:
            stat = os.statvfs(self.folder)
        except OSError:  # a segment's pointers are damaged: no write succeeds until it is synced
            return 0
        return max(stat[3] - _SPARE_BLOCKS, 0) * stat[0]

    def begin(
        self, settings: dict, device: str, board: str, sensor: "str | None", revision: int = 1
    ) -> None:
        """Begins a run. `revision` is that of the model `generalized`; `sensor` may be None."""
        self.flush()
        self._tag = self._tag + 1 & 0xFFFF
        self._announced = False
        self.written_bytes = self.written_s = 0
        self.about = {
            "format": FORMAT,
            "fields": FIELDS,
            "firmware": VERSION,
            "revision": revision,
            "device": device,
            "board": board,
            "sensor": sensor,
            "boot": self.boot,
            "settings": settings,
        }

    def append(self, epoch: Epoch, start_s: int) -> None:
        """Adds an epoch that began at uptime `start_s`, and flushes if that is due."""
        batch = self._batch
        if not batch or start_s != self._next_s or batch.length_s != epoch.length_s:
            self._end_batch()
            batch = Batch3(self._writer, start_s, epoch.length_s)
        # Ctrl-C can land anywhere. Half an epoch is then not counted, and nothing follows it.
        self._batch = None
        batch.code(epoch)
        self._count += 1
        self._batch = batch
        self._next_s = start_s + epoch.length_s
        self._pending_s += epoch.length_s
        if len(self._writer.data) >= _BATCH_BYTES:
            self._end_batch()
        # Flush now if the next epoch would end too late.
        next_s = self.about["settings"]["epoch_s"]
        if self._pending_s + next_s > _FLUSH_S or len(self._pending) >= _PENDING_BYTES:
            self.flush()

    def _end_batch(self) -> None:
        self._batch = None
        if self._count:
            self._pending += pack(BATCH_3, self._tag, bytes([self._count]) + self._writer.data)
        self._count = 0
        self._writer = BitWriter()

    def flush(self) -> None:
        """Writes the waiting epochs. If the flash is full they are lost; stored ones never are."""
        self._end_batch()
        if self._pending:
            self.full = not self._write(self._pending, _SPARE_BLOCKS)
            self.holds_epochs = True
            self.written_bytes += len(self._pending)
            self.written_s += self._pending_s
            self._pending = bytearray()
            self._pending_s = 0

    def mark_clock(self, uptime_ms: int, utc_ms: int) -> None:
        """Stores a clock mark: at `uptime_ms`, a PC's Unix time was `utc_ms`."""
        self.flush()
        mark = {"boot": self.boot, "uptime_ms": uptime_ms, "utc_ms": utc_ms}
        self._mark = record = pack_json(CLOCK, self._tag, mark)
        # Twice, since it may be the boot's only source of dates. It may use a spare block.
        self.dated = self._write(record + record, _SPARE_BLOCKS - 1) or self.dated

    def note(self, event: str, uptime_s: int) -> None:
        """Stores why recording stopped or began, so that the PC can explain a gap."""
        self.flush()
        fields = {"boot": self.boot, "uptime_s": uptime_s, "event": event}
        self._write(pack_json(EVENT, self._tag, fields), _SPARE_BLOCKS - 1)

    def stop(self, uptime_ms: int, ticks_ms: int) -> None:
        """Flushes, and saves the uptime beside `ticks_ms`, when Ctrl-C stops the firmware.

        The ticks keep counting, so a PC that reads the files through the REPL can still date the
        boot.
        """
        self.flush()
        self._note_boot(" %d %d %d" % (uptime_ms, ticks_ms, self.dated))

    def drop(self, name: str, size: int) -> bool:
        """Removes a segment, unless it has grown past the size that the PC has archived.

        Returns whether the segment is gone.
        """
        if name in self.segments() and self.size(name) == size:
            os.remove(self.folder + "/" + name)
            self.full = False
            self.holds_epochs = self.holds_epochs and bool(self.segments())
        return not self.size(name)

    def synced(self, archive: str, place: str, utc_ms: int) -> None:
        """Remembers the ID and path (`place`) of the archive that took the log, and when."""
        note = [_SYNCED_VERSION, str(archive)[:36], place[-_PLACE_CHARACTERS:], int(utc_ms)]
        with open(self.folder + "/synced", "w") as file:
            file.write(json.dumps(note))

    def last_sync(self) -> "dict | None":
        """What `synced` last stored, or None."""
        try:
            with open(self.folder + "/synced") as file:
                return dict(zip(("archive", "place", "utc_ms"), json.loads(file.read())[1:]))
        except (OSError, ValueError, TypeError):
            return None

    def forget_place(self) -> None:
        """Erases the archive's path from the last sync's file: it may hold a wearer's name."""
        last = self.last_sync()
        if last:
            self.synced(last["archive"], "", last["utc_ms"])

    def _write(self, data: "bytes | bytearray", spare_blocks: int) -> bool:
        """Appends records, in a new segment if need be. False on a full or failing flash."""
        try:
            stat = os.statvfs(self.folder)
            if stat[3] <= spare_blocks:  # stat: 0 is a block's bytes, 2 all blocks, 3 free blocks
                return False
            limit = max(_SEGMENT_BLOCKS, stat[2] // 64) * (stat[0] - POINTER_BYTES)
            is_new = not 0 < self.size(self._segment) <= limit - len(data)
            if is_new:
                # No name is used twice, so a late or repeated `drop` cannot hit new data.
                self._segments_begun += 1
                self._segment = "%s-%05x%s" % (self.boot, self._segments_begun, SUFFIX)
                self._announced = False
            with open(self.folder + "/" + self._segment, "ab") as file:
                if not self._announced:  # in every segment, and twice, since batches depend on it
                    run = pack_json(RUN, self._tag, _without_unset(self.about))
                    file.write(run)
                    file.write(run)
                if is_new:  # the last sync may have taken the only other copy to another archive
                    file.write(self._mark)
                file.write(data)
        except OSError:
            return False
        self._announced = True
        return True
