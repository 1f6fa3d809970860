"""What her own poses and actions leave on the rig. Without keys on it, a take would play on top of that."""

from __future__ import annotations

from contextlib import suppress

import bpy
import numpy as np

from ...coda_core.body.skeleton import INDEX
from ...coda_core.errors import CodaError
from ..blender.actions import action_of, curves_in
from ..blender.changes import CHANNELS
from ..blender.movers import ROTATIONS

Channel = tuple[str, int]  # a curve's data path and index


def check_plays_in_full(rig: bpy.types.Object, layered: bool = False) -> None:
    """Raises CodaError if the NLA would mute the take, or mix it with her strips.

    layered: the take plays in a strip, and the active action is a layer of hers.
    """
    data = rig.animation_data
    if not (data and data.use_nla and data.nla_tracks):
        return
    if solo := next((track for track in data.nla_tracks if track.is_solo), None):
        raise CodaError(f"'{rig.name}' plays only its NLA track '{solo.name}'; switch that track's Solo off.")
    mixes = data.action_blend_type != "REPLACE" and any(t.strips and not t.mute for t in data.nla_tracks)
    if not layered and (mixes or data.action_influence < 1):
        raise CodaError(
            f"'{rig.name}' blends its action with its NLA strips; "
            "in the NLA editor, set the action's Blending to Replace and its Influence to 1."
        )


def animated_channels(rig: bpy.types.Object) -> set[Channel]:
    """Those of the action that the take displaces, and of the NLA strips that play under it."""
    tracks = rig.animation_data.nla_tracks if rig.animation_data else ()
    actions = [
        action_of(rig),
        *(strip.action for track in tracks for strip in track.strips if not strip.mute),
    ]
    curves = [curve for action in actions if action for curve in curves_in(action)]
    return {(curve.data_path, curve.array_index) for curve in curves}


def bones_astray(rig: bpy.types.Object, follows: dict[str, int], animated: set[Channel]) -> set[str]:
    """Bones that are posed or animated, though the skin was solved with them at rest. The face is hers."""
    owners = {path.rpartition(".")[0] for path, _ in animated}
    bases = np.empty((len(rig.pose.bones), 4, 4), np.float32)
    rig.pose.bones.foreach_get("matrix_basis", bases.ravel())
    at_rest = np.isclose(bases, np.eye(4), atol=1e-6).all((1, 2))
    return {
        bone.name
        for bone, rests in zip(rig.pose.bones, at_rest, strict=True)
        if follows[bone.name] != INDEX["head"] and (not rests or bone.path_from_id() in owners)
    }


def pose_values(rig: bpy.types.Object) -> dict[Channel, float]:
    """Of the bones' channels, now."""
    values: dict[Channel, float] = {}
    for bone in rig.pose.bones:
        for name in ("location", ROTATIONS.get(bone.rotation_mode, "rotation_euler"), "scale"):
            path = bone.path_from_id(name)
            values |= {(path, index): value for index, value in enumerate(getattr(bone, name)[:])}
    return values


def held_values(rig: bpy.types.Object, animated: set[Channel]) -> dict[Channel, float]:
    """The present values of what else she animates, such as the object's place and the rig's switches."""
    held = {}
    for path, index in sorted(animated):
        moves_bone = path.startswith("pose.bones") and path.rpartition(".")[2] in CHANNELS
        if not moves_bone:
            with suppress(ValueError, TypeError, IndexError):  # its property is gone, or is no number
                held[path, index] = float(np.ravel(rig.path_resolve(path))[index])
    return held
