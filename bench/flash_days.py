"""Writes the firmware's log to simulated flash, day after day, for bench_storage.py.

It runs under MicroPython, with the real littlefs filesystem. Its argument is a JSON file that
describes the job (see `record` in bench_storage.py). It prints JSON: the `days` logged, whether the
flash is `full`, the log's `bytes` at the end and `free_bytes` at the start, and the erases of all
blocks (`erases`) and of the most worn one (`worst_erases`).
"""

import io
import json
import sys

import vfs

from belt.energy.wearer import Wearer
from belt.epoch import Epoch
from belt.store.log import Log
from belt.store.settings import default_settings, save_settings
from boards.virtual.flash import Flash

_DAY_S = 86400


def _installed(job: dict) -> Flash:
    """A formatted flash, mounted at /flash, with files as large as the installed firmware's."""
    flash = Flash(io.BytesIO(b"\xff" * job["flash_kib"] * 1024))
    device = flash.power_on()
    vfs.VfsLfs2.mkfs(device, progsize=job["progsize"])
    vfs.mount(vfs.VfsLfs2(device, progsize=job["progsize"]), "/flash")
    for name, size in job["files"].items():
        with open("/flash/" + name, "wb") as file:
            file.write(bytes(size))
    return flash


def _epoch(fields: dict) -> Epoch:
    epoch = Epoch()
    for name, value in fields.items():
        setattr(epoch, name, value)
    return epoch


def main() -> None:
    with open(sys.argv[1]) as file:
        job = json.load(file)
    day = [_epoch(fields) for fields in job["day"]]
    flash = _installed(job)
    log = Log("/flash")
    settings = default_settings()
    settings.update(wearer=Wearer("m", 30, 175, 70).as_dict(), timezone="Europe/Oslo", name="P01")
    save_settings(log.folder, settings)
    log.begin(settings, "0123456789abcdef", job["board"], "LSM6DS3TR-C")
    now_s, free_bytes = 0, log.free_bytes()
    while now_s < job["days"] * _DAY_S and not log.full:
        if now_s % (job["sync_days"] * _DAY_S) == 0:
            log.mark_clock(1000 * now_s, 1_800_000_000_000)
            for name in log.segments() if now_s else ():
                log.drop(name, log.size(name))
        log.append(day[now_s // 60 % len(day)], now_s)
        now_s += 60
    used_bytes = sum(log.size(name) for name in log.segments())
    result = {
        "days": now_s / _DAY_S,
        "full": log.full,
        "bytes": used_bytes,
        "free_bytes": free_bytes,
    }
    print(json.dumps(dict(result, worst_erases=max(flash.erases), erases=sum(flash.erases))))


if __name__ == "__main__":
    main()
