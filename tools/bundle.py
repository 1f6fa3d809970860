"""Puts the CPU wheels into the extension's zip.

python tools/bundle.py ZIP PLATFORM PYTHON [PYTORCH-SOURCE]
"""

import json
import os
import re
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

from build_dist import extension_command
from fetch_wheels import PACKAGES, PLATFORMS, fetch


class Blenders(NamedTuple):
    """The releases that share a Python."""

    first: str
    too_new: str
    pins: dict[str, str]  # the first one's NumPy, and what must be held back to run on it


BLENDERS = {
    "3.11": Blenders("4.2.0", "5.1.0", {"numpy": "numpy==1.24.3", "scipy": "scipy<1.16"}),
    "3.13": Blenders("5.1.0", "", {"numpy": "numpy==2.3.*"}),
}
# Blender chooses the folder, and the paths of the usual release are too long for it.
# 2.14's are short, but it links one more file of the Visual C++ runtime, which Wine 10 lacks.
WINDOWS_TORCH = "torch==2.12.1"
WINDOWS_FOLDER = (
    f"C:/Users/{'u' * 20}/AppData/Roaming/Blender Foundation/Blender/4.5"
    "/extensions/.local/lib/python3.11/site-packages/"
)
WINDOWS_LIMIT = 259
LINUX_CPU_INDEX = "https://download.pytorch.org/whl/cpu"  # PyPI's build needs gigabytes of CUDA


def bundle(archive: Path, platform: str, python: str, source: str = "") -> Path:
    for name, value, choices in (("PLATFORM", platform, PLATFORMS), ("BLENDER_PYTHON", python, BLENDERS)):
        if value not in choices:
            sys.exit(f"There is no {name} {value}; choose from {', '.join(choices)}.")
    out = archive.parent / "bundled" / f"{archive.stem}-{platform}-py{python}.zip"
    out.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as stage, zipfile.ZipFile(archive) as files:
        files.extractall(stage)
        wheels = gather(platform, python, source, Path(stage, "wheels"))
        manifest = Path(stage, "blender_manifest.toml")
        manifest.write_text(declare(manifest.read_text("utf-8"), platform, BLENDERS[python], wheels), "utf-8")
        extension_command("build", "--source-dir", stage, "--output-filepath", out)
    extension_command("validate", out)
    return out


def gather(platform: str, python: str, source: str, folder: Path) -> list[Path]:
    wanted = PACKAGES | BLENDERS[python].pins
    if platform == "windows-x64":
        wanted["torch"] = WINDOWS_TORCH
    elif platform == "linux-x64":
        wanted["torch"], source = wanted["torch"] + "+cpu", source or LINUX_CPU_INDEX
    wheels = fetch(wanted.values(), platform, python, folder, _torch_from(source))
    (numpy,) = folder.glob("numpy-*.whl")
    numpy.unlink()  # Blender has its own, which a bundled one would replace for every add-on
    wheels.remove(numpy)
    if platform == "windows-x64":
        for wheel in wheels:
            _check_paths(wheel)
    return wheels


def declare(manifest: str, platform: str, blenders: Blenders, wheels: list[Path]) -> str:
    fields: dict[str, object] = {"blender_version_min": blenders.first}
    if blenders.too_new:
        fields["blender_version_max"] = blenders.too_new
    fields |= {"platforms": [platform], "wheels": [f"./wheels/{wheel.name}" for wheel in wheels]}
    lines = "".join(f"{name} = {json.dumps(value, indent=2)}\n" for name, value in fields.items())
    offline = re.sub(r"(?m)^network = .*\n", "", manifest)
    return re.sub(r"(?m)^blender_version_min = .*\n", lambda _: lines, offline)


def _torch_from(source: str) -> tuple[str, ...]:
    if os.path.isdir(source):
        return "--no-index", "--find-links", source
    return ("--index-url", source) if source else ()


def _check_paths(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as files:
        over = len(WINDOWS_FOLDER) + max(map(len, files.namelist())) - WINDOWS_LIMIT
    if over > 0:
        sys.exit(
            f"{wheel.name} would pass Windows' limit on a path by {over} characters; pin another release."
        )


if __name__ == "__main__":
    made = bundle(Path(sys.argv[1]), *sys.argv[2:])
    print(f"{made}: {made.stat().st_size / 1e6:.0f} MB")
