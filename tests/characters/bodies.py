"""anny's bodies as arrays: metres, Z up, facing -Y, one column of weights for each of `JOINTS`."""

from typing import NamedTuple

import numpy as np
from coda.coda_core.body.skeleton import BODY_JOINTS, INDEX, JOINTS, PARENTS

from .cache import cached

ARMS_DOWN = np.radians(76)  # from the T-pose


class Body(NamedTuple):
    vertices: np.ndarray
    faces: np.ndarray
    weights: np.ndarray
    heads: np.ndarray
    tails: np.ndarray


def anny_body(phenotype, pose, height, legs=1.0):
    """`pose` is "A" (anny's own), "T" or "down"; `legs` scales the thighs and shins."""
    with np.load(cached("bodies.npz", "make_bodies")) as file:
        own = {key: file[f"{phenotype}.{key}"] for key in ("vertices", "heads", "tails")}
        body, turns = Body(faces=file["faces"], weights=file["weights"], **own), file[f"{phenotype}.turns"]
    if pose != "A":
        body = _posed(body, turns if pose == "T" else _arms_down(turns))
    body = _with_legs(body, legs)
    origin = [0, body.heads[0, 1], body.vertices[:, 2].min()]
    scale = height / np.ptp(body.vertices[:, 2])
    return body._replace(**{key: (getattr(body, key) - origin) * scale for key in own})


def _among(*parts):
    return np.array([joint.endswith(parts) for joint in JOINTS])


def _arms_down(turns):
    lowered = np.tile(np.eye(3), (len(JOINTS), 1, 1))
    arms = _among("shoulder", "elbow", "wrist") | (np.arange(len(JOINTS)) >= len(BODY_JOINTS))
    for joint in np.flatnonzero(arms):
        cos, sin = np.cos(ARMS_DOWN), np.sin(ARMS_DOWN) * (1 if JOINTS[joint].startswith("left") else -1)
        lowered[joint] = np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]) @ turns[joint]
    return lowered


def _posed(body, turns):
    heads = body.heads.copy()
    for joint, parent in list(enumerate(PARENTS))[1:]:
        heads[joint] = heads[parent] + turns[parent] @ (body.heads[joint] - body.heads[parent])
    shifts = heads - np.einsum("jab,jb->ja", turns, body.heads)
    vertices = np.einsum("vj,jab,vb->va", body.weights, turns, body.vertices, optimize=True)
    tails = np.einsum("jab,jb->ja", turns, body.tails) + shifts
    return body._replace(vertices=vertices + body.weights @ shifts, heads=heads, tails=tails)


def _with_legs(body, share):
    hip, ankle = body.heads[[INDEX["left_hip"], INDEX["left_ankle"]]]
    legs = _among("hip", "knee", "ankle", "foot")

    def drawn_up(points, in_a_leg):
        down_the_leg = np.clip((hip[2] - points[:, 2]) / (hip[2] - ankle[2]), 0, 1) * in_a_leg
        pull = np.tile((hip - ankle) * (1 - share), (len(points), 1))
        pull[:, 0] *= np.sign(points[:, 0])
        return points + down_the_leg[:, None] * pull

    vertices = drawn_up(body.vertices, body.weights @ legs)
    return body._replace(
        vertices=vertices, heads=drawn_up(body.heads, legs), tails=drawn_up(body.tails, legs)
    )
