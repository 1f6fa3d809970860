"""Lines between points of the region, in front of everything."""

from __future__ import annotations

from collections.abc import Sequence

import bpy
import gpu
from gpu_extras.batch import batch_for_shader
from mathutils import Vector


def ui_scale() -> float:
    return bpy.context.preferences.system.ui_scale or 1.0


def draw_line(points: Sequence[Vector | None], colour: tuple[float, ...], pixels: float = 2) -> None:
    """Nothing if a point is None, as one behind the viewer is."""
    seen = [point.to_3d() for point in points if point is not None]
    if len(seen) == len(points) and any(point != seen[0] for point in seen):
        shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        shader.bind()
        shader.uniform_float("color", colour)
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", pixels * ui_scale())
        gpu.state.blend_set("ALPHA")
        batch_for_shader(shader, "LINE_STRIP", {"pos": seen}).draw(shader)
        gpu.state.blend_set("NONE")
