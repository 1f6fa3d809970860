"""The shown take's pins, steps and handles."""

import bpy

from ..scene.stored.directing import is_readable, unsolved
from ..scene.stored.pins import pins_now
from ..scene.stored.steps import bounds_now, step_at
from .common import SidePanel, paragraph

HOW_TO_PIN = "In Pose mode, pose some bones, select them, and pin them."
NO_STEPS = "Re-optimize this take once to get its steps and handles."


class CODA_PT_directing(SidePanel):
    bl_label = "Direct"
    bl_parent_id = "CODA_PT_take"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return is_readable(context.scene.coda.take)

    def draw(self, context: bpy.types.Context) -> None:
        layout, scene = self.layout, context.scene
        self._draw_pins(context)
        if not scene.coda.take.directions.steps:
            paragraph(layout, context, NO_STEPS, "INFO")
            return
        self._draw_steps(scene)
        row = layout.row(align=True)
        row.prop(scene.coda_directing, "show_steps", text="Markers", icon="MARKER_HLT")
        row.prop(scene.coda_directing, "show_handles", icon="GIZMO")
        if {"steps", "handles"} & set(unsolved(scene)):
            layout.operator("coda.put_back", icon="LOOP_BACK")

    def _draw_pins(self, context: bpy.types.Context) -> None:
        column, pins = self.layout.column(align=True), pins_now(context.scene)
        column.operator("coda.pin_pose", icon="PINNED")
        for number, pin in enumerate(pins, 1):
            row = column.row(align=True)
            _go_to(row, f"{pin.marked}: {pin.label}", pin.marked, pin.marked == context.scene.frame_current)
            row.operator("coda.move_pin", text="", icon="TRACKING_FORWARDS_SINGLE").number = number
            row.operator("coda.delete_pin", text="", icon="X").number = number
        if not pins and context.mode != "POSE":
            paragraph(self.layout, context, HOW_TO_PIN, "INFO")

    def _draw_steps(self, scene: bpy.types.Scene) -> None:
        take, column = scene.coda.take, self.layout.column(align=True)
        current = step_at(take, scene.frame_current)
        for index, (step, frame) in enumerate(
            zip(take.directions.steps[:-1], bounds_now(scene), strict=False)
        ):
            row = column.row(align=True)
            _go_to(row, f"{index + 1} {step.name}", frame, index == current)
            row.operator("coda.roll_step", text="", icon="FILE_REFRESH").number = index + 1


def _go_to(row: bpy.types.UILayout, text: str, frame: int, is_current: bool) -> None:
    row.operator("coda.go_to_frame", text=text, translate=False, depress=is_current).frame = frame
