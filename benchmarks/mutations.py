"""How well the reference figures hold the released editions: change each of the model's constants, and see.

A constant is a number in a module's top-level assignments, or a decimal or a whole number above 2 anywhere else. Each
is raised by a tenth, alone, and the cases of `pytest -m editions` that reach it are run until one fails. A long table
counts as one constant. Arguments choose the files, such as `python -m benchmarks.mutations forecast/`.
"""

import ast
import importlib
import importlib.machinery
import multiprocessing
import re
import sys
import time
import warnings
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from projection.cli.threads import use_one_thread

MODEL = Path(__file__).parents[1] / "projection/model"
# These only decide on warnings and refusals, or are no part of a run.
_WITHOUT_FIGURES = r"backtest/|coale_mcneil|warnings|notes|invariants|roughness|turning_points"
_LONG_TABLE = 10


class Constant(NamedTuple):
    """`names` are those that a top-level assignment gives it."""

    path: Path
    node: ast.Constant
    names: tuple[str, ...]

    @property
    def changed(self):
        value = self.node.value
        return value + max(round(value / 10), 1) if isinstance(value, int) else value * 1.1 or 0.1

    def source(self):
        lines, node = self.path.read_bytes().splitlines(keepends=True), self.node
        line = lines[node.lineno - 1]
        lines[node.lineno - 1] = line[: node.col_offset] + repr(self.changed).encode() + line[node.end_col_offset :]
        return b"".join(lines)

    def __str__(self):
        text = self.path.read_text("utf-8").splitlines()[self.node.lineno - 1].strip()
        return f"{self.path.relative_to(MODEL)}:{self.node.lineno} {self.node.value} to {self.changed:g} in: {text}"


def constants(path):
    for statement in ast.parse(path.read_bytes()).body:
        is_assignment = isinstance(statement, ast.Assign | ast.AnnAssign)
        nodes = list(ast.walk(statement))
        names = [n.id for n in nodes if is_assignment and isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
        tables = [node.elts for node in nodes if isinstance(node, ast.Tuple) and len(node.elts) > _LONG_TABLE]
        skipped = {inner for table in tables for entry in table[:15] + table[16:] for inner in ast.walk(entry)}
        for node in nodes:
            kind = type(node.value) if isinstance(node, ast.Constant) and node not in skipped else None
            if kind is float or (kind is int and (is_assignment or node.value > 2)):
                yield Constant(path, node, tuple(names))


def lines_reached():
    """For each line of the model, the cases that run it, quickest first."""
    from tests.editions.cases import CASES
    from tests.editions.running import moved_columns

    traces = []
    for case in [(name, edition) for name in CASES for edition in CASES[name].editions]:
        lines, start = set(), time.process_time()

        def trace(frame, event, _, lines=lines):
            lines.add((frame.f_code.co_filename, frame.f_lineno))
            return trace if frame.f_code.co_filename.startswith(str(MODEL)) else None

        sys.settrace(trace)
        moved = moved_columns(*case)
        sys.settrace(None)
        assert not moved, (case, moved)
        traces.append((time.process_time() - start, case, lines))
    reached = defaultdict(list)
    for _, case, lines in sorted(traces):
        for line in lines:
            reached[line].append(case)
    return reached, [case for _, case, _ in sorted(traces)]


def cases_for(constant, reached, every):
    if not constant.names:
        # A statement is traced at one of its lines, which need not be the constant's.
        lines = [(str(constant.path), constant.node.lineno - back) for back in range(12)]
        return next((reached[line] for line in lines if reached.get(line)), every)
    uses = [
        (str(path), number)
        for path in MODEL.rglob("*.py")
        for number, line in enumerate(path.read_text("utf-8").splitlines(), start=1)
        if path == constant.path or not constant.names[0].startswith("_")
        if re.search(rf"\b({'|'.join(constant.names)})\b", line)
    ]
    likely = {case for line in uses for case in reached.get(line, ())}
    return [case for case in every if case in likely] or every


def is_caught(task):
    """It runs in a process of its own, which imports the model anew with the one change."""
    constant, cases = task
    loader, get_code = importlib.machinery.SourceFileLoader, importlib.machinery.SourceFileLoader.get_code
    loader.get_code = lambda self, name: (
        compile(constant.source(), self.path, "exec") if self.path == str(constant.path) else get_code(self, name)
    )
    for name in [name for name in sys.modules if name.startswith(("projection.model", "tests.editions.running"))]:
        del sys.modules[name]
    warnings.simplefilter("error")
    try:
        running = importlib.import_module("tests.editions.running")
        return any(running.moved_columns(*case) for case in cases)
    except Exception:
        return True


def main(patterns):
    use_one_thread()
    paths = [path for path in sorted(MODEL.rglob("*.py")) if not re.search(_WITHOUT_FIGURES, str(path))]
    found = [one for path in paths for one in constants(path) if not patterns or any(p in str(one) for p in patterns)]
    reached, every = lines_reached()
    missed = 0
    with multiprocessing.get_context("fork").Pool(maxtasksperchild=1) as pool:
        tasks = [(constant, cases_for(constant, reached, every)) for constant in found]
        for constant, caught in zip(found, pool.imap(is_caught, tasks), strict=True):
            if not caught:
                missed += 1
                print(f"Not caught: {constant}", flush=True)
    print(f"The reference figures caught {len(found) - missed} of {len(found)} changes.")


if __name__ == "__main__":
    main(sys.argv[1:])
