"""The current step's handles in the viewport. They are gizmos, so they can be dragged in Pose mode too."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import blf
import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

from ..scene.blender.space import metres_per_unit
from ..scene.stored.handles import handles_at, is_dragged
from .lines import draw_line, ui_scale

COLOURS = {"stand": (0.1, 0.5, 0.2), "look": (0.5, 0.25, 0.7), "grip": (0.85, 0.35, 0.05)}
ICONS = {"stand": "ARMATURE_DATA", "turn": "FILE_REFRESH", "look": "HIDE_OFF", "grip": "VIEW_PAN"}
RING, ARROW = 0.22, 0.42  # metres, of a stance
RADIUS, LETTERS = 14, 12  # pixels at an interface scale of 1


class Button(NamedTuple):
    number: int  # of its handle, from 0
    kind: str  # that handle's, or "turn" for a stance's heading
    spot: Vector  # in the region: of the place that it stands for
    at: Vector  # of the button, which makes room for the others


def are_shown(context: bpy.types.Context) -> bool:
    space, scene = context.space_data, context.scene
    return bool(scene.coda_directing.show_handles and scene.coda.take.format and space.show_gizmo)


def buttons(scene: bpy.types.Scene, region: bpy.types.Region, view: bpy.types.RegionView3D) -> list[Button]:
    take, found, apart = scene.coda.take, list[Button](), 2.2 * RADIUS * ui_scale()
    for number in reversed(handles_at(take, scene.frame_current)):  # grips first, so they keep their spots
        handle = take.directions.handles[number]
        places = {handle.kind: handle.point}
        if handle.kind == "stand":
            places["turn"] = _around(scene, handle, 0, ARROW)
        for kind, place in places.items():
            if spot := location_3d_to_region_2d(region, view, place):
                at = spot.copy()
                while any((at - other.at).length < 0.99 * apart for other in found):
                    at.y += apart / 4
                found.append(Button(number, kind, spot, at))
    return found


def _around(scene: bpy.types.Scene, stand: Any, angle: float, metres: float) -> Vector:
    """A place on the floor, at that angle from straight ahead."""
    angle += stand.heading
    return stand.point + Vector((math.sin(angle), -math.cos(angle), 0)) * metres / metres_per_unit(scene)


class CODA_GGT_handles(bpy.types.GizmoGroup):
    bl_label = "CoDA Handles"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"PERSISTENT", "SCALE", "SHOW_MODAL_ALL"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return are_shown(context)

    def setup(self, context: bpy.types.Context) -> None:
        self._made: dict[tuple[int, str], bpy.types.Gizmo] = {}

    def draw_prepare(self, context: bpy.types.Context) -> None:
        shown = {
            (b.number, b.kind): b.at for b in buttons(context.scene, context.region, context.region_data)
        }
        for key in shown.keys() - self._made.keys():
            self._made[key] = self._new(*key)
        for key, gizmo in self._made.items():
            gizmo.hide = key not in shown
            if key in shown:
                gizmo.matrix_basis.translation = shown[key].to_3d()

    def _new(self, number: int, kind: str) -> bpy.types.Gizmo:
        gizmo = self.gizmos.new("GIZMO_GT_button_2d")
        gizmo.icon, gizmo.draw_options, gizmo.scale_basis = ICONS[kind], {"BACKDROP", "OUTLINE"}, RADIUS
        gizmo.color = colour = COLOURS.get(kind, COLOURS["stand"])
        gizmo.color_highlight, gizmo.alpha, gizmo.alpha_highlight = _paler(colour), 0.9, 1.0
        gizmo.use_draw_modal, gizmo.show_drag = True, False
        drag = gizmo.target_set_operator("coda.drag_handle")
        drag.number, drag.turn = number + 1, kind == "turn"
        return gizmo


def _paler(colour: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(0.35 + 0.65 * each for each in colour)


def draw() -> None:
    """What goes with the buttons: their names, a stance's ring, and the way that each has been dragged."""
    context = bpy.context
    if not are_shown(context):
        return
    scene, view = context.scene, (context.region, context.region_data)
    for button in buttons(scene, *view):
        handle = scene.coda.take.directions.handles[button.number]
        colour = *_paler(COLOURS[handle.kind]), 1.0
        if button.kind == "turn":
            ring = [_around(scene, handle, math.tau * n / 32, RING) for n in range(33)]
            draw_line([button.spot, *(location_3d_to_region_2d(*view, place) for place in ring)], colour)
        else:
            draw_line([location_3d_to_region_2d(*view, handle.solved[:3]), button.spot], colour)
            _name(button.at, handle.name + (" (moved)" if is_dragged(handle) else ""))
        draw_line([button.spot, button.at], colour)
        if button.kind == "look":  # a plumb line tells how far away a point in the air is
            handles = scene.coda.take.directions.handles
            floor = min((each.point.z for each in handles if each.kind == "stand"), default=0)
            below = location_3d_to_region_2d(*view, (*handle.point.xy, floor))
            draw_line([button.spot, below], (*colour[:3], 0.4), pixels=1)


def _name(at: Vector, text: str) -> None:
    blf.size(0, LETTERS * ui_scale())
    blf.position(0, at.x + (RADIUS + 5) * ui_scale(), at.y - LETTERS * ui_scale() / 3, 0)
    blf.color(0, 1, 1, 1, 1)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 6, 0, 0, 0, 1)  # an outline, which reads on a pale prop too
    blf.draw(0, text)
    blf.disable(0, blf.SHADOW)
