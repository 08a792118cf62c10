"""Runs the firmware's kernels as machine code on an emulated Cortex-M0+, and counts cycles.

A kernel is an inner loop of the signal processing, written in viper (MicroPython's compiled subset)
or in assembler. The emulator is `unicorn`. Viper's code calls helpers in MicroPython, so the few
that it needs are imitated here.
"""

import struct
import sys
from array import array
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest import mock

import unicorn
from unicorn import arm_const

import belt.pipeline  # noqa: F401 - loads every module that holds or calls a kernel
from belt.signal import thumb_filters, thumb_sums
from bench.mpy_file import Function, machine_code

# The emulated memory's layout, in bytes. _RETURN to _LOAD_GLOBAL are addresses that code jumps to.
_PAGE = 0x1000
_RUNTIME = 0x10000  # a function object, its module, and MicroPython's table of helpers
_RETURN, _STUB, _DIVIDE, _MODULO, _LOAD_GLOBAL = range(_RUNTIME + 0x100, _RUNTIME + 0x114, 4)
_ARGUMENTS, _TABLE, _STRINGS = (_RUNTIME + offset for offset in (0x200, 0x400, 0x600))
_STACK_TOP = _RUNTIME + 2 * _PAGE
_CODE = 0x20000
_BUFFERS = 0x100000
# By index in MicroPython's table. 3, 4 and 5 convert objects and swap globals: no-ops here.
_HELPERS = {3: _STUB, 4: _STUB, 5: _STUB, 7: _LOAD_GLOBAL, 46: _DIVIDE, 47: _MODULO}
_HELPER_CYCLES = {_DIVIDE: 60, _MODULO: 60, _LOAD_GLOBAL: 200}  # about what an RP2040 takes
_ASSEMBLER = (thumb_filters, thumb_sums)
_CALLERS_REGISTERS = ("R4", "R5", "R6", "R7", "R8", "R9", "R10", "R11")


def _cycles(code: bytes) -> tuple[int, bool]:
    """A block's cycles by Arm's table for the M0+, and whether it ends in a conditional branch."""
    words = iter(struct.unpack(f"<{len(code) // 2}H", code))
    cycles, conditional = 0, False
    for word in words:
        conditional = word >> 12 == 0xD
        if word >> 11 > 0x1C:  # BL, the only 32-bit instruction in use
            next(words)
            cycles += 3
        elif word & 0xF600 == 0xB400:  # PUSH and POP, with two more to load the PC
            cycles += 1 + (word & 0x1FF).bit_count() + (2 if word >> 8 == 0xBD else 0)
        elif 0x4700 <= word < 0xA000 or word >> 11 == 0x1C:  # BX, BLX, loads, stores, B
            cycles += 2
        else:
            cycles += 1  # MULS too, on an RP2040
    return cycles, conditional


@cache
def _kernels() -> dict[Any, Function]:
    """Maps each kernel's Python function to its machine code."""
    return {
        getattr(module, name): code
        for module in _firmware_modules()
        if module.__name__.startswith(("belt.signal.", "belt.activity.", "belt.totals"))
        for name, code in machine_code(Path(str(module.__file__))).items()
    }


def _firmware_modules() -> list[ModuleType]:
    return [module for name, module in sys.modules.items() if name.startswith("belt.")]


