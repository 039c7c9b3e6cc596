"""The git commit that this software comes from. The build reads this file too, so it imports nothing of ours."""

import subprocess
from pathlib import Path

# A wheel has this file beside this module.
RECORD = "COMMIT"


def installed_commit() -> str | None:
    record = Path(__file__).with_name(RECORD)
    return record.read_text("ascii").strip() if record.exists() else checked_out_commit(Path(__file__).parents[1])


def checked_out_commit(root: Path) -> str | None:
    """With `+modified` where the checkout differs from it. None where there is no checkout, or no git."""
    if not (root / ".git").exists():
        return None
    command = ["git", "--no-optional-locks", "describe", "--always", "--abbrev=64", "--exclude=*", "--dirty=+modified"]
    try:
        return subprocess.run(command, cwd=root, capture_output=True, text=True, check=True, timeout=10).stdout.strip()
    except (OSError, subprocess.SubprocessError):
        return None
