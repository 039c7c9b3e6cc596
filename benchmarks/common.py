"""What the benchmarks share."""

import subprocess
import sys
import time
from pathlib import Path

from projection.model.inputs import model_inputs
from projection.service.runs.backtesting import files_to_test
from schemas.data.reading import ReadOptions

DATA = Path(__file__).parents[2] / "shared" / "data"
PROJECTION = [sys.executable, "-m", "projection"]
# A child starts with its parent's peak memory on record, so its parent must be small.
_LAUNCHER = """if True:
    import os, sys
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    _, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
    print(usage.ru_maxrss)
    sys.exit(bool(status))
"""


def countries():
    return files_to_test(sorted(DATA.glob("backtest/*.csv")), ReadOptions(measure="birth-rate"))


def surfaces():
    return {name: model_inputs(inputs, None).births for name, inputs in countries().items()}


def best_of(repeats, *works):
    """Each work's least time. They take turns, so that a busy moment harms all alike."""
    times = [[] for _ in works]
    for _ in range(repeats):
        for seconds, work in zip(times, works, strict=True):
            start = time.perf_counter()
            work()
            seconds.append(time.perf_counter() - start)
    return [min(seconds) for seconds in times]


def command(*arguments):
    """Run a command, and return the peak memory in MB of the largest process that it waited for."""
    done = subprocess.run([sys.executable, "-S", "-c", _LAUNCHER, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{arguments} failed: {done.stderr}")
    return int(done.stdout) / (2**20 if sys.platform == "darwin" else 2**10)


def report(what, figure, target):
    print(f"{what:<74}{figure:>12}   {target}", flush=True)
