"""Where and how the worker runs."""

import os
import shutil
from functools import cache
from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, StringProperty

from .coda_core.diffusion.text_header import takes_free_prompts
from .coda_core.errors import CodaError
from .coda_core.worker.children import python_in
from .coda_core.worker.client import PYTHON_VARIABLE, worker_command
from .coda_core.worker.needs import absent_here
from .environment import setting_up
from .environment.home import Home

DEFAULTS = {"python": "", "device": "AUTO", "pack": "", "clip_weights": "", "smplx": "", "source": ""}


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__

    python: StringProperty(
        name="Python",
        description="A Python 3.11 or later that has PyTorch and CoDA's other packages, or its virtual "
        "environment. Leave it empty to use the one that Set Up Solver builds",
        subtype="FILE_PATH",
    )
    device: EnumProperty(
        name="Device",
        description="What the networks run on. If a graphics card fails, the CPU takes over",
        items=(
            ("AUTO", "Automatic", "CUDA if there is one, else MPS, else the CPU"),
            ("CUDA", "CUDA", "An NVIDIA graphics card"),
            ("MPS", "MPS", "Apple silicon's graphics"),
            ("CPU", "CPU", "The processor, on which one seed repeats exactly. Its download is the smallest"),
        ),
    )
    pack: StringProperty(
        name="Pack",
        description="A folder of trained weights. Leave it empty for the starter pack",
        subtype="DIR_PATH",
    )
    clip_weights: StringProperty(
        name="CLIP Weights",
        description="For a pack that was trained with CLIP: the file of OpenCLIP weights that it was trained "
        "with. Leave it empty for those that Download CLIP Weights fetches",
        subtype="FILE_PATH",
    )
    smplx: StringProperty(
        name="SMPL-X Folder",
        description="The folder of your licensed SMPLX_NEUTRAL.npz, SMPLX_FEMALE.npz and SMPLX_MALE.npz. "
        "It is needed only when the body's model is SMPL-X",
        subtype="DIR_PATH",
    )
    source: StringProperty(
        name="PyTorch Source",
        description="Where Set Up Solver gets PyTorch: the address of a package index, or a folder of "
        "wheels. Leave it empty for the official build that suits this computer",
    )

    def draw(self, context: bpy.types.Context) -> None:
        from .environment.panel import draw_extras, draw_setup  # which reads the preferences

        form = self.layout.column()
        form.use_property_split = True
        for name in DEFAULTS:
            form.prop(self, name)
        draw_setup(self.layout.box(), context)
        if not worker_missing():
            draw_extras(self.layout.box(), context)


def chosen() -> Any:
    """None for a script that calls `register()` itself."""
    addon = bpy.context.preferences.addons.get(__package__)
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
    if __package__.startswith("bl_ext."):
        return Home(Path(bpy.utils.extension_path_user(__package__)))
    return Home(Path(bpy.utils.user_resource("DATAFILES"), "coda"))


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
    return home().fault() if absent_here() else ""


def preferred_command() -> tuple[str, ...]:
    """How to start the worker: with her Python, else the one that was set up, else Blender's own."""
    if missing := worker_missing():
        raise CodaError(f"{missing.removesuffix('.')}; see Set Up at the top of the CoDA tab.")
    python = named_python() or ("" if home().fault() else str(home().python))
    return worker_command(python, preferred("device").lower(), preferred("pack"), preferred("clip_weights"))
