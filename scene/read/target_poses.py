"""Her keys on the prop and its part, as poses for a prompt's motion to pass through."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ...coda_core.contract import Targets
from ..blender.actions import curves_in
from ..blender.animation import plays_clip
from ..blender.changes import CHANNELS, in_scene
from ..blender.movers import Mover, prop_mover
from ..stored import takes
from .props import SceneProp
from .resting import Rest
from .tracks import key_frames, sample_track


def _keyed(prop: SceneProp) -> dict[str, list[int]]:
    """The frames of her keys, by "base" and "part". A clip that came with the prop has no poses of hers."""
    own = [mover for mover in prop.own_carriers() if not plays_clip(mover)]
    of_base = [mover for mover in own if mover in prop.leaders()[0].lineage()]
    of_part = [mover for mover in own if mover not in of_base]
    return {"base": key_frames(of_base), "part": key_frames(of_part)}


def target_frames(prop: SceneProp, first: int) -> dict[str, list[int]]:
    """Keys up to the start frame only say how the prop rests."""
    later = {name: [frame for frame in frames if frame > first] for name, frames in _keyed(prop).items()}
    return {name: frames for name, frames in later.items() if frames}


def lone_keys(prop: SceneProp, first: int) -> dict[str, int]:
    """The solids with a single key, after the start frame. Blender shows that pose in every frame."""
    return {name: at[0] for name, at in _keyed(prop).items() if len(at) == 1 and at[0] > first}


def read_targets(
    scene: bpy.types.Scene, prop: SceneProp, keyed: dict[str, list[int]], first: int, rest: Rest
) -> dict[str, Targets]:
    targets = {}
    for name, frames in keyed.items():
        track = sample_track(scene, prop.leaders(), [first, *frames], prop.space)
        base, part = track.base[1:] @ np.linalg.inv(rest.base), track.part[1:] @ np.linalg.inv(rest.part)
        targets[name] = Targets(
            np.array(frames) - first, base if name == "base" else np.linalg.inv(base) @ part
        )
    scene.frame_set(first)
    return targets


def has_own_keys(settings: Any) -> bool:
    """Whether she has keyed the prop or its part, under the take's keys or not. Cheap enough for a panel."""
    if not in_scene(settings.id_data, settings.prop):
        return False
    root = prop_mover(settings.prop)
    movers = [root]
    if settings.part and (part := Mover(settings.part, settings.part_bone)).exists:
        movers += [mover for mover in part.lineage() if mover == part or root in mover.lineage()]
    elif root.owner.type == "EMPTY":
        movers += map(Mover, root.owner.children)
    earlier = {mover.owner: record.earlier for record, mover in takes.playing(settings.take)}
    return any(
        _keys_transform(mover, curves_in(earlier[mover.owner]) if earlier[mover.owner] else ())
        if mover.owner in earlier
        else mover.curves()
        for mover in movers
    )


def _keys_transform(mover: Mover, curves: Iterable[bpy.types.FCurve]) -> bool:
    paths = {mover.path(channel) for channel in CHANNELS}
    return any(curve.data_path in paths for curve in curves)
