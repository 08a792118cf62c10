"""Runs every benchmark, or those named: `python -m bench [NAME...]`."""

import importlib
import pkgutil
import sys

import bench


def main(names: list[str]) -> int:
    known = [m.name for m in pkgutil.iter_modules(bench.__path__) if m.name.startswith("bench_")]
    missed = 0
    for module in [f"bench_{name}" for name in names] or known:
        print(f"\n{module.removeprefix('bench_')}")
        for figure in importlib.import_module(f"bench.{module}").measure():
            print(f"  {figure}", flush=True)
            if not figure.met:
                missed += 1
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
