"""A thing's weight, as `coda_kilograms` on objects and pose bones, and the guess that is shown beside it."""

import bpy
from bpy.props import FloatProperty, PointerProperty, StringProperty

from ..coda_core.script.weight import HEAVIEST
from ..scene.stored.weights import SETTING

HOLDERS = (bpy.types.Object, bpy.types.PoseBone)


class WeightGuess(bpy.types.PropertyGroup):
    """Only for the panel to show. The solver guesses for itself."""

    owner: PointerProperty(type=bpy.types.Object)
    bone: StringProperty()
    kilograms: FloatProperty()

    @classmethod
    def register(cls) -> None:
        """Blender calls this and `unregister` with the class, so the setting comes and goes with it."""
        for holder in HOLDERS:
            setting = FloatProperty(
                name="Weight (kg)",
                description=f"In kilograms whatever the scene's unit, up to {HEAVIEST:g}. "
                "At 0 it is guessed from the size",
                soft_min=0,
                soft_max=HEAVIEST,
                step=10,
                options=set(),
                override={"LIBRARY_OVERRIDABLE"},
            )
            setattr(holder, SETTING, setting)

    @classmethod
    def unregister(cls) -> None:
        for holder in HOLDERS:
            delattr(holder, SETTING)
