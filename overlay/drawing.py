"""The draw handler."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..panels.common import SidePanel
from .shapes import Shapes
from .sweep import Sweep

AXIS = (1.0, 0.85, 0.2, 0.9)
PATH = (0.3, 0.85, 1.0, 0.9)
FILL = (0.3, 0.85, 1.0, 0.12)
LINE_PIXELS = 2


class Painter:
    def __init__(self) -> None:
        self._sweep = Sweep()
        self._shapes: Shapes | None = None
        self._batches: list[tuple[Any, Any, tuple[float, ...]]] = []

    def __call__(self) -> None:
        context = bpy.context
        if not is_wanted(context) or (shapes := self._sweep.shapes(context.scene)) is None:
            return
        flat, lines = map(gpu.shader.from_builtin, ("UNIFORM_COLOR", "POLYLINE_UNIFORM_COLOR"))
        if shapes is not self._shapes:
            layers = (
                (flat, "TRIS", shapes.fill, FILL),
                (lines, "LINES", shapes.axis, AXIS),
                (lines, "LINE_STRIP", shapes.path, PATH),
                (lines, "LINES", shapes.arrow, PATH),
            )
            self._shapes = shapes
            self._batches = [
                (batch_for_shader(shader, kind, {"pos": points.astype(np.float32, "C")}), shader, colour)
                for shader, kind, points, colour in layers
                if len(points)
            ]
        gpu.state.blend_set("ALPHA")
        for batch, shader, colour in self._batches:
            shader.bind()
            shader.uniform_float("color", colour)
            if shader is lines:
                shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
                shader.uniform_float("lineWidth", LINE_PIXELS * context.preferences.system.ui_scale)
            batch.draw(shader)
        gpu.state.blend_set("NONE")


def is_wanted(context: bpy.types.Context) -> bool:
    space = context.space_data
    tabs = (region.active_panel_category for region in context.area.regions if region.type == "UI")
    return space.overlay.show_overlays and space.show_region_ui and SidePanel.bl_category in tabs


def add_handler() -> object:
    return bpy.types.SpaceView3D.draw_handler_add(Painter(), (), "WINDOW", "POST_VIEW")


def add_flat_handler(draw: Callable[[], None]) -> object:
    return bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", "POST_PIXEL")


def remove_handler(handle: object) -> None:
    bpy.types.SpaceView3D.draw_handler_remove(handle, "WINDOW")
