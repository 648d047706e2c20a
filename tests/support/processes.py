"""Running Python in a new process."""

import os
import subprocess
import sys

from support import ROOT


def run_python(*arguments, cwd=ROOT, **environment):
    """The finished process, which must have succeeded."""
    search_path = os.pathsep.join(map(str, [cwd, ROOT / "tests"]))
    process = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": search_path} | environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert process.returncode == 0, process.stdout + process.stderr
    return process
