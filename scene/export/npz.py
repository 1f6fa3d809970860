"""The take as SMPL-X parameters in AMASS's layout, with the prop's meshes and tracks beside them."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...coda_core.body.fitted import Y_UP
from ...coda_core.body.shape import SmplxShape
from ...coda_core.body.skeleton import FACE_JOINTS
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import rotation_vectors
from ..blender.changes import wake
from ..blender.meshes import Piece, joined, leader, read_pieces, split
from ..blender.movers import Mover
from ..blender.rotations import nearest_turn
from ..blender.space import Space, frame_rate, metres_per_unit
from ..character.bodies import her_body
from ..character.rig import is_ours
from ..character.rig_bones import BONES, PARENT
from ..character.smplx_shape import NEUTRAL_PELVIS, smplx_shape
from ..read.played import as_solved, played_motions
from ..stored.takes import mover_of
from .file import exporting
from .motion import frames_at, rescaled, sample, unscaled

FORMAT = 1
NAMES = BONES[1:]  # SMPL-X's 55 joints, in its order
# The official add-on keeps every n-th frame to get 30 a second, so other rates would play at a wrong speed.
BASE_RATE = 30
NO_PROP = "The prop is hidden or deleted, so the file has no track of it."
OTHER_BODY = (
    "The poses fit this character's own `rest_joints`; on a SMPL-X body the hands will miss the prop."
)


def export_npz(scene: bpy.types.Scene, path: Path) -> list[str]:
    """Returns sentences about what the file could not hold."""
    with exporting(scene, path) as (undo, partial):
        rig, unit = scene.coda.rig, metres_per_unit(scene)
        bones = [Mover(rig, name) for name in NAMES]
        missing = [bone.name for bone in bones if not bone.exists]
        if missing and is_ours(rig):
            raise CodaError(f"'{rig.name}' has no bone '{missing[0]}', which SMPL-X needs; name it back.")
        solids = _solids(scene)
        wake(undo, scene, [rig])
        rate = BASE_RATE * math.ceil(frame_rate(scene) / BASE_RATE - 1e-6)
        frames, own = frames_at(scene, rate), [] if missing else [Mover(rig), *bones]
        worlds = sample(scene, [*own, *map(leader, solids.values())], frames)
        arrays = _other_body(scene, rig, frames) if missing else _body(scene, rig, worlds)
        for name, pieces in solids.items():
            mesh, places = joined(pieces), worlds[leader(pieces)]
            unscaled(leader(pieces), places[0])  # refuses one that has no inverse
            arrays[f"{name}_vertices"], arrays[f"{name}_faces"] = mesh.vertices * unit, mesh.faces
            arrays[f"{name}_track"] = places @ np.linalg.inv(places[0])
        np.savez_compressed(partial, coda_format=FORMAT, mocap_frame_rate=float(rate), **arrays)
    return [notice for notice, applies in ((NO_PROP, not solids), (OTHER_BODY, missing)) if applies]


def _solids(scene: bpy.types.Scene) -> dict[str, list[Piece]]:
    prop, part = map(mover_of, (scene.coda.take.prop, scene.coda.take.part))
    pieces: list[Piece] = []
    with suppress(CodaError):  # that it has no visible faces
        pieces = read_pieces(prop, part) if prop else []
    return {name: group for name, group in zip(("object", "part"), split(pieces, part), strict=True) if group}


def _body(scene: bpy.types.Scene, rig: bpy.types.Object, worlds: dict[Mover, np.ndarray]) -> dict[str, Any]:
    unit, (shape, pelvis) = metres_per_unit(scene), smplx_shape(scene, rig)
    stand = worlds[Mover(rig)][0]
    stretch = np.linalg.inv(unscaled(Mover(rig), stand)) @ stand
    if np.linalg.det(stretch) < 0:
        raise CodaError(f"'{rig.name}' is mirrored, which SMPL-X cannot be; clear its negative scale.")
    rests = stretch @ rescaled(np.array([rig.data.bones[name].matrix_local for name in NAMES], float), unit)
    played = np.stack([worlds[Mover(rig, name)] for name in NAMES], 1)
    # From SMPL-X's rest pose, which has Y up, to the scene.
    turns = nearest_turn(played[..., :3, :3] @ np.linalg.inv(rests[:, :3, :3])) @ Y_UP
    parents = [NAMES.index(PARENT[name]) for name in NAMES[1:]]
    turns[:, 1:] = np.swapaxes(turns[:, parents], -1, -2) @ turns[:, 1:]
    return _parameters(turns, played[:, 0, :3, 3], rests[:, :3, 3], shape, pelvis)


def _other_body(scene: bpy.types.Scene, rig: bpy.types.Object, frames: np.ndarray) -> dict[str, Any]:
    """A rig with bones of its own, as the solver saw it: in SMPL-X's T-pose."""
    body = her_body(scene, rig)
    motions = played_motions(scene, rig, body, Space(np.zeros(3), metres_per_unit(scene)), frames)
    (places, rotations), skin = as_solved(body, motions), body.solved_skin()
    assert skin
    turns = Y_UP.T @ np.insert(rotations, [22] * len(FACE_JOINTS), np.eye(3), 1) @ Y_UP
    turns[:, 0] = Y_UP @ turns[:, 0]
    joints = np.insert(skin.joints, 22, skin.face_joints, 0)
    return _parameters(turns, places, joints, SmplxShape(), NEUTRAL_PELVIS)


def _parameters(
    turns: np.ndarray, places: np.ndarray, joints: np.ndarray, shape: SmplxShape, pelvis: np.ndarray
) -> dict[str, Any]:
    """turns (T, 55, 3, 3) and the model's pelvis (3,) have Y up; its places (T, 3) and joints (55, 3), Z."""
    return {
        "poses": rotation_vectors(turns).reshape(len(turns), -1),
        "trans": places - pelvis,
        "betas": np.array(shape.betas),
        "gender": shape.gender,
        "surface_model_type": "smplx",
        "flat_hand_mean": True,
        "rest_joints": (joints - joints[0]) @ Y_UP + pelvis,
    }
