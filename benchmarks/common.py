"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from pathlib import Path

from projection.model.evidence import gather_evidence
from projection.service.backtesting import files_to_test
from schemas.reading import ReadOptions

DATA = Path(__file__).parents[2] / "shared" / "data"
PROJECTION = [sys.executable, "-m", "projection"]


def countries():
    return files_to_test(sorted(DATA.glob("backtest/*.csv")), ReadOptions(measure="birth-rate"))


def surfaces():
    return {name: gather_evidence(inputs, None).births for name, inputs in countries().items()}


def best_of(repeats, *works):
    """Each work's least time. They take turns, so that a busy moment harms all alike."""
    times = [[] for _ in works]
    for _ in range(repeats):
        for own, work in zip(times, works, strict=True):
            start = time.perf_counter()
            work()
            own.append(time.perf_counter() - start)
    return [min(own) for own in times]


def command(*arguments):
    """Run a command, and return the peak memory in MB of the largest process that it waited for."""
    process = subprocess.Popen(list(map(str, arguments)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{arguments} ended with {process.returncode}")
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def report(what, figure, target):
    print(f"{what:<74}{figure:>12}   {target}", flush=True)