class Cortex:
    """The emulated processor. `cycles` has the total for each kernel, by name.

    Each buffer ends at an unmapped page, so a kernel that overruns one faults.
    """

    def __init__(self, count_cycles: bool) -> None:
        self.cycles: Counter[str] = Counter()
        self._running: Any = None
        self._blocks: dict[int, tuple[int, bool]] = {}
        self._untaken = 0  # where the last block's conditional branch falls through to
        self._cpu = cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
        cpu.mem_map(_RUNTIME, 2 * _PAGE)
        cpu.mem_map(_CODE, len(_kernels()) * _PAGE)
        for slot in range(8):
            cpu.mem_map(_BUFFERS + 2 * slot * _PAGE, _PAGE)
        # Every pointer that a prologue follows on its way to the table leads there.
        cpu.mem_write(_RUNTIME, struct.pack("<4I", *[_RUNTIME + 16] * 4))
        cpu.mem_write(_RUNTIME + 16, struct.pack("<4I", 0, 0, _STRINGS, _RUNTIME + 32))
        cpu.mem_write(_STRINGS, struct.pack("<256H", *range(256)))
        cpu.mem_write(_RUNTIME + 32, struct.pack("<32I", *[_TABLE] * 32))
        # Values are passed ready converted. Any other helper is a null pointer, and so a fault.
        for entry, helper in _HELPERS.items():
            cpu.mem_write(helper, b"\x70\x47")  # BX LR
            cpu.mem_write(_TABLE + 4 * entry, struct.pack("<I", helper | 1))
        cpu.hook_add(unicorn.UC_HOOK_CODE, self._run_helper, begin=_DIVIDE, end=_LOAD_GLOBAL)
        self._addresses = {kernel: _CODE + i * _PAGE for i, kernel in enumerate(_kernels())}
        for kernel, address in self._addresses.items():
            cpu.mem_write(address, _kernels()[kernel].code)
        if count_cycles:
            cpu.hook_add(unicorn.UC_HOOK_BLOCK, self._count)

    def _count(self, cpu: unicorn.Uc, address: int, size: int, _: object) -> None:
        if address not in self._blocks:
            self._blocks[address] = _cycles(bytes(cpu.mem_read(address, size)))
        cycles, conditional = self._blocks[address]
        if self._untaken not in (0, address):  # the last block's branch was taken
            cycles += 1
        self.cycles[self._running.__name__] += cycles
        self._untaken = address + size if conditional else 0

    def _get(self, register: str) -> int:
        word = self._cpu.reg_read(getattr(arm_const, f"UC_ARM_REG_{register}"))
        return (word ^ 1 << 31) - (1 << 31)  # as a signed number

    def _set(self, register: str, value: int) -> None:
        self._cpu.reg_write(getattr(arm_const, f"UC_ARM_REG_{register}"), value & 0xFFFFFFFF)

    def _run_helper(self, _cpu: unicorn.Uc, address: int, *_: object) -> None:
        first, kernel = self._get("R0"), self._running
        if address == _LOAD_GLOBAL:
            self._set("R0", kernel.__globals__[_kernels()[kernel].strings[first]])
        else:
            quotient, remainder = divmod(first, self._get("R1"))
            self._set("R0", remainder if address == _MODULO else quotient)
        self.cycles[kernel.__name__] += _HELPER_CYCLES[address]

    def call(self, kernel: Any, *arguments: int | array) -> int:
        """Runs a kernel, copies its changes back into the arrays, and returns its result."""
        cpu, words = self._cpu, []
        for slot, argument in enumerate(arguments):
            if isinstance(argument, array):
                words.append(_BUFFERS + (2 * slot + 1) * _PAGE - memoryview(argument).nbytes)
                cpu.mem_write(words[-1], bytes(argument))
            else:
                words.append(argument)
        in_assembler = sys.modules[kernel.__module__] in _ASSEMBLER
        cpu.mem_write(_ARGUMENTS, array("i", words).tobytes())
        for i, value in enumerate(words if in_assembler else (_RUNTIME, len(words), 0, _ARGUMENTS)):
            self._set(f"R{i}", value)
        kept = {"SP": _STACK_TOP} | {name: -i for i, name in enumerate(_CALLERS_REGISTERS, 1)}
        for name, value in {**kept, "LR": _RETURN | 1}.items():
            self._set(name, value)
        self._running = kernel
        cpu.emu_start(self._addresses[kernel] | 1, _RETURN)
        if any(self._get(name) != value for name, value in kept.items()):
            raise RuntimeError(f"{kernel.__name__} spoils its caller's registers")
        for address, argument in zip(words, arguments, strict=True):
            if isinstance(argument, array):
                view = memoryview(argument).cast("B")
                view[:] = cpu.mem_read(address, len(view))
        return self._get("R0")


def assembler_twin(kernel: Any) -> Any:
    """The assembler function of the same name as a viper kernel; the kernel if there is none."""
    twins = (vars(module).get(kernel.__name__) for module in _ASSEMBLER)
    return next(filter(None, twins), kernel)


@contextmanager
def kernels_on_arm(count_cycles: bool = False, assembler: bool = True) -> Iterator[Cortex]:
    """While this is open, every call of a kernel runs on the emulated processor.

    With `assembler`, a viper kernel's assembler version runs in its place, if it has one.
    """
    cortex = Cortex(count_cycles)
    with ExitStack() as stack:
        for module in set(_firmware_modules()).difference(_ASSEMBLER):
            for kernel in _kernels():
                if any(value is kernel for value in vars(module).values()):
                    emulated = partial(cortex.call, assembler_twin(kernel) if assembler else kernel)
                    stack.enter_context(mock.patch.object(module, kernel.__name__, emulated))
        yield cortex
