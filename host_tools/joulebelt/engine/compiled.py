"""The firmware's pipeline, from samples to features, compiled by numba for speed on a PC.

The firmware's source is used unchanged. On a board its inner loops are compiled by viper,
MicroPython's compiler to machine code.
"""

import hashlib
import inspect
from array import array
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from belt.activity.classes import LAST
from belt.activity.posture import TAUGHT_S
from belt.epoch import CLIPPED
from belt.pipeline import FIRST, TAKEN, Pipeline, run_second
from belt.signal.kernels import take_samples
from joulebelt.signal.jit import cached


def _compile(function: Any, done: dict[Any, Any]) -> Any:
    """A compiled copy of a function, that calls compiled copies of the firmware's functions."""
    if function not in done:
        names = dict(function.__globals__)
        for name in function.__code__.co_names:
            callee = names.get(name)
            if isinstance(callee, FunctionType) and callee.__module__.startswith("belt."):
                names[name] = _compile(callee, done)
        # Without numba's run-time there are no reference counts to update at every call.
        done[function] = numba.njit(_nrt=False)(FunctionType(function.__code__, names))
    return done[function]


@intrinsic
def _pointers(_: Any, state: Any) -> Any:
    """`state`, a nested tuple of arrays, with a bare pointer for each array, as in viper.

    That makes the compiled code a quarter faster.
    """

    def retype(kind: Any) -> Any:
        if isinstance(kind, numba.types.Array):
            return numba.types.CPointer(kind.dtype)
        return numba.types.BaseTuple.from_types([*map(retype, kind)], kind.instance_class)

    def convert(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, numba.types.Array):
            return context.make_array(kind)(context, builder, value).data
        parts = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        values = [convert(context, builder, *part) for part in parts]
        return context.make_tuple(builder, retype(kind), values)

    return retype(state)(state), lambda context, builder, _, args: convert(
        context, builder, state, args[0]
    )


def _add_seconds(raw: Any, count: int, intake: Any, signal: Any, tracker: Any, totals: Any) -> int:
    """Adds the samples in `raw` to an epoch's `totals`. Returns non-zero if any sample clipped.

    `raw` is interleaved x, y, z, with `count` samples a second. The other arguments are the state
    of a `Pipeline`, and are changed in place.
    """
    clipped, end = 0, len(raw) // 3
    raw, intake, totals = _pointers(raw), _pointers(intake), _pointers(totals)
    signal, tracker = _pointers(signal), _pointers(tracker)
    for first in range(0, end, count):
        intake[FIRST] = first
        clipped |= take_samples(raw, count, signal.second.raw, intake)
        intake[TAKEN] = 0
        run_second(count, signal, tracker, totals)
    return clipped


def _view(state: Any) -> Any:
    """`state` with each array as a NumPy view of the same memory, which numba takes faster."""
    if isinstance(state, array):
        return np.frombuffer(state, state.typecode)
    return type(state)(*map(_view, state)) if isinstance(state, tuple) else state


@cache
def _compiled_add_seconds() -> Any:
    done: dict[Any, Any] = {}
    compiled = _compile(_add_seconds, done)
    # numba's cache notices changes only to this file, so a hash of the firmware's code and
    # constants goes into the cached function's name.
    digest = hashlib.sha256()
    for function in done:
        digest.update(inspect.getsource(inspect.getmodule(function)).encode())  # type: ignore[arg-type]
        values = (function.__globals__.get(name) for name in function.__code__.co_names)
        digest.update(repr([value for value in values if isinstance(value, int)]).encode())
    compiled.py_func.__qualname__ = f"pipeline_{digest.hexdigest()[:16]}"
    return cached(compiled)


class CompiledPipeline(Pipeline):
    """A Pipeline that also takes many whole seconds in one call, on the same state."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._views = tuple(map(_view, (self._intake, self._signal, self._tracker, self._totals)))

    @property
    def taught_s(self) -> int:
        """The seconds of walking from which the up direction, `up_qmg`, has been learnt."""
        return self._tracker.pose[TAUGHT_S]

    def add_seconds(self, samples: np.ndarray) -> int:
        """Processes int16 samples shaped (n, 3): whole seconds, or a single incomplete second.

        Returns the last second's class, or NO_DATA.
        """
        count = min(len(samples), self.rate_hz)
        if 2 * count < self.rate_hz:  # too few samples for the second to count
            self.feed(array("h", samples.tobytes()), 0, count)  # it may still have clipped
            return self.end_second()
        if _compiled_add_seconds()(samples.reshape(-1), count, *self._views):
            self.mark(CLIPPED)
        return self._tracker.classes[LAST]
