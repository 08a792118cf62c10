"""Builds the files that `install` puts on a board: belt.pack, main.py and boot.py.

belt.pack holds every module of the firmware, compiled and compressed (see pack.py). main.py loads
it, and boot.py lets a stopped board start again (docs/install.md).
"""

import ast
import functools
import math
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import mpy_cross

from belt.moved import MOVED
from belt.store.log import POINTER_BYTES
from joulebelt.device.pack import pack
from joulebelt.errors import DeviceError
from joulebelt.paths import BELT_DIR, BOARDS_DIR, FIRMWARE_DIR

MAIN = "main.py"
PACK = "belt.pack"
BOOT = "boot.py"

# main.py and boot.py stay so short that littlefs keeps them in the folder, without a block each.
_INLINE_BYTES = 128
# The start of main.py. The pack begins with compressed code that defines `load` and `watch`.
_LOAD = b"""import deflate
exec(deflate.DeflateIO(open("belt.pack", "rb")).read())
load()
"""
# The text of boot.py. `watch` lets a stopped firmware start again (belt/standby.py).
_WATCH = b"""
try:  # joulebelt
 import deflate
 exec(deflate.DeflateIO(open("belt.pack", "rb")).read()); watch()
except Exception: pass
"""

# mpy-cross's names for processors, indexed by the number that sys.implementation._mpy holds.
_ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc"),
)
_BOARD_ARCHITECTURES = {
    **dict.fromkeys(("pico", "pico_w", "nano_rp2040"), "armv6m"),
    **dict.fromkeys(("pico2", "pico2_w", "xiao_nrf52840"), "armv7emsp"),
    "esp32_c3": "rv32imc",
    "esp32_s3": "xtensawin",
}
# The XIAO has little flash. It has no Bluetooth either, and never reads its own log.
_SMALLEST = "xiao_nrf52840"
_NOT_ON_SMALLEST = re.compile(
    rf"boards/(?!__init__|{_SMALLEST})|belt/(heart/)?(strap|pulse)|belt/store/codec1"
)
# Added to a module that some names have moved out of: it imports them only when they are asked for.
_ON_DEMAND = """
def __getattr__(name):
    for new in {new_modules}:
        if hasattr(module := __import__(new, None, None, (name,)), name):
            return getattr(module, name)
    raise AttributeError(name)
"""


def modules() -> dict[str, Path]:
    """Each source file that a board needs besides main.py, by its path on the board."""
    belt = {f"belt/{p.relative_to(BELT_DIR).as_posix()}": p for p in BELT_DIR.rglob("*.py")}
    boards = {f"boards/{p.name}": p for p in BOARDS_DIR.glob("*.py")}
    del belt["belt/moved.py"]
    return dict(sorted((belt | boards).items()))


def _with_old_names(sources: dict[str, bytes]) -> dict[str, bytes]:
    """Adds a stub under each module's former name, which a user's program may still import."""
    sources = dict(sources)
    for old, new_modules in MOVED.items():
        if old.startswith("belt."):
            stem = old.replace(".", "/")
            path = f"{stem}/__init__.py" if f"{stem}/__init__.py" in sources else f"{stem}.py"
            # In a package, __getattr__ would hide the submodules.
            if f"{stem}.py" in sources:
                text = _ON_DEMAND.format(new_modules=tuple(new_modules.split()))
            else:
                text = "".join(f"from {new} import *\n" for new in new_modules.split())
            sources[path] = sources.get(path, b"") + text.encode()
    return sources


def _is_needed(path: str, architecture: str | None, board: str | None) -> bool:
    """Whether this board can use the module. The `thumb_` modules are assembler for ARM only."""
    if path.startswith("belt/signal/thumb_"):
        return (architecture or _BOARD_ARCHITECTURES.get(board or "", "arm")).startswith("arm")
    return not (board == _SMALLEST and _NOT_ON_SMALLEST.match(path))


