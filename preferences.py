"""Where and how the worker runs."""

import bpy
from bpy.props import EnumProperty, StringProperty

from .environment.choices import (
    DEFAULTS,
    chosen,
    has_own_environment,
    home,
    named_python,
    pack_has_clip,
    preferred,
    preferred_command,
    worker_missing,
)
from .panels.set_up import draw_extras, draw_setup

# The functions were released under this module.
__all__ = [
    "Preferences",
    "chosen",
    "has_own_environment",
    "home",
    "named_python",
    "pack_has_clip",
    "preferred",
    "preferred_command",
    "worker_missing",
]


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
            ("AUTO", "Automatic", "The quicker of the GPU and the CPU, in a short trial"),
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
        form = self.layout.column()
        form.use_property_split = True
        for name in DEFAULTS:
            form.prop(self, name)
        draw_setup(self.layout.box(), context)
        if not worker_missing():
            draw_extras(self.layout.box(), context)
