"""The take as SMPL-X parameters in AMASS's layout, with the prop's meshes and tracks beside them."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..coda_core.body.fitted import Y_UP
from ..coda_core.errors import CodaError
from ..coda_core.geometry.rigid import rotation_vectors
from .export_file import exporting
from .export_motion import frames_at, nearest_turn, rescaled, sample, unscaled, wake
from .meshes import Piece, joined, leader, read_pieces, split
from .movers import Mover
from .rig import BONES, PARENT
from .smplx_shape import smplx_shape
from .space import frame_rate, metres_per_unit
from .takes import mover_of

FORMAT = 1
NAMES = BONES[1:]  # SMPL-X's 55 joints, in its order
# The official add-on keeps every n-th frame to get 30 a second, so other rates would play at a wrong speed.
BASE_RATE = 30


def export_npz(scene: bpy.types.Scene, path: Path) -> list[str]:
    """Returns sentences about what the file could not hold."""
    with exporting(scene, path) as (undo, partial):
        rig, unit = scene.coda.rig, metres_per_unit(scene)
        bones = [Mover(rig, name) for name in NAMES]
        if missing := [bone.name for bone in bones if not bone.exists]:
            raise CodaError(f"'{rig.name}' has no bone '{missing[0]}', which SMPL-X needs; name it back.")
        solids = _solids(scene)
        wake(undo, scene, [rig])
        rate = BASE_RATE * math.ceil(frame_rate(scene) / BASE_RATE - 1e-6)
        worlds = sample(scene, [Mover(rig), *bones, *map(leader, solids.values())], frames_at(scene, rate))
        arrays = _body(scene, rig, worlds)
        for name, pieces in solids.items():
            mesh, places = joined(pieces), worlds[leader(pieces)]
            unscaled(leader(pieces), places[0])  # refuses one that has no inverse
            arrays[f"{name}_vertices"], arrays[f"{name}_faces"] = mesh.vertices * unit, mesh.faces
            arrays[f"{name}_track"] = places @ np.linalg.inv(places[0])
        np.savez_compressed(partial, coda_format=FORMAT, mocap_frame_rate=float(rate), **arrays)
    return [] if solids else ["The prop is hidden or deleted, so the file has no track of it."]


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
    joints = rests[:, :3, 3] @ Y_UP
    return {
        "poses": rotation_vectors(turns).reshape(len(turns), -1),
        "trans": played[:, 0, :3, 3] - pelvis,
        "betas": np.array(shape.betas),
        "gender": shape.gender,
        "surface_model_type": "smplx",
        "flat_hand_mean": True,
        "rest_joints": joints - joints[0] + pelvis,
    }
