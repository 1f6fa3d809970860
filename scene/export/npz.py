"""The take as SMPL-X parameters in AMASS's layout, with the meshes and tracks of what moves beside them."""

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
from ..read.things import read_things
from ..stored.takes import is_shot, mover_of, moving_things
from .file import exporting
from .motion import frames_at, rescaled, sample, unscaled

FORMAT = 2  # a shot's: numbered things in place of the object and its part
ONE_PROP_FORMAT = 1
NAMES = BONES[1:]  # SMPL-X's 55 joints, in its order
# The official add-on keeps every n-th frame to get 30 a second, so other rates would play at a wrong speed.
BASE_RATE = 30
NO_PROP = "The prop is hidden or deleted, so the file has no track of it."
NO_THING = "'{}' is hidden or deleted, so the file has no track of it."
OTHER_BODY = (
    "The poses fit this character's own `rest_joints`; on a SMPL-X body the hands will miss the prop."
)

# The faces by the prefix of their keys, the keys that describe those, and sentences about what is lacking.
Contents = tuple[dict[str, list[Piece]], dict[str, Any], list[str]]


def export_npz(scene: bpy.types.Scene, path: Path) -> list[str]:
    """Returns sentences about what the file could not hold."""
    with exporting(scene, path) as (undo, partial):
        rig, unit = scene.coda.rig, metres_per_unit(scene)
        bones = [Mover(rig, name) for name in NAMES]
        missing = [bone.name for bone in bones if not bone.exists]
        if missing and is_ours(rig):
            raise CodaError(f"'{rig.name}' has no bone '{missing[0]}', which SMPL-X needs; name it back.")
        take = scene.coda.take
        solids, header, losses = _things(take) if is_shot(take) else _prop(take)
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
        np.savez_compressed(partial, mocap_frame_rate=float(rate), **header, **arrays)
    return [*losses, OTHER_BODY] if missing else losses


def _prop(take: Any) -> Contents:
    prop, part = map(mover_of, (take.prop, take.part))
    pieces: list[Piece] = []
    with suppress(CodaError):  # that it has no visible faces
        pieces = read_pieces(prop, part) if prop else []
    groups = zip(("object", "part"), split(pieces, part), strict=True)
    solids = {name: group for name, group in groups if group}
    return solids, {"coda_format": ONE_PROP_FORMAT}, [] if solids else [NO_PROP]


def _things(take: Any) -> Contents:
    found = read_things({record.name: mover for record in take.things if (mover := mover_of(record))})
    wanted = [record.name for record in moving_things(take)]
    names = [name for name in wanted if name in found.movers]
    header = {
        "coda_format": FORMAT,
        "thing_names": np.array([found.movers[name].name for name in names], str),
    }
    losses = [NO_THING.format(name) for name in wanted if name not in names]
    return {f"thing_{index}": found.pieces[name] for index, name in enumerate(names)}, header, losses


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
    } | ({"smplx_version": shape.version} if shape.version else {})
