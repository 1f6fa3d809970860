"""What PyTorch needs of the computer itself, which no download of ours can supply."""

from __future__ import annotations

import os
import platform
import struct
import sys
import sysconfig
from collections.abc import Sequence
from functools import cache
from pathlib import Path

OLDEST_MACOS = 14  # in the name of PyTorch's wheel
# PyTorch's mutexes crash in an older msvcp140.dll, which Windows reports as error 1114.
OLDEST_RUNTIME = (14, 40)
RUNTIME_FILES = ("msvcp140.dll", "msvcp140_atomic_wait.dll", "vcruntime140.dll", "vcruntime140_1.dll")
RUNTIME_CURE = "install https://aka.ms/vc14/vc_redist.x64.exe and restart Blender"
_FIXED_FILE_INFO = b"\xbd\x04\xef\xfe\x00\x00\x01\x00"  # how VS_FIXEDFILEINFO begins


@cache
def system_fault() -> str:
    """One sentence with the cause and the cure, or nothing."""
    if sys.platform == "darwin":
        return mac_fault(platform.machine(), platform.mac_ver()[0])
    if sys.platform == "win32":
        # Where the worker will look. Loading them here would find Blender's private copies.
        folders = Path(sys.base_prefix), Path(sys.base_prefix, "bin"), _system_folder()
        # Not platform.machine(), which names the processor even when an x64 Blender is emulated.
        return windows_fault(sysconfig.get_platform(), folders)
    return ""


def mac_fault(machine: str, release: str = "") -> str:
    if machine != "arm64":
        return (
            "PyTorch has no current build for Intel Macs; "
            "on an Apple silicon Mac, install the Blender that is made for it."
        )
    major = release.partition(".")[0]
    if major.isdigit() and 11 <= int(major) < OLDEST_MACOS:  # "10.16" stands for any later release
        return f"PyTorch needs macOS {OLDEST_MACOS} or later, and this is {release}; update macOS."
    return ""


def windows_fault(build: str, folders: Sequence[Path]) -> str:
    """build: Python's, such as "win-amd64". folders: those searched for a library, in order."""
    if build == "win-arm64":
        return (
            "The solver's packages have no release for Windows on ARM; "
            "install the x64 Blender, which Windows 11 emulates."
        )
    found = {
        name: [path for folder in folders if (path := folder / name).is_file()] for name in RUNTIME_FILES
    }
    version = _file_version(found["msvcp140.dll"][0]) if found["msvcp140.dll"] else None
    if version and version < OLDEST_RUNTIME:
        oldest, present = (".".join(map(str, numbers)) for numbers in (OLDEST_RUNTIME, version))
        return f"PyTorch needs the Visual C++ runtime {oldest} or later, not {present}; {RUNTIME_CURE}."
    if absent := [name for name, paths in found.items() if not paths]:
        return f"PyTorch needs the Visual C++ runtime, and {absent[0]} is missing; {RUNTIME_CURE}."
    return ""


def _system_folder() -> Path:
    return Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32")


def _file_version(library: Path) -> tuple[int, int] | None:
    """None if it cannot be told, which is no reason to refuse."""
    try:
        minor, major = struct.unpack_from("<HH", library.read_bytes().partition(_FIXED_FILE_INFO)[2])
    except (OSError, struct.error):
        return None
    return major, minor
