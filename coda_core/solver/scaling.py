"""The priors know legs of one length, so for another body the whole scene is scaled until its legs match."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..body.skeleton import INDEX
from ..body.skin import Skin, free_skin
from ..contract import Ground, Joint, Mesh, Prop, Request, Result, Track
from ..shot import Act, ShotRequest, ShotResult, Thing


def size_factor(request: Request | ShotRequest) -> float:
    hip = INDEX["left_hip"]
    return float(free_skin().joints[hip, 2] / (request.skin or free_skin()).joints[hip, 2])


def _poses(poses: np.ndarray, factor: float) -> np.ndarray:
    scaled = poses.copy()
    scaled[..., :3, 3] *= factor
    return scaled


def _track(track: Track, factor: float) -> Track:
    return Track(_poses(track.base, factor), _poses(track.part, factor))


def _mesh(mesh: Mesh, factor: float) -> Mesh:
    return Mesh(mesh.vertices * factor, mesh.faces)


def _joint(joint: Joint, factor: float) -> Joint:
    travel = factor if joint.kind == "slide" else 1
    return replace(
        joint, pivot=joint.pivot * factor, closed=joint.closed * travel, opened=joint.opened * travel
    )


def _ground(ground: Ground | None, factor: float) -> Ground | None:
    return ground and Ground(
        ground.low * factor, ground.cell * factor, ground.heights * factor, ground.walkable
    )


def _prop(prop: Prop, factor: float) -> Prop:
    part, obstacles = (mesh and _mesh(mesh, factor) for mesh in (prop.part, prop.obstacles))
    joint = prop.joint and _joint(prop.joint, factor)
    base, ground = _mesh(prop.base, factor), _ground(prop.ground, factor)
    return replace(prop, base=base, part=part, joint=joint, obstacles=obstacles, ground=ground)


def _skin(skin: Skin, factor: float) -> Skin:
    return replace(
        skin, **{name: getattr(skin, name) * factor for name in ("vertices", "joints", "tips", "face_joints")}
    )


def _person(request: Request | ShotRequest, factor: float) -> dict[str, Any]:
    """The members that both kinds of request have."""
    return {
        "grip_hint": None if request.grip_hint is None else request.grip_hint * factor,
        "start": None if request.start is None else request.start * [factor, factor, 1],
        "start_pose": request.start_pose
        and replace(request.start_pose, pelvis=request.start_pose.pelvis * factor),
        "skin": request.skin and _skin(request.skin, factor),
    }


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
        track=request.track and _track(request.track, factor),
        targets={
            name: replace(keys, poses=_poses(keys.poses, factor)) for name, keys in request.targets.items()
        },
        hands={side: points * factor for side, points in request.hands.items()},
        **_person(request, factor),
    )


def scaled_result(result: Result, factor: float) -> Result:
    return replace(result, pelvis=result.pelvis * factor, track=_track(result.track, factor))


def _thing(thing: Thing, factor: float) -> Thing:
    joint, origin = (
        thing.joint and _joint(thing.joint, factor),
        None if thing.origin is None else thing.origin * factor,
    )
    return replace(thing, mesh=_mesh(thing.mesh, factor), joint=joint, origin=origin)


def _act(act: Act, factor: float) -> Act:
    if place := act.place:
        point = None if place.point is None else place.point * factor
        act = replace(
            act, place=replace(place, point=point, distance=place.distance and place.distance * factor)
        )
    return replace(act, amount=act.amount * factor) if act.amount and act.unit == "metres" else act


def scaled_shot(request: ShotRequest, factor: float) -> ShotRequest:
    if factor == 1:
        return request
    return replace(
        request,
        things=tuple(_thing(thing, factor) for thing in request.things),
        obstacles={name: _mesh(mesh, factor) for name, mesh in request.obstacles.items()},
        ground=_ground(request.ground, factor),
        acts=tuple(_act(act, factor) for act in request.acts),
        tracks={name: _poses(poses, factor) for name, poses in request.tracks.items()},
        **_person(request, factor),
    )


def scaled_shot_result(result: ShotResult, factor: float) -> ShotResult:
    tracks = {name: _poses(poses, factor) for name, poses in result.tracks.items()}
    return replace(result, pelvis=result.pelvis * factor, tracks=tracks)
