"""Run by a Windows Python that has bpy, the solver's packages and pytest, on what `make dist` built.

python tools/check_windows.py DIST WHEEL-FOLDER [CHECK...]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TESTS = (
    "cli/test_console.py",
    "coda_core/test_worker.py",
    "interface/test_environment.py",
    "interface/test_exit.py",
    "interface/test_interruptions.py",
    "interface/test_path_room.py",
    "interface/test_set_up.py",
    "interface/test_system.py",
)


def run(*command: str | Path, **variables: str) -> None:
    if code := subprocess.run(command, stdin=subprocess.DEVNULL, env=os.environ | variables).returncode:
        sys.exit(code)  # it has said why


def only(folder: Path, pattern: str) -> Path:
    (found,) = folder.glob(pattern)
    return found


class Checks:
    def __init__(self, dist: Path, wheels: Path, folder: Path) -> None:
        self._dist, self._wheels, self._folder = dist, wheels, folder
        self._python = folder / "env/Scripts/python.exe"
        run(sys.executable, "-m", "venv", "--system-site-packages", folder / "env")
        wheel = only(dist, "coda_blender-*.whl")
        run(self._python, "-m", "pip", "install", "-q", "--no-index", "--no-deps", wheel)

    def tests(self) -> None:
        """Not in the environment, since Blender's Python is none either."""
        options = ("-q", "-p", "no:cacheprovider", "--basetemp", self._folder / "t")
        files, packages = (ROOT / "tests" / name for name in TESTS), self._folder / "env/Lib/site-packages"
        run(sys.executable, "-P", "-m", "pytest", *options, *files, PYTHONPATH=str(packages))

    def commands(self) -> None:
        out = self._folder / "démo"
        for arguments in (
            ("demo", "--example", "drawer", "--quality", "draft", "--out", out),
            ("export", out / "drawer.blend", "--out", out / "again.fbx"),
        ):
            done = subprocess.run([self._python.with_name("coda.exe"), *arguments], capture_output=True)
            last = done.stderr.splitlines()[-1]
            assert done.returncode == 0 and not done.stdout and last.startswith(b"Wrote "), done
        assert all((out / name).read_bytes().startswith(b"Kaydara") for name in ("drawer.fbx", "again.fbx"))

    def set_up(self) -> None:
        run(sys.executable, ROOT / "tools/check_set_up.py", only(self._dist, "coda-*[0-9].zip"), self._wheels)


if __name__ == "__main__":
    if sys.platform != "win32":
        sys.exit("This is not a Windows Python; name one, as in `make check-windows WINDOWS_PYTHON=COMMAND`.")
    os.environ.pop("CODA_PYTHON", None)
    with tempfile.TemporaryDirectory(prefix="Zoë Ł 李 ", ignore_cleanup_errors=True) as scratch:
        checks = Checks(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), Path(scratch))
        for name in sys.argv[3:] or [name for name in vars(Checks) if not name.startswith("_")]:
            getattr(checks, name)()
            print(f"ok: {name}", flush=True)
