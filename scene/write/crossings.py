"""Where the solved skeleton goes through a surface that Blender shows, whatever the solver was told."""

from __future__ import annotations

from collections.abc import Collection

import bpy
import numpy as np

from ...coda_core.body.posing import joint_motions
from ...coda_core.body.skeleton import INDEX, SIDES
from ...coda_core.body.skin import Skin
from ...coda_core.geometry.rigid import transform
from ..blender.causes import hindrance
from ..blender.meshes import visible_meshes
from ..blender.movers import Mover
from ..blender.space import Space
from ..read.tracks import key_span

LIMBS = (("hip", "knee"), ("knee", "ankle"), ("ankle", "foot"), ("shoulder", "elbow"), ("elbow", "wrist"))
BONES = np.array(
    [(INDEX["pelvis"], INDEX["spine3"]), (INDEX["spine3"], INDEX["head"])]
    + [(INDEX[f"{side}_{a}"], INDEX[f"{side}_{b}"]) for side in SIDES for a, b in LIMBS]
)
SWEPT = [INDEX["pelvis"], INDEX["head"]]
STRIDE = 4  # frames between the points of their ways


def joints_in_scene(skin: Skin, pelvis: np.ndarray, rotations: np.ndarray, space: Space) -> np.ndarray:
    """(T, 52, 3)"""
    motions = joint_motions(skin.joints, pelvis, rotations)
    return space.points_out(transform(motions, skin.joints[:, None])[:, :, 0])


def crossings(joints: np.ndarray, frame: int, but: Collection[bpy.types.Object]) -> list[tuple[int, str]]:
    """Of the bones in that frame, which the scene must be on. A thin wall is passed between two such
    frames, so in the first the trunk's whole way is tried too.
    """
    lines, frames = joints[frame, BONES], np.full(len(BONES), frame)
    if frame == 0:
        at = np.arange(0, len(joints) - STRIDE, STRIDE)
        ways = np.stack([joints[at][:, SWEPT], joints[at + STRIDE][:, SWEPT]], 2).reshape(-1, 2, 3)
        lines, frames = np.r_[lines, ways], np.r_[frames, at.repeat(len(SWEPT))]
    return [
        (int(frames[number]), _sentence(owner))
        for number, owner in _crossed(lines, but)
        if number < len(BONES) or not _is_animated(owner)
    ]


def _is_animated(obj: bpy.types.Object) -> bool:
    return bool(key_span(Mover(obj).lineage())) or any(map(hindrance, Mover(obj).lineage()))


def _sentence(obj: bpy.types.Object) -> str:
    if _is_animated(obj):
        return f"The body passes through '{obj.name}', which was solved as it stands in the first frame."
    return f"The body passes through '{obj.name}'; check the floor and the start, or make more room."


def _crossed(lines: np.ndarray, but: Collection[bpy.types.Object]) -> list[tuple[int, bpy.types.Object]]:
    """Each of `lines` (N, 2, 3) that meets a visible face now, by its number, with what it meets."""
    found = []
    for owner, shown, matrix in visible_meshes():
        if owner in but or not np.linalg.det(matrix):
            continue
        local, box = transform(np.linalg.inv(matrix), lines), np.array(shown.bound_box)
        near = ((local.max(1) >= box.min(0)) & (local.min(1) <= box.max(0))).all(1)
        for number in np.flatnonzero(near).tolist():
            start, way = local[number, 0], local[number, 1] - local[number, 0]
            if (length := float(np.linalg.norm(way))) and shown.ray_cast(start, way, distance=length)[0]:
                found.append((number, owner))
    return found
