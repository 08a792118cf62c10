"""Where the firmware's files are, in a checkout or a wheel, and how an SQLite file begins."""

from pathlib import Path

import belt

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_device" if (_PACKAGE / "_device").is_dir() else _PACKAGE.parents[1]

BELT_DIR = Path(belt.__file__).resolve().parent  # the firmware's package, which the PC imports too
FIRMWARE_DIR = _ROOT / "firmware"  # the firmware's files outside that package, such as main.py
BOARDS_DIR = _ROOT / "boards"

SQLITE_MAGIC = b"SQLite format 3\0"  # how an archive and ActiLife's .agd both begin
