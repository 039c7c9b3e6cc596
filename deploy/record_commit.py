"""A build step: a wheel that is built from a git checkout keeps its commit, for every run to record."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class RecordCommit(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = tempfile.TemporaryDirectory()
        module = runpy.run_path(str(Path(self.root, "projection/commit.py")))
        # An editable install follows its checkout, so it asks git at every run.
        if version != "editable" and (commit := module["checked_out_commit"](Path(self.root))):
            record = Path(self._folder.name, module["RECORD"])
            record.write_text(commit, "ascii")
            build_data["force_include"][str(record)] = f"projection/{record.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
