"""Which takes go into a file, and how Blender's exporters are made to write each as a clip."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, NamedTuple

import bpy

from ..blender.actions import SLOTTED, action_of
from ..blender.changes import created


@dataclass(frozen=True)
class Contents:
    animation_only: bool = False  # no meshes, for an engine that has them already
    in_place: bool = False  # the root stays at the origin, and the things move against it
    all_takes: bool = False  # each as a named clip, and not only the shown one


class Clip(NamedTuple):
    """A stretch of the stage's one long animation."""

    name: str
    first: int
    last: int


def chosen_takes(scene: bpy.types.Scene, contents: Contents) -> list[Any]:
    return list(scene.coda.takes) if contents.all_takes else [scene.coda.take]


def add_strips(owner: bpy.types.ID, clips: Iterable[Clip]) -> None:
    """Swaps its action for a track and a strip of each clip's name, which play the same."""
    data, action = owner.animation_data, action_of(owner)
    for clip in clips:
        track = data.nla_tracks.new()
        strip = track.strips.new(clip.name, clip.first, action)
        track.name = strip.name = clip.name
        if SLOTTED:
            strip.action_slot = data.action_slot
        strip.use_sync_length, strip.extrapolation = False, "NOTHING"
        strip.action_frame_end = max(clip.last, strip.action_frame_end)
        strip.action_frame_start, strip.action_frame_end = clip.first, clip.last
    data.action = None


def follow_twin(undo: ExitStack, obj: bpy.types.Object) -> None:
    """The FBX exporter takes every object's action away while it writes strips, but leaves constraints."""
    twin = created(undo, bpy.data.objects, "CoDA Twin", obj.data if obj.pose else None)
    bpy.context.scene.collection.objects.link(twin)
    bpy.context.view_layer.update()
    twin.animation_data_create().action = action_of(obj)
    if SLOTTED:
        twin.animation_data.action_slot = obj.animation_data.action_slot
    twin.parent, twin.rotation_mode = obj.parent, obj.rotation_mode
    for holder in obj.pose.bones if obj.pose else [obj]:
        copy = holder.constraints.new("COPY_TRANSFORMS")
        copy.target = twin
        if obj.pose:
            copy.subtarget, copy.owner_space, copy.target_space = holder.name, "LOCAL", "LOCAL"
