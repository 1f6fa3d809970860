"""What she has asked of a take's body. `scene.stored.directing` gives it its meaning and its format."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    StringProperty,
)

from ..scene.stored.directing import refresh_markers


class TakePin(bpy.types.PropertyGroup):
    frame: IntProperty()  # of the scene: where the pose belongs
    marked: IntProperty()  # where its marker was last seen
    joints: StringProperty()  # their names, with spaces between
    moves: StringProperty()  # see `scene.stored.pins`


class TakeStep(bpy.types.PropertyGroup):
    """Where a step begins; its `name` is the step's label. One more stands for the end of the last."""

    frame: IntProperty()  # of the scene, at the last solve
    marked: IntProperty()  # where its marker was last seen


class TakeHandle(bpy.types.PropertyGroup):
    kind: StringProperty()  # stand, look or grip
    side: StringProperty()  # of a grip
    frame: IntProperty()  # of the scene
    point: FloatVectorProperty(name="Place", description="In the world", subtype="TRANSLATION")
    heading: FloatProperty(name="Heading", description="Of a stance. 0 faces -Y", subtype="ANGLE")
    solved: FloatVectorProperty(size=4)  # the point and the heading at the last solve


class TakeDirections(bpy.types.PropertyGroup):
    format: IntProperty()  # 0 in a take from before there were any
    pins: CollectionProperty(type=TakePin)
    steps: CollectionProperty(type=TakeStep)
    handles: CollectionProperty(type=TakeHandle)
    pins_print: StringProperty()  # of the pins that the last solve was given
    key_prints: StringProperty()  # see `scene.stored.key_prints`


def _steps_toggled(shown: Any, context: bpy.types.Context) -> None:
    refresh_markers(shown.id_data)


class DirectingView(bpy.types.PropertyGroup):
    show_steps: BoolProperty(
        name="Step Markers",
        description="Mark each step on the timeline. Drag a marker and re-optimize to retime its step",
        default=True,
        options=set(),
        update=_steps_toggled,
    )
    show_handles: BoolProperty(
        name="Handles",
        description="Show where the character stands, looks and grips in the current step. "
        "Drag a handle and re-optimize",
        options=set(),
    )
