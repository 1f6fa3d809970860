"""Where every thing is, as a shot goes on."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..contract import Joint, Prop
from ..geometry.floor import FloorPlan
from ..geometry.rigid import Z, compose, joint_poses, moved, sample_surface, transform
from ..geometry.world import World
from .approach import Room
from .beats import Poses

AWAY = compose(np.eye(3), 50 * Z)  # a carried thing's pose until the body's course is known
POINTS = 160


class State:
    def __init__(self, world: World, plan: FloorPlan) -> None:
        self.world, self.plan = world, plan
        things = [world.things[name] for name in world.movers]
        bearers = {thing.name: thing.hangs_from or thing.rests_on for thing in things}
        self.bearers = {name: bearer if bearer in bearers else "" for name, bearer in bearers.items()}
        self.own = {name: np.eye(4) for name in bearers}  # against the bearer
        self.values = dict.fromkeys(world.joints, 0.0)
        self._points: dict[str, np.ndarray] = {}

    def pose(self, name: str, moves: Poses | None = None) -> np.ndarray:
        """In the world. `moves` (n, 4, 4) stand in for the poses of some things against their bearers."""
        if name not in self.own:
            return np.eye(4)
        return self.pose(self.bearers[name], moves) @ (moves or {}).get(name, self.own[name])

    def tracks(self, frames: int, moves: Poses, away: Collection[str]) -> Poses:
        moves = dict.fromkeys(away, AWAY) | moves
        return {name: np.broadcast_to(self.pose(name, moves), (frames, 4, 4)).copy() for name in self.own}

    def riders(self, name: str) -> list[str]:
        """All that moves with it, however far removed."""
        direct = [other for other, bearer in self.bearers.items() if bearer == name]
        return direct + [rider for other in direct for rider in self.riders(other)]

    def rest_on(self, name: str, bearer: str, pose: np.ndarray) -> None:
        self.bearers[name], self.own[name] = bearer, np.linalg.inv(self.pose(bearer)) @ pose

    def set_value(self, name: str, value: float) -> None:
        self.values[name], self.own[name] = value, joint_poses(self.world.joints[name], value)

    def points(self, name: str) -> np.ndarray:
        """(N, 3) spread over it, with its outermost corners."""
        if name not in self._points:
            mesh, rng = self.world.shapes[name].mesh, np.random.default_rng(0)
            ways = np.r_[np.eye(3), -np.eye(3), rng.normal(size=(40, 3))]
            outermost = mesh.vertices[np.unique((mesh.vertices @ ways.T).argmax(0))]
            self._points[name] = np.r_[outermost, sample_surface(mesh, POINTS, rng)[0]]
        return transform(self.pose(name), self._points[name])

    def loaded_points(self, name: str) -> np.ndarray:
        return np.concatenate([self.points(each) for each in (name, *self.riders(name))])

    def joint(self, name: str) -> Joint:
        """Where its bearer has taken it."""
        joint, pose = self.world.joints[name], self.pose(self.bearers[name])
        return replace(joint, axis=pose[:3, :3] @ joint.axis, pivot=transform(pose, joint.pivot[None])[0])

    def prop(self, name: str) -> Prop:
        """A jointed thing at value zero, with what it hangs from."""
        pose, thing = self.pose(self.bearers[name]), self.world.things[name]
        base = self.world.things.get(thing.hangs_from, thing)
        return Prop(moved(base.mesh, pose), moved(thing.mesh, pose), self.joint(name))

    def room(
        self, person: np.ndarray | None, without: Collection[str], standing: Collection[str] = ()
    ) -> Room:
        """Without those things and their riders, though the `standing` ones still take up the floor."""
        gone = {each for name in without for each in (name, *self.riders(name))}
        poses = {name: self.pose(name) for name in self.own}
        floor = self.plan.at({name: pose for name, pose in poses.items() if name not in gone - {*standing}})
        return Room(self.world.without(gone), poses, floor, person)
