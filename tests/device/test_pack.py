"""What `bundle` makes of the firmware, read back by the real loader."""

import pytest

from joulebelt.device import bundle
from joulebelt.device.install import install
from joulebelt.device.repl import raw_repl
from joulebelt.errors import DeviceError
from joulebelt.paths import BELT_DIR
from joulebelt.sim.board import VirtualBoard

_LOAD = bundle.build(None)[bundle.MAIN].partition(b"from belt")[0]
_COUNT_NESTING = """
import builtins
depth, deepest, plain = 0, 0, __import__
def counted(*arguments):
    global depth, deepest
    depth += 1
    deepest = max(deepest, depth)
    try:
        return plain(*arguments)
    finally:
        depth -= 1
builtins.__import__ = counted
"""


@pytest.fixture(scope="module")
def xiao():
    with VirtualBoard(profile="xiao_nrf52840", firmware=False) as board:
        install(board.port)
        yield board


def test_main_and_boot_take_no_block_of_flash():
    files = bundle.build(None)
    assert [bundle.blocks(len(files[name])) for name in (bundle.MAIN, bundle.BOOT)] == [0, 0]


@pytest.mark.slow
def test_imports_do_not_nest_deeper_than_a_xiaos_stack_allows(xiao):
    """A level takes about 700 of its 8,192 bytes. `make test-chip` measures the real stack."""
    with raw_repl(xiao.port) as repl:
        repl.exec(_COUNT_NESTING.encode() + _LOAD + b"builtins.__import__ = plain")
        assert repl.eval("'belt.recorder' in sys.modules")
        assert repl.eval("deepest") <= 3


def test_a_traceback_names_the_real_file_and_line(xiao):
    lines = (BELT_DIR / "pipeline.py").read_text().splitlines()
    line = next(n for n, text in enumerate(lines, 1) if "no filter for" in text)
    with raw_repl(xiao.port) as repl:
        error = repl.exec_raw(_LOAD + b"from belt.pipeline import Pipeline\nPipeline(7)")[1]
    assert f'File "belt/pipeline.py", line {line}, in __init__' in error.decode()


def test_a_xiao_is_given_nothing_for_a_strap(xiao):
    with (
        pytest.raises(DeviceError, match=r"no module named 'belt\.heart\.pulse'"),
        raw_repl(xiao.port) as repl,
    ):
        repl.exec(_LOAD + b"import belt.heart.pulse")