def _without_typing(source: bytes) -> bytes:
    """Blanks the lines that only a type checker or CPython needs, keeping all line numbers."""
    lines, module = source.split(b"\n"), ast.parse(source)
    calls_micropython = re.search(rb"(?<!@)micropython\.\w+\(", source)
    for node in module.body:
        match node:
            case ast.If(test=ast.Name("TYPE_CHECKING"), orelse=[]):
                kept = b""
            case ast.ImportFrom("belt.compat"):  # MicroPython's compiler knows the rest by name
                kept = b"import micropython" if calls_micropython else b""
            case _:
                continue
        first, end = node.lineno - 1, node.end_lineno or node.lineno
        lines[first:end] = [kept] + [b""] * (end - first - 1)
    return b"\n".join(lines)


def _import_order(sources: dict[str, bytes]) -> list[str]:
    """What the firmware imports as it starts, each module after those that it needs."""
    modules = {
        p.removesuffix(".py").removesuffix("/__init__").replace("/", "."): p for p in sources
    }
    order: list[str] = []

    def visit(name: str) -> None:
        if name in modules:
            source = sources[modules.pop(name)]
            visit(name.rpartition(".")[0])
            for imported in _imports(ast.parse(source).body):
                visit(imported)
            order.append(name)

    visit("belt.app")
    return order


def _imports(statements: list[ast.stmt]) -> Iterator[str]:
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names))


def architecture_for(mpy: int) -> str | None:
    """The mpy-cross architecture for a board with this `sys.implementation._mpy`.

    None if the board cannot load what our mpy-cross makes, and so must be given source.
    """
    version, minor_version, number = mpy & 255, mpy >> 8 & 3, mpy >> 10 & 15
    if number >= len(_ARCHITECTURES) or not (architecture := _ARCHITECTURES[number]):
        return None
    # Bytes 1 and 2 of an .mpy file give both versions, the minor only if it holds machine code.
    probe = _compile("probe", "@micropython.viper\ndef f(): pass\n", architecture)
    return architecture if (probe[1], probe[2] & 3) == (version, minor_version) else None


def build(architecture: str | None, board: str | None = None) -> dict[str, bytes]:
    """The files to write, by name and in order: compiled, or source if `architecture` is None.

    `board` names a profile (a kind of board, such as "pico"). Modules that it can never use are
    left out.
    """
    sources = {path: file.read_bytes() for path, file in modules().items()}
    if (architecture or "").startswith("arm"):
        for name in "filters", "sums":  # replaced by their assembler versions
            sources[f"belt/signal/{name}.py"] = f"from belt.signal.thumb_{name} import *\n".encode()
    sources = _with_old_names(sources)
    sources = {p: text for p, text in sources.items() if _is_needed(p, architecture, board)}
    contents = {path: _without_typing(source) for path, source in sources.items()}
    order = " ".join(_import_order(contents)).encode()
    if architecture:
        contents = {
            path.removesuffix("py") + "mpy": _compile(path, source.decode(), architecture)
            for path, source in contents.items()
        }
    main = _LOAD + (FIRMWARE_DIR / MAIN).read_bytes()
    return {PACK: pack(contents | {"order": order}, board == _SMALLEST), MAIN: main, BOOT: _WATCH}


def blocks(size: int, block_bytes: int = 4096) -> int:
    """How many blocks a file of `size` bytes takes on littlefs."""
    return 0 if size <= _INLINE_BYTES else math.ceil(size / (block_bytes - POINTER_BYTES))


def installed_files(board: str) -> dict[str, bytes]:
    """What `joulebelt install` leaves on the board with this profile."""
    return build(_BOARD_ARCHITECTURES[board], board)


@functools.cache
def _compile(name: str, source: str, architecture: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "module.py")
        path.write_text(source, "utf-8")
        arguments = (f"-march={architecture}", "-s", name, str(path))
        with mpy_cross.run(*arguments, stderr=subprocess.PIPE, text=True) as compiler:
            errors = compiler.communicate()[1]
        if compiler.returncode:
            raise DeviceError(f"mpy-cross cannot compile {name} for {architecture}: {errors}")
        return path.with_suffix(".mpy").read_bytes()
