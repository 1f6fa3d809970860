"""Dragging a handle in the viewport."""

import math
from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty
from bpy_extras.view3d_utils import region_2d_to_location_3d, region_2d_to_origin_3d, region_2d_to_vector_3d
from mathutils import Vector
from mathutils.geometry import intersect_line_plane

from ..scene.blender.movers import Mover
from ..scene.stored.handles import placing
from .common import redraw_twice

HINTS = {
    "stand": "Drag over the floor to where the character should stand",
    "look": "Drag onto what the character should look at in this step",
    "grip": "Drag over the thing to where this hand should take hold",
}
TURN_HINT = "Drag to turn the way that the character faces"
MOST_SURFACES = 16  # that a ray passes on its way to one that counts
STEEP = 0.1  # a view whose rays fall by less sees the floor edge on


class CODA_OT_drag_handle(bpy.types.Operator):
    """Drag a handle, then re-optimize"""

    bl_idname = "coda.drag_handle"
    bl_label = "Drag Handle"
    bl_options = {"UNDO", "BLOCKING", "INTERNAL"}

    number: IntProperty(name="Handle", description="Which of the take's handles, counted from 1", default=1)
    turn: BoolProperty(name="Turn", description="Change a stance's heading, and not its place")

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        handle = _handle(context, properties.number)
        return TURN_HINT if properties.turn else HINTS.get(handle.kind, "") if handle else ""

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        handle = _handle(context, self.number)
        if handle is None or context.region_data is None:
            return {"CANCELLED"}
        if handle.kind == "grip":  # only then is the thing where the handle is
            context.scene.frame_set(handle.frame)
        self._before, self._pressed = placing(handle), _pointer(event)
        context.window_manager.modal_handler_add(self)
        context.workspace.status_text_set(f"{self.description(context, self)}. Esc puts it back")
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        handle = _handle(context, self.number)
        if handle and event.type == "MOUSEMOVE":
            self._follow(context, handle, _pointer(event))
        elif handle is None or event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        elif event.type == "LEFTMOUSE" and event.value == "RELEASE":
            _end(context)
            return {"FINISHED"} if placing(handle) != self._before else {"CANCELLED"}
        context.area.tag_redraw()
        return {"RUNNING_MODAL"}

    def cancel(self, context: bpy.types.Context) -> None:
        if handle := _handle(context, self.number):
            handle.point, handle.heading = self._before[:3], self._before[3]
        _end(context)

    def _follow(self, context: bpy.types.Context, handle: Any, pointer: Vector) -> None:
        if (pointer - self._pressed).length < context.preferences.inputs.drag_threshold_mouse:
            return
        start = Vector(self._before[:3])
        if handle.kind == "stand":
            pressed, now = (_on_floor(context, at, start) for at in (self._pressed, pointer))
            if self.turn:
                handle.heading = math.atan2(now.x - start.x, start.y - now.y)
            else:
                handle.point = start + now - pressed
        else:
            hit = _on_surface(context, pointer, _surfaces_for(context.scene, handle.kind))
            handle.point = hit or region_2d_to_location_3d(
                context.region, context.region_data, pointer, start
            )


def _handle(context: bpy.types.Context, number: int) -> Any:
    handles = context.scene.coda.take.directions.handles
    return handles[number - 1] if 0 < number <= len(handles) else None


def _end(context: bpy.types.Context) -> None:
    context.workspace.status_text_set(None)
    if context.area:
        context.area.tag_redraw()
    redraw_twice()


def _pointer(event: bpy.types.Event) -> Vector:
    return Vector((event.mouse_region_x, event.mouse_region_y))


def _ray(context: bpy.types.Context, pointer: Vector) -> tuple[Vector, Vector]:
    view = context.region, context.region_data, pointer
    return region_2d_to_origin_3d(*view), region_2d_to_vector_3d(*view)


def _on_floor(context: bpy.types.Context, pointer: Vector, level: Vector) -> Vector:
    """Seen edge on, the floor is gone over sideways only."""
    origin, way = _ray(context, pointer)
    toward = (level - origin).normalized() if context.region_data.is_perspective else way
    if abs(toward.z) < STEEP:
        found = region_2d_to_location_3d(context.region, context.region_data, pointer, level)
    else:
        way.z = math.copysign(max(way.z * math.copysign(1, toward.z), STEEP / 2), toward.z)  # the horizon
        found = intersect_line_plane(origin, origin + way, level, Vector((0, 0, 1)))
    return Vector((found.x, found.y, level.z))


def _surfaces_for(scene: bpy.types.Scene, kind: str) -> Callable[[bpy.types.Object], bool]:
    """A grip lands on the take's things, and a look on anything but the character."""
    things, rig = {record.owner for record in scene.coda.take.watched}, scene.coda.rig

    def counts(obj: bpy.types.Object) -> bool:
        above = {mover.owner for mover in Mover(obj).lineage()} | {obj.find_armature() or obj}
        return rig not in above and (kind == "look" or not things.isdisjoint(above))

    return counts


def _on_surface(
    context: bpy.types.Context, pointer: Vector, counts: Callable[[bpy.types.Object], bool]
) -> Vector | None:
    (origin, way), graph = _ray(context, pointer), context.evaluated_depsgraph_get()
    for _ in range(MOST_SURFACES):
        is_hit, place, _, _, obj, _ = context.scene.ray_cast(graph, origin, way)
        if not is_hit or counts(obj.original):
            return place if is_hit else None
        origin = place + 1e-4 * max(1.0, place.length) * way
    return None
