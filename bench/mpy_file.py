"""Extracts the Cortex-M0+ machine code of a module's viper and assembler functions, for arm.py.

The module is compiled by `mpy-cross`, and the resulting .mpy file is parsed.
"""

import ast
import io
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

_VERSION = 6
_NATIVE_PYTHON, _VIPER, _ASSEMBLER = 1, 2, 3  # the file's codes for kinds of function
_DECORATORS = {"micropython.viper", "micropython.asm_thumb"}
_STR, _BYTES, _TUPLE = 5, 6, 10  # and for kinds of constant


class Function(NamedTuple):
    code: bytes
    strings: list[str]  # the module's names, which the code refers to by index


def _number(file: io.BytesIO) -> int:
    """Reads a variable-length integer: 7 bits a byte, with the top bit set on all but the last."""
    value = 0
    while True:
        byte = file.read(1)[0]
        value = value << 7 | byte & 0x7F
        if not byte & 0x80:
            return value


def _skip_constant(file: io.BytesIO) -> None:
    kind = file.read(1)[0]
    if kind == _TUPLE:
        for _ in range(_number(file)):
            _skip_constant(file)
    elif kind >= _STR:
        terminator_bytes = 1 if kind in (_STR, _BYTES) else 0
        file.read(_number(file) + terminator_bytes)


def _machine_blocks(file: io.BytesIO) -> list[bytes]:
    """Reads a function and those nested in it, and returns the machine code among them."""
    header = _number(file)
    kind, code = header & 3, file.read(header >> 3)
    if kind == _NATIVE_PYTHON:
        raise ValueError("only bytecode, viper and assembler are understood")
    found = []
    if kind >= _VIPER:
        for _ in range(3 if kind == _ASSEMBLER else 1):
            _number(file)  # its scope flags; for assembler, its arguments and their types too
        found.append(code)
    for _ in range(_number(file) if header & 4 else 0):
        found += _machine_blocks(file)
    return found


def machine_code(source: Path) -> dict[str, Function]:
    """Compiles the module at `source`, and returns its viper and assembler functions by name."""
    names = [
        node.name
        for node in ast.parse(source.read_text(encoding="utf-8")).body
        if isinstance(node, ast.FunctionDef)
        and _DECORATORS.intersection(map(ast.unparse, node.decorator_list))
    ]
    if not names:
        return {}
    with tempfile.TemporaryDirectory() as folder:
        compiled = Path(folder) / "module.mpy"
        command = [sys.executable, "-m", "mpy_cross", "-march=armv6m", "-o", compiled, source]
        subprocess.run(list(map(str, command)), check=True)
        file = io.BytesIO(compiled.read_bytes())
    if file.read(4)[1] != _VERSION:
        raise ValueError(f"only .mpy version {_VERSION} is understood")
    name_count, constant_count = _number(file), _number(file)
    strings = []
    for _ in range(name_count):
        size = _number(file)
        is_built_in = size & 1
        strings.append("" if is_built_in else file.read((size >> 1) + 1)[:-1].decode())
    for _ in range(constant_count):
        _skip_constant(file)
    # The file does not name such functions, but keeps them in the source's order.
    blocks = zip(names, _machine_blocks(file), strict=True)
    return {name: Function(code, strings) for name, code in blocks}
