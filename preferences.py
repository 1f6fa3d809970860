"""Where and how the worker runs."""

import bpy
from bpy.props import EnumProperty, StringProperty

from .coda_core.worker.client import worker_command


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__

    python: StringProperty(
        name="Python",
        description="A Python 3.11 or later that has PyTorch and CoDA's other packages. "
        "Leave it empty to use Blender's own, if that has them",
        subtype="FILE_PATH",
    )
    device: EnumProperty(
        name="Device",
        description="What the networks run on. If a graphics card fails, the CPU takes over",
        items=(
            ("AUTO", "Automatic", "CUDA if there is one, else MPS, else the CPU"),
            ("CUDA", "CUDA", "An NVIDIA graphics card"),
            ("MPS", "MPS", "Apple silicon's graphics"),
            ("CPU", "CPU", "The processor, on which one seed repeats exactly"),
        ),
    )
    pack: StringProperty(
        name="Pack",
        description="A folder of trained weights. Leave it empty for the starter pack",
        subtype="DIR_PATH",
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        for name in ("python", "device", "pack"):
            self.layout.prop(self, name)


def preferred_command() -> tuple[str, ...]:
    """How to start the worker. A script that calls `register()` itself has no preferences, only defaults."""
    addon = bpy.context.preferences.addons.get(__package__)
    if addon is None:
        return worker_command()
    chosen = addon.preferences
    return worker_command(
        bpy.path.abspath(chosen.python), chosen.device.lower(), bpy.path.abspath(chosen.pack)
    )
