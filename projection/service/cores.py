"""Work on all cores."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


def each(work: Callable[[Task], Result], tasks: Sequence[Task], jobs: int | None = None) -> Iterator[Result]:
    """Results in the tasks' order, as they come. `work` must be importable, and `jobs` is all cores by default."""
    if jobs == 1 or len(tasks) == 1:
        return map(work, tasks)
    from joblib import Parallel, cpu_count, delayed

    workers = min(jobs or cpu_count(), max(len(tasks), 1))
    results: Iterator[Result] = Parallel(workers, return_as="generator")(delayed(work)(task) for task in tasks)
    return results
