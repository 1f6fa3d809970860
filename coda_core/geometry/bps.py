"""Basis point sets (BPS): shapes and points alike, described by their distances to fixed points."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import igl
import numpy as np

from ..contract import Mesh, Prop
from .rigid import compose, joint_poses, transform, yaw

SAMPLED_FACES = 10_000
SMALLEST_RADIUS = 0.15  # m; a hand on a smaller thing must still be near the ball


@cache
def basis(count: int) -> np.ndarray:
    """(count, 3) points spread evenly through the unit ball. Weights depend on them, so no RNG is used."""
    number = np.arange(count) + 0.5
    height, around = 2 * (number * 0.7548776662 % 1) - 1, 2 * np.pi * (number * 0.5698402910 % 1)
    ring = np.sqrt(1 - height**2)
    return np.cbrt(number / count)[:, None] * np.c_[ring * np.cos(around), ring * np.sin(around), height]


@dataclass(frozen=True)
class Ball:
    """Where the basis points lie on a solid: around it, with the axes of the actor who faces it."""

    pose: np.ndarray  # (4, 4) rigid, from the ball's axes to the frame of the standing prop
    radius: float  # m

    def points(self, count: int) -> np.ndarray:
        """The basis points (count, 3) in the frame of the standing prop."""
        return transform(self.pose, self.radius * basis(count))


def balls_of(prop: Prop, facing: float) -> tuple[Ball, Ball]:
    """The whole prop's ball and the part's. Both are laid out on the shut prop, however it stands."""
    if prop.part is None:
        return (_ball(prop.base.vertices, facing),) * 2
    shut = shut_pose(prop)
    vertices = transform(shut, prop.part.vertices)
    part = _ball(vertices, facing)
    whole = _ball(np.concatenate([prop.base.vertices, vertices]), facing)
    return whole, Ball(np.linalg.inv(shut) @ part.pose, part.radius)


def shut_pose(prop: Prop) -> np.ndarray:
    """The motion (4, 4) that shuts the part."""
    return np.eye(4) if prop.joint is None else joint_poses(prop.joint, prop.joint.closed)


def _ball(vertices: np.ndarray, facing: float) -> Ball:
    seen = vertices @ yaw(facing)
    centre = (seen.min(0) + seen.max(0)) / 2
    radius = max(float(np.linalg.norm(seen - centre, axis=1).max()), SMALLEST_RADIUS)
    return Ball(compose(yaw(facing), yaw(facing) @ centre), radius)


def _thinned(mesh: Mesh) -> np.ndarray:
    """Of a dense mesh, the largest faces and an even sample of the rest: basis points cannot see more."""
    if len(mesh.faces) <= 2 * SAMPLED_FACES:
        return mesh.faces
    a, b, c = (mesh.vertices.astype(np.float32)[corner] for corner in mesh.faces.T)
    largest = np.argpartition(-np.abs(np.cross(b - a, c - a)).sum(1), SAMPLED_FACES)[:SAMPLED_FACES]
    return np.r_[mesh.faces[largest], mesh.faces[:: len(mesh.faces) // SAMPLED_FACES]]


def surface_distances(mesh: Mesh, points: np.ndarray) -> np.ndarray:
    """Unsigned distances (...) from points (..., 3) to the mesh's surface."""
    arrays = (np.ascontiguousarray(a, np.float64) for a in (points.reshape(-1, 3), mesh.vertices))
    squares = igl.point_mesh_squared_distance(*arrays, np.ascontiguousarray(_thinned(mesh), np.int64))[0]
    return np.sqrt(squares).reshape(points.shape[:-1])


def part_bps(prop: Prop, ball: Ball, part_poses: np.ndarray, count: int) -> np.ndarray:
    """Distances (T, 2 count), in radii, to the base and to the part at `part_poses` (T, 4, 4) against it.

    The part's are zero when there is no part.
    """
    points = ball.points(count)
    distances = np.zeros((len(part_poses), 2, count))
    distances[:, 0] = surface_distances(prop.base, points)
    if prop.part is not None:
        poses, places = np.unique(part_poses.round(6), axis=0, return_inverse=True)
        by_pose = surface_distances(prop.part, transform(np.linalg.inv(poses), points))
        distances[:, 1] = by_pose[places.ravel()]
    return distances.reshape(len(part_poses), -1) / ball.radius


def recover_points(distances: np.ndarray, steps: int = 3) -> np.ndarray:
    """The points (..., 3) at `distances` (..., K) from the basis points, despite a few wrong ones."""
    anchors = basis(distances.shape[-1])
    # |p|^2 - 2 b.p = d^2 - |b|^2 is linear in p and |p|^2.
    system = np.linalg.pinv(np.c_[-2 * anchors, np.ones(len(anchors))])
    points = (distances**2 - (anchors**2).sum(1)) @ system[:3].T
    for _ in range(steps):
        offsets = points[..., None] - anchors.T.copy()
        lengths = np.sqrt(np.einsum("...ik,...ik->...k", offsets, offsets)) + 1e-9
        errors = distances - lengths
        typical = np.median(np.abs(errors), axis=-1, keepdims=True) + 1e-6
        weighted = offsets / (lengths * (1 + (errors / (2 * typical)) ** 2))[..., None, :]
        normal = weighted @ np.swapaxes(offsets / lengths[..., None, :], -1, -2) + 1e-6 * np.eye(3)
        points += np.linalg.solve(normal, weighted @ errors[..., None])[..., 0]
    return points
