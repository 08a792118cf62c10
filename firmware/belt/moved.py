"""Keeps released modules, classes, methods and arguments working under their old names.

On the PC a finder serves these tables. A board never loads this file: `joulebelt install` packs a
one-line module under each old name of the firmware.
"""

import sys
from collections.abc import Callable, Sequence
from functools import reduce, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# An old module, and the modules that now hold its names. If it still exists, it keeps the rest.
# A value lists modules with spaces between them; "" is a package with no names of its own to find.
MOVED = {
    "belt.energy.activity": "belt.activity.classes",
    "belt.energy.posture": "belt.activity.posture",
    "belt.link": "belt.link.frames",
    "belt.live": "belt.link.live",
    "belt.looks": "belt.usb_probe",
    "belt.pipeline": "belt.retired",
    "belt.pulse": "belt.heart.pulse",
    "belt.radio": "belt.heart.radio",
    "belt.selftest": "belt.link.selftest",
    "belt.signal.check": "belt.link.check",
    "belt.signal.filters": "belt.retired",
    "belt.signal.second": "belt.retired",
    "belt.signal.steps": "belt.activity.steps",
    "belt.signal.sums": "belt.retired",
    "belt.store.codec": "belt.store.codec1",
    "belt.store.commands": "belt.link.commands",
    "belt.strap": "belt.heart.strap",
    "belt.upright": "belt.activity.upright",
    "joulebelt.analysis": "",
    "joulebelt.analysis.activity_accuracy": "joulebelt.accuracy.activity_accuracy",
    "joulebelt.analysis.calibration": "joulebelt.signal.calibration",
    "joulebelt.analysis.catalog": "joulebelt.energy.catalog",
    "joulebelt.analysis.choi_reference": "joulebelt.accuracy.choi_reference",
    "joulebelt.analysis.datasets": "joulebelt.accuracy.datasets",
    "joulebelt.analysis.estimate": "joulebelt.energy.estimate",
    "joulebelt.analysis.filter_design": "joulebelt.accuracy.filter_design",
    "joulebelt.analysis.intensity": "joulebelt.outcomes.chen_bands",
    "joulebelt.analysis.model_file": "joulebelt.energy.model_file",
    "joulebelt.analysis.model_input": "joulebelt.energy.model_input",
    "joulebelt.analysis.reference": "joulebelt.accuracy.reference",
    "joulebelt.analysis.resting_hr": "joulebelt.energy.resting_hr",
    "joulebelt.analysis.wear": "joulebelt.outcomes.wear",
    "joulebelt.archive.pieces": "joulebelt.archive.apply_corrections joulebelt.energy.bodies",
    "joulebelt.archive.recordings": "joulebelt.retired",
    "joulebelt.cli.sync": "joulebelt.device.rescue",
    "joulebelt.desk.forms": "joulebelt.retired",
    "joulebelt.device.archive": "joulebelt.archive.recordings",
    "joulebelt.device.database": "joulebelt.archive.database",
    "joulebelt.device.segment": "joulebelt.archive.segment",
    "joulebelt.device.sync": "joulebelt.device.rescue",
    "joulebelt.device.timing": "joulebelt.archive.dating",
    "joulebelt.engine.cohort": "joulebelt.engine.parallel",
    "joulebelt.engine.kept": "joulebelt.engine.replay_cache",
    "joulebelt.engine.resample": "joulebelt.signal.resample",
    "joulebelt.engine.samples": "joulebelt.signal.samples",
    "joulebelt.engine.tasks": "joulebelt.engine.cohort_replay",
    "joulebelt.fitting.beltrame": "joulebelt.accuracy.beltrame",
    "joulebelt.outcomes.carried": "joulebelt.outcomes.export_metadata",
    "joulebelt.outcomes.intensity": "joulebelt.outcomes.chen_bands",
    "joulebelt.outcomes.method": "joulebelt.outcomes.applied_rules",
    "joulebelt.outcomes.runs": "joulebelt.outcomes.streaks",
    "joulebelt.readers._actilife": "joulebelt.readers.traces.actilife",
    "joulebelt.readers._agd": "joulebelt.readers.epochs.agd",
    "joulebelt.readers._axes": "joulebelt.readers.traces.axes",
    "joulebelt.readers._axivity": "joulebelt.readers.traces.axivity",
    "joulebelt.readers._cells": "joulebelt.readers.text.cells",
    "joulebelt.readers._clock": "joulebelt.readers.text.clock",
    "joulebelt.readers._dates": "joulebelt.readers.text.dates",
    "joulebelt.readers._documents": "joulebelt.readers.text.documents",
    "joulebelt.readers._geneactiv": "joulebelt.readers.traces.geneactiv",
    "joulebelt.readers._grid": "joulebelt.readers.traces.grid",
    "joulebelt.readers._gt3x": "joulebelt.readers.traces.gt3x",
    "joulebelt.readers._hints": "joulebelt.readers.text.hints",
    "joulebelt.readers._layout": "joulebelt.readers.text.layout",
    "joulebelt.readers._source": "joulebelt.readers.text.source",
    "joulebelt.readers._table": "joulebelt.readers.text.table",
    "joulebelt.readers._table_file": "joulebelt.readers.text.table_file",
    "joulebelt.readers._text": "joulebelt.readers.text.lines",
    "joulebelt.readers._trace_table": "joulebelt.readers.traces.table",
    "joulebelt.readers._workouts": "joulebelt.readers.heart.workouts",
    "joulebelt.readers.epochs.joined": "joulebelt.retired",
    "joulebelt.readers.heart_rate": "joulebelt.readers.heart",
    "joulebelt.readers.tables": "joulebelt.readers.text.tables",
    "joulebelt.report.days": "joulebelt.outcomes.days",
    "joulebelt.report.words": "joulebelt.plural",
    "joulebelt.sim.profiles": "joulebelt.device.profiles",
}

