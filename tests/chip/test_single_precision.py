"""Boards have single-precision floats and the PC's MicroPython has not, so they are imitated here:
the energy modules run with every constant and every operation rounded to 24 bits.
"""

import ast
import builtins
import struct
import types

import pytest

from belt.energy.estimator import Estimator
from belt.energy.models import MODELS
from belt.energy.wearer import Wearer
from joulebelt.engine.features import features
from joulebelt.paths import BELT_DIR
from joulebelt.sim.synthetic import synthetic_day
from joulebelt.table import to_epochs

_WEARER = ("f", 41, 167.3, 63.7, 57)


def _single(value):
    return struct.unpack("f", struct.pack("f", value))[0] if isinstance(value, float) else value


def _sum(values, total=0):
    for value in values:
        total = _single(total + value)
    return total


class _Rounding(ast.NodeTransformer):
    def _round(self, node):
        return ast.Call(ast.Name("_single", ast.Load()), [self.generic_visit(node)], [])

    visit_BinOp = visit_Call = _round

    def visit_Constant(self, node):
        return ast.Constant(_single(node.value))

    def visit_AugAssign(self, node):
        value = ast.parse(ast.unparse(node.target), mode="eval").body
        return [self.generic_visit(node), ast.Assign([node.target], self._round(value))]


_modules = {}


def _import(name, *arguments):
    if not name.startswith("belt.energy."):
        return __import__(name, *arguments)
    if name not in _modules:
        source = (BELT_DIR / "energy" / f"{name.rpartition('.')[2]}.py").read_text("utf-8")
        tree = ast.fix_missing_locations(_Rounding().visit(ast.parse(source)))
        module = _modules[name] = types.ModuleType(name)
        module.__builtins__ = vars(builtins) | {"__import__": _import, "sum": _sum}
        module._single = _single
        exec(compile(tree, name, "exec"), vars(module))
    return _modules[name]


@pytest.fixture(scope="module")
def day():
    """The synthetic day, with a pulse that follows its movement."""
    epochs = list(to_epochs(features(synthetic_day(), epoch_s=10)))
    for epoch in epochs:
        epoch.hr_bpm = 60 + epoch.mi_qmg // 35
    return epochs


def _joules(estimator, epochs):
    active_j = resting_j = 0
    for epoch in epochs:
        estimator.apply(epoch)
        active_j += epoch.active_j
        resting_j += epoch.resting_j
    return active_j, resting_j


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_single_precision_changes_a_day_by_under_a_thousandth(day, model):
    wearer = _import("belt.energy.wearer").Wearer(*map(_single, _WEARER))
    single = _import("belt.energy.estimator").Estimator(wearer, model)
    double = Estimator(Wearer(*_WEARER), model)
    assert single.resting_j_per_min == _single(single.resting_j_per_min)
    assert single.resting_j_per_min != double.resting_j_per_min
    single_j, double_j = _joules(single, day), _joules(double, day)
    print(
        model,
        [f"{abs(ours / theirs - 1):.6%}" for ours, theirs in zip(single_j, double_j, strict=True)],
    )
    assert single_j == pytest.approx(double_j, rel=0.001)
