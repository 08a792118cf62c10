"""What commands do on a terminal: ask a question, show progress, and stop cleanly if terminated."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm


def can_ask() -> bool:
    """Whether a person is there to answer: the command is not part of a script or a pipe."""
    return sys.stdin.isatty() and sys.stdout.isatty()


def is_answered_yes(question: str) -> bool:
    return input(f"{question} [y/N] ").strip().lower() in ("y", "yes")


@contextmanager
def byte_progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (bytes done, bytes in all). The bar shows after 1 s, on a terminal."""
    with tqdm(desc=label, unit="B", unit_scale=True, delay=1, leave=False, disable=None) as bar:

        def show(done_bytes: int, total_bytes: int) -> None:
            bar.total = total_bytes
            bar.update(done_bytes - bar.n)

        yield show


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """Makes SIGTERM raise KeyboardInterrupt, so that a server that is terminated tidies up."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
