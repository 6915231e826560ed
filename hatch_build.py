"""Compiles the kernels when the package is built, so that no run has to."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

BUILD = "from mvsolve.api.warmup import prebuild; prebuild({!r}, {})"


class Kernels(BuildHookInterface):
    scratch = None

    def initialize(self, version, build_data):
        if version == "editable":  # After an edit, only the kernels that it touches compile again.
            folder = Path(self.root, "mvsolve", "prebuilt")
            compileall.compile_dir(folder.parent, quiet=2)  # pip does so for other installs.
        else:
            folder = self.scratch = Path(tempfile.mkdtemp())
            build_data["force_include"][str(folder)] = "mvsolve/prebuilt"
        env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        commands = [
            [sys.executable, "-B", "-c", BUILD.format(str(folder), part)] for part in (0, 1)
        ]
        parts = [subprocess.Popen(command, cwd=self.root, env=env) for command in commands]
        if sum(abs(part.wait()) for part in parts):
            self.app.display_warning("Some kernels were not built; they will compile at first use.")

    def finalize(self, version, build_data, artifact_path):
        if self.scratch:
            shutil.rmtree(self.scratch)
