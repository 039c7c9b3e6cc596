import os

# As in the `projection` command, so that what is timed in this process runs as it does for users.
for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")
