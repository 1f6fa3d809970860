"""Whether PyTorch's files fit into a folder, on a Windows that limits the length of a path."""

from __future__ import annotations

import sys
from pathlib import PurePath

from ..coda_core.errors import CodaError

WINDOWS_LIMIT = 259  # MAX_PATH, less the closing zero
# A licence in the wheel of needs.TORCH has 167, and a CUDA build adds "+cu130" to its folder's name.
LONGEST_IN_TORCH = 173
LONG_PATHS_HELP = "https://pip.pypa.io/warnings/enable-long-paths"


def path_limit() -> int | None:
    """None where no path of ours can be too long."""
    if sys.platform == "win32":
        import winreg

        try:
            with winreg.OpenKey(
                winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem"
            ) as key:
                return None if winreg.QueryValueEx(key, "LongPathsEnabled")[0] else WINDOWS_LIMIT
        except OSError:
            return WINDOWS_LIMIT
    return None


def excess(venv: PurePath, limit: int | None) -> int:
    """By how many characters the environment's folder is too long."""
    packages = len(str(venv / "Lib" / "site-packages").encode("utf-16-le", "surrogatepass")) // 2
    return max(0, packages + 1 + LONGEST_IN_TORCH - limit) if limit else 0


def check_path_room(venv: PurePath) -> None:
    if over := excess(venv, path_limit()):
        raise CodaError(
            f"PyTorch's files in {venv} would pass Windows' limit on a path by {over} characters; "
            f"turn on long paths ({LONG_PATHS_HELP}) and restart Blender."
        )
