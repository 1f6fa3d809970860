"""Runs a bundled zip in a Python that has only bpy, like Blender's.

python tools/check_bundle.py ZIP BPY-WHEELS
"""

import subprocess
import sys
import tempfile
from pathlib import Path

if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="Zoë Ł 李 ", ignore_cleanup_errors=True) as folder:
        python = Path(folder, "Scripts/python.exe" if sys.platform == "win32" else "bin/python")
        for command in (
            (sys.executable, "-m", "venv", folder),
            (python, "-m", "pip", "install", "-q", "--no-compile", "--no-index", "-f", sys.argv[2], "bpy"),
            (python, Path(__file__).with_name("check_set_up.py"), sys.argv[1]),
        ):
            if code := subprocess.run(command, stdin=subprocess.DEVNULL).returncode:
                sys.exit(code)
