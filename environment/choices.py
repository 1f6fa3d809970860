"""What the preferences choose: the worker's Python, its device and its files."""

import os
import shutil
from functools import cache
from pathlib import Path
from typing import Any

import bpy

from ..coda_core.diffusion.text_header import takes_free_prompts
from ..coda_core.errors import CodaError
from ..coda_core.needs import absent_here
from ..coda_core.worker.children import python_in
from ..coda_core.worker.client import PYTHON_VARIABLE, worker_command
from . import setting_up
from .bundle import bundle_fault, is_bundled
from .home import Home, home_in

ADD_ON = __package__.rpartition(".")[0]
DEFAULTS = {"python": "", "device": "AUTO", "pack": "", "clip_weights": "", "smplx": "", "source": ""}


def chosen() -> Any:
    """None for a script that calls `register()` itself."""
    addon = bpy.context.preferences.addons.get(ADD_ON)
    return addon.preferences if addon else None


def preferred(name: str) -> str:
    """A preference, with Blender's `//` and the shell's `~` spelt out."""
    value = getattr(chosen(), name, DEFAULTS[name]).strip()
    return os.path.expanduser(bpy.path.abspath(value))


def pack_has_clip() -> bool:
    return takes_free_prompts(preferred("pack"))


@cache
def home() -> Home:
    """In the extension's user folder, which outlives an upgrade and goes with an uninstall."""
    if ADD_ON.startswith("bl_ext."):
        return home_in(Path(bpy.utils.extension_path_user(ADD_ON)))
    return home_in(Path(bpy.utils.user_resource("DATAFILES"), "coda"))


def named_python() -> str:
    """The Python that she has named, if any."""
    python = preferred("python") or os.environ.get(PYTHON_VARIABLE, "")
    return str(python_in(Path(python))) if os.path.isdir(python) else python


def has_own_environment() -> bool:
    """Whether the worker runs in what Set Up Solver built, the only Python that the add-on may change."""
    return not (named_python() or home().fault())


def worker_missing() -> str:
    """One sentence, or nothing when the worker can run. Cheap enough for `poll`."""
    if setting_up.current:
        return "The solver is being set up."
    if python := named_python():
        return "" if shutil.which(python) else f"The Python {python} cannot be started; name another."
    if is_bundled():
        return home().fault() and bundle_fault()
    return home().fault() if absent_here() else ""


def preferred_command() -> tuple[str, ...]:
    """How to start the worker: with her Python, else the one that was set up, else Blender's own."""
    if missing := worker_missing():
        raise CodaError(f"{missing.removesuffix('.')}; see Set Up at the top of the CoDA tab.")
    python = named_python() or ("" if home().fault() else str(home().python))
    return worker_command(python, preferred("device").lower(), preferred("pack"), preferred("clip_weights"))
