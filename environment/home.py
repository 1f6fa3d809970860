"""The environment on disk, and whether it can be trusted."""

from __future__ import annotations

import hashlib
import json
import os
import platform
import sys
from dataclasses import dataclass
from pathlib import Path

from ..coda_core.needs import PACKAGES
from ..coda_core.worker.children import python_in
from .path_room import excess, path_limit


@dataclass(frozen=True)
class Home:
    """A folder that is the add-on's alone."""

    folder: Path
    outside: Path | None = None  # for the environment, where the folder's path is too long to hold it

    @property
    def venv(self) -> Path:
        return self.outside or self.folder / "worker"

    @property
    def python(self) -> Path:
        return python_in(self.venv)

    @property
    def log(self) -> Path:
        return self.folder / "setup.log"

    @property
    def scratch(self) -> Path:
        return self.folder / "downloads"

    @property
    def receipt(self) -> Path:
        """Written last, so an environment without one is half built."""
        return self.folder / "worker.json"

    @property
    def clip_receipt(self) -> Path:
        """Of the last download of CLIP's weights, which lie in the hub's cache."""
        return self.folder / "clip.downloaded"

    def sign(self) -> None:
        self.receipt.write_text(json.dumps({"python": _this_python(), "packages": PACKAGES}), "utf-8")

    def extra_receipt(self, extra: str) -> Path:
        """Inside the environment, so that it goes when that is built again."""
        return self.venv / f"{extra}.installed"

    def torch_variant(self) -> str:
        """Such as "cpu" or "cu126" for a PyTorch from its own index, and empty for PyPI's."""
        folders = ("Lib/site-packages", "lib/python*/site-packages")
        found = [path for folder in folders for path in self.venv.glob(f"{folder}/torch-*.dist-info")]
        return found[0].stem.partition("+")[2] if found else ""

    def fault(self) -> str:
        """One sentence, or nothing if the environment is ready."""
        try:
            receipt = json.loads(self.receipt.read_bytes())
            python, packages = receipt["python"], receipt["packages"]
        except (OSError, ValueError, KeyError, TypeError):
            if os.path.exists(self.venv):
                return "The solver's set-up did not finish."
            return "The solver is not set up yet."
        if python != _this_python():
            return "The solver was set up by another Blender, whose Python differs."
        if packages != PACKAGES:
            return "The solver was set up for another version of the add-on."
        return "" if os.path.exists(self.python) else "The solver's files are gone."


def home_in(folder: Path) -> Home:
    """An environment stays where it is. A new one goes inside if it fits, so that an uninstall removes it."""
    inside, local = Home(folder), os.environ.get("LOCALAPPDATA")
    if not local:
        return inside
    own_name = hashlib.sha256(os.fsencode(folder)).hexdigest()[:8]  # each Blender has its own environment
    outside = Home(folder, Path(local, "CoDA", own_name))
    if os.path.exists(outside.venv) or (inside.fault() and excess(inside.venv, path_limit())):
        return outside
    return inside


def _this_python() -> list[str]:
    """A venv's compiled packages suit one minor version, and it runs on the Python that made it."""
    return [*platform.python_version_tuple()[:2], platform.machine(), sys.base_prefix]
