"""A request in the solver's own scale and frame, and a result back in the request's.

The priors know legs of one length, so for another body the whole scene is scaled until its legs match.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..body.skeleton import INDEX
from ..body.skin import Skin, free_skin
from ..contract import Directions, Ground, Handle, Joint, Mesh, Pose, Prop, Request, Result, Step, Track
from ..geometry.rigid import compose, transform, yaw
from ..shot import Act, ShotRequest, ShotResult, Thing

UNTURNED = np.zeros(3)
TALLEST_FOOT = 0.14  # of the leg above it, among people
AnyStep = TypeVar("AnyStep", Step, Act)


def size_factor(request: Request | ShotRequest) -> float:
    """By the hips' height, less what a tall boot or heel adds, since that makes no step longer."""
    hip, ankle = (request.skin or free_skin()).joints[[INDEX["left_hip"], INDEX["left_ankle"]], 2]
    return float(free_skin().joints[INDEX["left_hip"], 2] / min(hip, (1 + TALLEST_FOOT) * (hip - ankle)))


@dataclass(frozen=True)
class _Change:
    factor: float
    frame: np.ndarray  # (3,) x, y and heading of the old origin in the new frame, before the scaling

    @property
    def matrix(self) -> np.ndarray:
        return compose(yaw(self.frame[2]) * self.factor, self.frame * [1, 1, 0] * self.factor)

    def inverse(self) -> _Change:
        place = np.linalg.inv(self.matrix)[:2, 3] * self.factor
        return _Change(1 / self.factor, np.append(place, -self.frame[2]))

    def point(self, point: Any) -> Any:
        """Points (..., 3), or None."""
        return None if point is None else transform(self.matrix, point.reshape(-1, 3)).reshape(point.shape)

    def motions(self, poses: np.ndarray) -> np.ndarray:
        return self.matrix @ poses @ np.linalg.inv(self.matrix)

    def rotations(self, rotations: np.ndarray) -> np.ndarray:
        """(..., 52, 3, 3), of which only the first is against the world."""
        return np.concatenate([yaw(self.frame[2]) @ rotations[..., :1, :, :], rotations[..., 1:, :, :]], -3)

    def track(self, track: Track) -> Track:
        return Track(self.motions(track.base), self.motions(track.part))

    def mesh(self, mesh: Mesh) -> Mesh:
        return Mesh(self.point(mesh.vertices), mesh.faces)

    def joint(self, joint: Joint) -> Joint:
        travel, axis = self.factor if joint.kind == "slide" else 1, yaw(self.frame[2]) @ joint.axis
        closed, opened = joint.closed * travel, joint.opened * travel
        return replace(joint, axis=axis, pivot=self.point(joint.pivot), closed=closed, opened=opened)

    def ground(self, ground: Ground) -> Ground:
        low, heading = self.point(np.append(ground.low, 0))[:2], ground.heading + self.frame[2]
        return Ground(low, ground.cell * self.factor, ground.heights * self.factor, ground.walkable, heading)

    def prop(self, prop: Prop) -> Prop:
        part, obstacles = (mesh and self.mesh(mesh) for mesh in (prop.part, prop.obstacles))
        joint, ground = prop.joint and self.joint(prop.joint), prop.ground and self.ground(prop.ground)
        return Prop(self.mesh(prop.base), part, joint, obstacles, prop.kilograms, ground)

    def thing(self, thing: Thing) -> Thing:
        joint = thing.joint and self.joint(thing.joint)
        return replace(thing, mesh=self.mesh(thing.mesh), joint=joint, origin=self.point(thing.origin))

    def step(self, step: AnyStep) -> AnyStep:
        return (
            replace(step, amount=step.amount * self.factor) if step.amount and step.unit == "metres" else step
        )

    def act(self, act: Act) -> Act:
        if place := act.place:
            distance = place.distance and place.distance * self.factor
            act = replace(act, place=replace(place, point=self.point(place.point), distance=distance))
        return self.step(act)

    def pose(self, pose: Any) -> Any:
        """A Pose, or None."""
        return pose and Pose(self.point(pose.pelvis), self.rotations(pose.rotations))

    def handles(self, handles: tuple[Handle, ...]) -> tuple[Handle, ...]:
        return tuple(
            replace(h, point=self.point(h.point), heading=h.heading + self.frame[2]) for h in handles
        )

    def directions(self, asked: Directions) -> Directions:
        pins = tuple(replace(pin, pose=self.pose(pin.pose)) for pin in asked.pins)
        poses = {name: self.pose(getattr(asked, name)) for name in ("end_pose", "lead_in")}
        return replace(asked, pins=pins, handles=self.handles(asked.handles), **poses)

    def person(self, request: Request | ShotRequest) -> dict[str, Any]:
        """The members that both kinds of request have."""
        start = request.start
        return {
            "grip_hint": self.point(request.grip_hint),
            "start": None if start is None else np.append(self.point(start)[:2], start[2] + self.frame[2]),
            "start_pose": self.pose(request.start_pose),
            "directions": self.directions(request.directions),
            "skin": request.skin and _skin(request.skin, self.factor),
        }

    def body(self, result: Result | ShotResult) -> dict[str, Any]:
        return {
            "pelvis": self.point(result.pelvis),
            "rotations": self.rotations(result.rotations),
            "handles": self.handles(result.handles),
        }


def _skin(skin: Skin, factor: float) -> Skin:
    return skin if factor == 1 else skin.moved(factor * np.eye(3))


def scaled_request(request: Request, factor: float, frame: np.ndarray = UNTURNED) -> Request:
    if factor == 1 and not frame.any():
        return request
    change = _Change(factor, frame)
    return replace(
        request,
        prop=change.prop(request.prop),
        steps=tuple(map(change.step, request.steps)),
        track=request.track and change.track(request.track),
        targets={
            name: replace(keys, poses=change.motions(keys.poses)) for name, keys in request.targets.items()
        },
        hands={side: change.point(points) for side, points in request.hands.items()},
        **change.person(request),
    )


def scaled_result(result: Result, factor: float, frame: np.ndarray = UNTURNED) -> Result:
    """Scaled by `factor`, and taken out of the `frame` that its request was put in."""
    change = _Change(1 / factor, frame).inverse()
    return replace(result, track=change.track(result.track), **change.body(result))


def scaled_shot(request: ShotRequest, factor: float, frame: np.ndarray = UNTURNED) -> ShotRequest:
    if factor == 1 and not frame.any():
        return request
    change = _Change(factor, frame)
    return replace(
        request,
        things=tuple(map(change.thing, request.things)),
        obstacles={name: change.mesh(mesh) for name, mesh in request.obstacles.items()},
        ground=request.ground and change.ground(request.ground),
        acts=tuple(map(change.act, request.acts)),
        tracks={name: change.motions(poses) for name, poses in request.tracks.items()},
        **change.person(request),
    )


def scaled_shot_result(result: ShotResult, factor: float, frame: np.ndarray = UNTURNED) -> ShotResult:
    change = _Change(1 / factor, frame).inverse()
    tracks = {name: change.motions(poses) for name, poses in result.tracks.items()}
    return replace(result, tracks=tracks, **change.body(result))
