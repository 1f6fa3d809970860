"""Pins, and the buttons of the steps and handles."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import IntProperty

from ..coda_core.errors import CodaError
from ..scene.stored import directing
from ..scene.write.pinning import delete_pin, move_pin, pin_pose
from .common import allowed, redraw_twice, refuse

STILL_EDITED = "The take has other keys of yours too, so Re-optimize will ask before it replaces them."


class Directing:
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(
            cls,
            (context.scene.coda.take.format, "Generate a take first"),
            (not context.mode.startswith("EDIT"), "Leave Edit mode first"),
        )

    def attempt(self, change: Callable[[], Any]) -> set[str]:
        try:
            change()
        except CodaError as error:
            return refuse(self, error)
        redraw_twice()
        return {"FINISHED"}


def _pin_number() -> Any:
    return IntProperty(name="Pin", description="Which pin, counted from 1 in order of time", default=1)


class CODA_OT_pin_pose(Directing, bpy.types.Operator):
    """Make the next Re-optimize pass through the selected bones' pose at this frame. It needs no keys"""

    bl_idname = "coda.pin_pose"
    bl_label = "Pin Pose"

    def execute(self, context: bpy.types.Context) -> set[str]:
        return self.attempt(lambda: self._pin(context.scene))

    def _pin(self, scene: bpy.types.Scene) -> None:
        pin, is_edited = pin_pose(scene)
        done = f"Pinned the {pin.label} at frame {pin.frame}."
        if is_edited:
            self.report({"WARNING"}, f"{done} {STILL_EDITED}")
        else:
            self.report({"INFO"}, done)


class CODA_OT_move_pin(Directing, bpy.types.Operator):
    """Move this pin to the current frame. You can also drag its marker on the timeline"""

    bl_idname = "coda.move_pin"
    bl_label = "Move Pin Here"

    number: _pin_number()
    frame: IntProperty(
        name="Frame", description="The current frame if it is not given", options={"SKIP_SAVE"}
    )

    def execute(self, context: bpy.types.Context) -> set[str]:
        frame = self.frame if self.properties.is_property_set("frame") else context.scene.frame_current
        return self.attempt(lambda: move_pin(context.scene, self.number - 1, frame))


class CODA_OT_delete_pin(Directing, bpy.types.Operator):
    """Delete this pin. The next Re-optimize takes its pose out again"""

    bl_idname = "coda.delete_pin"
    bl_label = "Delete Pin"

    number: _pin_number()

    def execute(self, context: bpy.types.Context) -> set[str]:
        return self.attempt(lambda: delete_pin(context.scene, self.number - 1))


class CODA_OT_put_back(Directing, bpy.types.Operator):
    """Put the step markers and the handles back where the last solve had them"""

    bl_idname = "coda.put_back"
    bl_label = "Put Back"

    def execute(self, context: bpy.types.Context) -> set[str]:
        return self.attempt(lambda: directing.put_back(context.scene))


class CODA_OT_go_to_frame(bpy.types.Operator):
    """Go to its frame"""

    bl_idname = "coda.go_to_frame"
    bl_label = "Go to Frame"
    bl_options = {"INTERNAL"}

    frame: IntProperty(name="Frame", description="Of the scene")

    def execute(self, context: bpy.types.Context) -> set[str]:
        context.scene.frame_set(self.frame)
        return {"FINISHED"}
