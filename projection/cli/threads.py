"""The matrices are small, so threads only slow the fits, and would make their last digits vary by machine."""

import os


def use_one_thread() -> None:
    """It must be called before numpy is imported."""
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Where pandas finds pyarrow, its own allocator reserves a gigabyte, which counts against a cap on memory.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