# A module as it is called today, and its changed names as {old: new}. An old method is written
# "Class.method", with the class's present name.
RENAMED = {
    "belt.usb_probe": {"Looks": "UsbProbe", "UsbProbe.due_ms": "probe_duration_ms"},
    "joulebelt.archive.apply_corrections": {"Piece": "RunPiece"},
    "joulebelt.archive.corrections": {"Entry": "HistoryEntry"},
    "joulebelt.archive.history": {"Entry": "HistoryEntry"},
    "joulebelt.archive.quality": {"Part": "PieceEpochs"},
    "joulebelt.desk.boards": {"Board.look": "reread"},
    "joulebelt.desk.study_views": {"mend": "apply_correction"},
    "joulebelt.device.sync": {"hand_over": "register_sync"},
    "joulebelt.engine.cohort_replay": {
        "Cohort": "CohortReplay",
        "Task": "FileReplay",
        "FileReplay.anywhere": "with_absolute_paths",
    },
    "joulebelt.engine.replay_cache": {"Kept": "ReplayCache"},
    "joulebelt.fitting.person": {"Person": "MeasuredPerson"},
    "joulebelt.outcomes.applied_rules": {"Method": "AppliedRules"},
    "joulebelt.outcomes.person": {"Person.method": "applied_rules"},
    "joulebelt.outcomes.streaks": {"Run": "Streak", "runs": "streaks"},
    "joulebelt.readers.diary": {"Entry": "DiaryEntry"},
    "joulebelt.report.cohort": {"Group": "_Lines"},
    "joulebelt.report.dictionary": {"Entry": "ColumnMeaning"},
    "joulebelt.signal.samples": {"Piece": "SampleBlock"},
}

# By module, each function or "Class.method" whose argument has a new name: (old, new).
RENAMED_ARGUMENTS = {
    "joulebelt.archive.ledger": {"shown": ("handle", "name")},
    "joulebelt.archive.quality": dict.fromkeys(
        ("describe", "problems", "dated_twice"), ("parts", "pieces")
    ),
    "joulebelt.desk.boards": {"Job.__init__": ("gives_way", "is_interruptible")},
    "joulebelt.outcomes.judgement": dict.fromkeys(
        ("Judgement.met", "Judgement.signal"), ("steps", "intervals")
    ),
    "joulebelt.outcomes.timeline": {"Timeline.__init__": ("step_s", "interval_s")},
    "joulebelt.readers.traces.activpal": {"ActivPal.expanded": ("parts", "chunks")},
    "joulebelt.results": {"feed": ("takers", "consumers")},
}

