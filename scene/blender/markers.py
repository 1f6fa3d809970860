"""Our markers on the timeline. A property tells them from hers, whatever they are named."""

from __future__ import annotations

from collections.abc import Iterable

import bpy

TAGS = "coda_pin", "coda_step"  # they are registered, since Blender 5 gives a marker no custom property
HERS = -1


def marked_frames(scene: bpy.types.Scene, tag: str) -> list[tuple[int, int]]:
    """The number and the frame of each marker with that tag. A duplicate has its original's number."""
    numbered = ((getattr(marker, tag), marker.frame) for marker in scene.timeline_markers)
    return [(number, frame) for number, frame in numbered if number != HERS]


def set_markers(scene: bpy.types.Scene, tag: str, wanted: Iterable[tuple[str, int]]) -> None:
    """Replaces those with that tag by the names and frames in `wanted`, numbered from 0."""
    markers = scene.timeline_markers
    ours = [marker for marker in markers if getattr(marker, tag) != HERS]
    selected = {(marker.name, marker.frame) for marker in ours if marker.select}
    for marker in ours:
        markers.remove(marker)
    for number, (name, frame) in enumerate(wanted):
        marker = markers.new(name, frame=frame)
        setattr(marker, tag, number)
        marker.select = (name, frame) in selected  # a new one is selected otherwise
