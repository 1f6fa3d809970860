"""Downloads wheels for any system: the solver's, unless others are named.

python tools/fetch_wheels.py PLATFORM FOLDER [REQUIREMENT...]
"""

import runpy
import subprocess
import sys
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from email import message_from_bytes
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

PACKAGES = runpy.run_path(str(Path(__file__).resolve().parent.parent / "coda_core/needs.py"))["PACKAGES"]


class Platform(NamedTuple):
    tags: tuple[str, ...]
    markers: tuple[str, ...]  # the values of MARKERS


MARKERS = ("os_name", "sys_platform", "platform_system", "platform_machine")
# By the names in Blender's manifest.
PLATFORMS = {
    "windows-x64": Platform(("win_amd64",), ("nt", "win32", "Windows", "AMD64")),
    "macos-arm64": Platform(("macosx_14_0_arm64",), ("posix", "darwin", "Darwin", "arm64")),
    "linux-x64": Platform(
        (*(f"manylinux_2_{glibc}_x86_64" for glibc in range(28, 16, -1)), "manylinux2014_x86_64"),
        ("posix", "linux", "Linux", "x86_64"),
    ),
}


def fetch(
    wanted: Iterable[str], platform: str, python: str, folder: Path, torch_from: Sequence[str] = ()
) -> list[Path]:
    """With all that they need. pip would go by this computer's markers, and bring CUDA to Windows."""
    target = PLATFORMS[platform]
    markers = dict(zip(MARKERS, target.markers, strict=True))
    markers |= {"python_version": python, "python_full_version": f"{python}.0", "extra": ""}
    download = [sys.executable, "-m", "pip", "download", "-q", "--no-deps", "--only-binary=:all:"]
    download += ["-d", str(folder), "--python-version", python, *(f"--platform={tag}" for tag in target.tags)]
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob("*.whl"):
        stale.unlink()
    needed = list(map(Requirement, wanted))
    while absent := list(_absent(needed, folder)):
        torch = [str(need) for need in absent if need.name == "torch"]
        others = [str(need) for need in absent if need.name != "torch"]
        for names, options in (torch, torch_from), (others, ()):
            if names and subprocess.run([*download, *options, *names]).returncode:
                sys.exit(f"pip did not get {', '.join(names)} for {platform} and Python {python}.")
        needed = [need for wheel in folder.glob("*.whl") for need in _needs(wheel, markers)]
    return sorted(folder.glob("*.whl"))


def _absent(needed: list[Requirement], folder: Path) -> Iterator[Requirement]:
    held = dict(parse_wheel_filename(wheel.name)[:2] for wheel in folder.glob("*.whl"))
    for need in needed:
        if (version := held.get(canonicalize_name(need.name))) is None:
            yield need
        elif version not in need.specifier:
            sys.exit(f"A wheel needs {need}, but {version} was fetched; pin releases that agree.")


def _needs(wheel: Path, markers: dict[str, str]) -> Iterator[Requirement]:
    with zipfile.ZipFile(wheel) as files:
        name = min((name for name in files.namelist() if name.endswith(".dist-info/METADATA")), key=len)
        lines = message_from_bytes(files.read(name)).get_all("Requires-Dist", [])
    for need in map(Requirement, lines):
        if need.marker is None or need.marker.evaluate(markers):
            need.marker = None  # or pip would judge it again
            yield need


if __name__ == "__main__":
    fetch(sys.argv[3:] or PACKAGES.values(), sys.argv[1], "3.11", Path(sys.argv[2]))