# By module and class, the methods and properties that are now in joulebelt/retired.py.
RETIRED_MEMBERS = {
    "joulebelt.archive.catalog": {
        "Participant": "pieces kept devices bodies wearer",
        "Catalog": "find spells",
    },
    "joulebelt.archive.ledger": {"Correction": "to"},
    "joulebelt.archive.runs": {"StoredRun": "zone"},
    "joulebelt.desk.boards": {"Job": "gives_way"},
    "joulebelt.desk.study": {"Study": "check_body"},
    "joulebelt.outcomes.judgement": {"Judgement": "method"},
}


def _find_name(old: str, name: str) -> Any:
    """The object that was once `name` in the module `old`. Raises AttributeError if none was."""
    if name in RENAMED.get(old, ()):
        return getattr(sys.modules[old], RENAMED[old][name])
    if not name.startswith("__"):
        for new in MOVED.get(old, "").split():
            if hasattr(module := import_module(new), name):
                return getattr(module, name)
    raise AttributeError(f"module {old!r} has no attribute {name!r}")


def _add_old_methods(module: ModuleType) -> None:
    for old, new in RENAMED.get(module.__name__, {}).items():
        class_name, _, method = old.partition(".")
        if method:
            owner = vars(module)[class_name]
            setattr(owner, method, vars(owner)[new])


def _taking_old_name(function: Callable, old: str, new: str) -> Callable:
    """The function, which now also takes its argument `new` by the keyword `old`."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if old in keywords:
            keywords[new] = keywords.pop(old)
        return function(*arguments, **keywords)

    return call


def _add_old_arguments(module: ModuleType) -> None:
    for path, (old, new) in RENAMED_ARGUMENTS.get(module.__name__, {}).items():
        *class_name, name = path.split(".")
        owner = reduce(getattr, class_name, module)
        setattr(owner, name, _taking_old_name(vars(owner)[name], old, new))


class _RetiredMember:
    """Stands for a method or property of joulebelt/retired.py, which is imported at first use."""

    def __init__(self, class_name: str, name: str) -> None:
        self._class_name, self._name = class_name, name

    def __get__(self, instance: object, owner: type) -> Any:
        holder = getattr(import_module("joulebelt.retired"), self._class_name)
        return vars(holder)[self._name].__get__(instance, owner)


def _add_retired_members(module: ModuleType) -> None:
    for class_name, names in RETIRED_MEMBERS.get(module.__name__, {}).items():
        for name in names.split():
            setattr(vars(module)[class_name], name, _RetiredMember(class_name, name))


class _Moved:
    """The finder, and the loader of each old name."""

    def __init__(self, remains: Any = None) -> None:
        self._remains = remains  # the loader of a file that still has the old name

    def __getattr__(self, name: str) -> Any:
        return getattr(self._remains, name)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not any(name in table for table in (MOVED, RENAMED, RENAMED_ARGUMENTS, RETIRED_MEMBERS)):
            return None
        spec = PathFinder.find_spec(name, path)
        if not (spec and spec.loader):  # a stale __pycache__ folder has no loader
            spec = ModuleSpec(name, None, is_package=not MOVED[name])
        spec.loader = _Moved(spec.loader)  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old, new = module.__name__, MOVED.get(module.__name__, "").split()
        if self._remains:
            self._remains.exec_module(module)
            _add_old_methods(module)
            _add_old_arguments(module)
            _add_retired_members(module)
        elif len(new) == 1:
            sys.modules[old] = import_module(new[0])  # the same object, so patches reach it too
            return
        vars(module)["__getattr__"] = lambda name: _find_name(old, name)

    def get_code(self, name: str) -> Any:
        """For `python -m`."""
        if self._remains:
            return self._remains.get_code(name)
        run = f"import runpy; runpy.run_module({MOVED[name].split()[0]!r}, run_name='__main__')"
        return compile(run, name, "exec")


sys.meta_path.insert(0, _Moved())
