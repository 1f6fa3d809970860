"""The priors know legs of one length, so for another body the whole scene is scaled until its legs match."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..body.skeleton import INDEX
from ..body.skin import Skin, free_skin
from ..contract import Mesh, Prop, Request, Result, Track


def size_factor(request: Request) -> float:
    hip = INDEX["left_hip"]
    return float(free_skin().joints[hip, 2] / (request.skin or free_skin()).joints[hip, 2])


def _poses(poses: np.ndarray, factor: float) -> np.ndarray:
    scaled = poses.copy()
    scaled[..., :3, 3] *= factor
    return scaled


def _track(track: Track, factor: float) -> Track:
    return Track(_poses(track.base, factor), _poses(track.part, factor))


def _prop(prop: Prop, factor: float) -> Prop:
    def mesh(of: Mesh) -> Mesh:
        return Mesh(of.vertices * factor, of.faces)

    joint = prop.joint and replace(prop.joint, pivot=prop.joint.pivot * factor)
    if joint and joint.kind == "slide":
        joint = replace(joint, closed=joint.closed * factor, opened=joint.opened * factor)
    return Prop(
        mesh(prop.base), prop.part and mesh(prop.part), joint, prop.obstacles and mesh(prop.obstacles)
    )


def _skin(skin: Skin, factor: float) -> Skin:
    return replace(
        skin, **{name: getattr(skin, name) * factor for name in ("vertices", "joints", "tips", "face_joints")}
    )


def scaled_request(request: Request, factor: float) -> Request:
    if factor == 1:
        return request
    return replace(
        request,
        prop=_prop(request.prop, factor),
        steps=tuple(
            replace(s, amount=s.amount * factor) if s.amount and s.unit == "metres" else s
            for s in request.steps
        ),
        grip_hint=None if request.grip_hint is None else request.grip_hint * factor,
        start=None if request.start is None else request.start * [factor, factor, 1],
        track=request.track and _track(request.track, factor),
        targets={
            name: replace(keys, poses=_poses(keys.poses, factor)) for name, keys in request.targets.items()
        },
        hands={side: points * factor for side, points in request.hands.items()},
        start_pose=request.start_pose
        and replace(request.start_pose, pelvis=request.start_pose.pelvis * factor),
        skin=request.skin and _skin(request.skin, factor),
    )


def scaled_result(result: Result, factor: float) -> Result:
    return replace(result, pelvis=result.pelvis * factor, track=_track(result.track, factor))
