"""A Skin for an animator's character, from whatever bones and meshes it has. NumPy only.

Everything is in metres and in the rig's rest pose, with Z up and facing -Y.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..contract import Mesh
from ..geometry.rigid import compose, direction, merge
from .boneless import is_boneless, laid_hands
from .completion import ANKLES, fingers_completed, last_present, leg_scale, trunk_completed
from .fitted import FEWEST_VERTICES, fingertip
from .posing import blended
from .remeshing import subdivided
from .skeleton import ARM, FINGERS, INDEX, JOINTS, LAST_BONES, PARENTS, SIDES, WRIST_AND_FINGERS, twin_of
from .skin import Skin, free_skin
from .t_pose import bone_of, t_pose_turns


def _named(*names: str) -> list[int]:
    return [INDEX[name] for name in names]


# Each region's joints, and how far its skin may be from the nearest one. Beyond lie hair, capes and swords.
REGIONS = {
    "trunk": (_named("pelvis", "spine1", "spine2", "spine3", "neck", "left_collar", "right_collar"), 0.4),
    "head": (_named("head"), 0.28),
    **{f"{s} arm": (_named(f"{s}_shoulder", f"{s}_elbow"), 0.4) for s in SIDES},
    **{f"{s} hand": (WRIST_AND_FINGERS[s], 0.11) for s in SIDES},
    **{f"{s} leg": (_named(f"{s}_hip", f"{s}_knee"), 0.55) for s in SIDES},
    **{f"{s} foot": (_named(f"{s}_ankle", f"{s}_foot"), 0.35) for s in SIDES},
}
USUAL_PHALANX = 0.025  # metres
USUAL_LEGS = 0.6, 1.5  # people's, against the free skin's
SLEEVE = 0.35  # of its bone's length: skin further than this, and than the palm's width, from an arm is cloth


def adopt(
    joints: np.ndarray, absent: tuple[int, ...], mesh: Mesh, weights: np.ndarray
) -> tuple[Skin, list[str]]:
    """The Skin, and the REGIONS that had no mesh and so borrow the free skin's.

    joints: (52, 3), of which the `absent` ones count for nothing. weights: (V, 52); rows may be empty.
    """
    joints, scale = trunk_completed(joints, absent), leg_scale(joints)
    mesh, weights = _body_only(joints, absent, mesh, weights)
    owner = weights.argmax(1)
    laid, tips = laid_hands(joints, mesh.vertices, owner)
    for place, last in np.ndenumerate(LAST_BONES):
        if is_boneless(last, absent):
            joints[last - 2] = laid[last - 2]
        else:
            tips[place] = _tip(joints, absent, mesh.vertices, owner, last)
    joints = fingers_completed(joints, tips, absent)
    for ankle in ANKLES:
        if (toes := PARENTS.index(ankle)) in absent:
            joints[toes] = _toe_end(joints[ankle], mesh.vertices[owner == ankle], scale)
    face = joints[INDEX["head"]] + scale * (free_skin().face_joints - free_skin().joints[INDEX["head"]])
    skin = Skin(mesh.vertices, mesh.faces, weights, joints, tips, face, absent)
    bare = [name for name, (own, _) in REGIONS.items() if np.isin(owner, own).sum() < FEWEST_VERTICES // 2]
    if bare:
        borrowed, shares = _borrowed(skin, [joint for name in bare for joint in REGIONS[name][0]])
        mesh, weights = merge([mesh, borrowed]), np.concatenate([weights, shares])
    # The solver scales the body to usual legs, so a doll needs finer edges than a giant.
    unit, hands = scale / np.clip(scale, *USUAL_LEGS), np.concatenate(list(WRIST_AND_FINGERS.values()))
    mesh, weights = subdivided(Mesh(mesh.vertices / unit, mesh.faces), weights, hands)
    return replace(skin, vertices=mesh.vertices * unit, faces=mesh.faces, weights=weights), bare


def _only(mesh: Mesh, weights: np.ndarray, kept: np.ndarray) -> tuple[Mesh, np.ndarray]:
    faces = (np.cumsum(kept) - 1)[mesh.faces[kept[mesh.faces].all(1)]]
    return Mesh(mesh.vertices[kept], faces), weights[kept] / weights[kept].sum(1, keepdims=True)


def _body_only(
    joints: np.ndarray, absent: tuple[int, ...], mesh: Mesh, weights: np.ndarray
) -> tuple[Mesh, np.ndarray]:
    owner, kept = weights.argmax(1), weights.any(1)
    size = max(1.0, leg_scale(joints), float(np.linalg.norm(joints[INDEX["head"]] - joints[0])) / 0.6)
    for name, (own, reach) in REGIONS.items():
        inside = np.isin(owner, own)
        offsets, reach = mesh.vertices[inside, None] - joints[own], reach * size
        if name == "head":  # a large head rises, and long hair hangs
            rises = offsets[:, 0, 2]
            reach = np.maximum(reach, 1.25 * rises.max(initial=0) * (rises > 0))
        elif name.endswith("hand") and is_boneless(own[1], absent):  # all of it is measured from the wrist
            reach *= 2.5
        kept[inside] &= np.linalg.norm(offsets, axis=-1).min(1) < reach
    for side in SIDES:
        kept &= ~_in_sleeve(joints, mesh.vertices, np.where(kept, owner, -1), side)
    return _only(mesh, weights, kept)


def _in_sleeve(joints: np.ndarray, vertices: np.ndarray, owner: np.ndarray, side: str) -> np.ndarray:
    """(V,) cloth that hangs wide of an arm, from the middle of the upper arm on. It gives way."""
    shoulder, elbow, wrist = arm = _named(*(f"{side}_{name}" for name in ARM))
    gaps, lengths, shares = [], [], []
    for start, end in pairwise(joints[arm]):
        lengths.append(np.linalg.norm(end - start))
        shares.append((vertices - start) @ (end - start) / lengths[-1] ** 2)
        gaps.append(np.linalg.norm(vertices - start - shares[-1].clip(0, 1)[:, None] * (end - start), axis=1))
    across = np.cross(vertices[owner == wrist] - joints[wrist], direction(joints[wrist] - joints[elbow]))
    palm = 2 * np.linalg.norm(across, axis=1).max(initial=0)
    wide = np.minimum(*gaps) > max(palm, SLEEVE * max(lengths))
    return np.asarray(wide & ((owner == elbow) | ((owner == shoulder) & (shares[0] > 0.5))))


def _tip(
    joints: np.ndarray, absent: tuple[int, ...], vertices: np.ndarray, owner: np.ndarray, last: int
) -> np.ndarray:
    end = last_present(np.arange(last - 2, last + 1), absent)
    before, points = joints[PARENTS[end]], vertices[owner == end]
    if len(points):
        return fingertip(points, joints[end], before)
    phalanges = twin_of(last, absent) - end + 1
    return joints[end] + direction(joints[end] - before) * USUAL_PHALANX * leg_scale(joints) * phalanges


def _toe_end(ankle: np.ndarray, foot: np.ndarray, scale: float) -> np.ndarray:
    """A foot that cannot bend rolls over its very front."""
    if not len(foot):
        return ankle + scale * np.array([0, -0.19, -free_skin().joints[ANKLES[0], 2]])
    return np.array([ankle[0], foot[:, 1].min() + 0.02, foot[:, 2].min()])


def _borrowed(skin: Skin, wanted: list[int]) -> tuple[Mesh, np.ndarray]:
    """The free skin of the `wanted` joints, stretched along the bones of `skin`."""
    free, scale = free_skin(), leg_scale(skin.joints)
    linear = np.tile(scale * np.eye(3), (len(JOINTS), 1, 1))
    for joint, name in enumerate(JOINTS):
        if name.endswith(("hip", "knee", "shoulder", "elbow")) or name[:-1].endswith(FINGERS):
            own, usual = bone_of(skin, joint), bone_of(free, joint)
            along = direction(usual)
            linear[joint] += (np.linalg.norm(own) / np.linalg.norm(usual) - scale) * np.outer(along, along)
    linear = np.swapaxes(t_pose_turns(skin), 1, 2) @ linear
    motions = compose(linear, skin.joints - (linear @ free.joints[..., None])[..., 0])
    for ankle in ANKLES:  # one piece, so that the sole stays flat
        motions[PARENTS.index(ankle)] = motions[ankle]
    weights = free.weights.copy()
    for joint in reversed(skin.absent):
        twin = twin_of(joint, skin.absent)
        weights[:, twin if twin != joint and twin not in skin.absent else PARENTS[joint]] += weights[:, joint]
        weights[:, joint] = 0
    mesh = Mesh(blended(motions, free.weights, free.vertices), free.faces)
    return _only(mesh, weights, np.isin(free.weights.argmax(1), wanted))
