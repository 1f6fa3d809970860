"""What CAMS leaves unsaid: the hinge between two posed parts, and which way is up."""

from __future__ import annotations

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from ....coda_core.contract import Joint, Mesh, Prop, Track
from ....coda_core.geometry.rigid import compose, joint_poses, joint_values, merge, moved, transform
from ....coda_core.recordings.motion import TABLE_HEIGHT, hinged_prop, rigid_prop

LEAST_SWING = np.radians(3)
FLAT = np.cos(np.radians(10))  # between faces of one side of an object
NEAR = 0.1  # metres; further off, a hand may hang beside the table
MOST_SIDES = 400  # of the hull's faces, the largest


def fitted_prop(meshes: list[Mesh], poses: list[np.ndarray]) -> tuple[Prop, Track]:
    """From two parts and their poses (T, 4, 4). The larger is the base; parts that never swing are one."""
    first, second = np.argsort(
        [-ConvexHull(mesh.vertices, qhull_options="QJ").area for mesh in meshes], kind="stable"
    )
    against = np.linalg.inv(poses[first]) @ poses[second]
    base, part = meshes[first], moved(meshes[second], against[0])
    motions = against @ np.linalg.inv(against[0])
    vectors = Rotation.from_matrix(motions[:, :3, :3]).as_rotvec()
    if np.linalg.norm(vectors, axis=1).max() < LEAST_SWING:
        return rigid_prop(merge([base, part]), poses[first])
    axis, centre = np.linalg.svd(vectors, full_matrices=False)[2][0], part.vertices.mean(0)
    # The pivot stays put. Along the axis it is free, and is taken level with the part's middle.
    levers = (np.eye(3) - motions[:, :3, :3]) @ (np.eye(3) - np.outer(axis, axis))
    travel = transform(motions, centre[None])[:, 0] - centre
    pivot = centre + np.linalg.lstsq(levers.reshape(-1, 3), travel.ravel(), rcond=1e-6)[0]
    joint = Joint("hinge", axis, pivot, 0, 0)
    angles = joint_values(joint, motions)
    ends = transform(joint_poses(joint, np.array([angles.min(), angles.max()])), centre[None])[:, 0]
    near, far = np.linalg.norm(ends - base.vertices.mean(0), axis=1)
    sign = 1 if far >= near else -1  # opening takes the parts away from each other
    return hinged_prop(base, part, poses[first], sign * axis, pivot, sign * angles)


def onto_a_table(vertices: np.ndarray, hand: np.ndarray) -> np.ndarray:
    """The pose (4, 4) that sets an object (V, 3) on its widest side with no hand (T, 6, 3) under it."""
    gaps = np.linalg.norm(hand[:, 1:] - vertices.mean(0), axis=-1).min(1)
    above = hand[gaps < gaps.min() + NEAR].reshape(-1, 3)
    hull = ConvexHull(vertices, qhull_options="QJ")
    a, b, c = vertices[hull.simplices].swapaxes(0, 1)
    areas, normals = np.linalg.norm(np.cross(b - a, c - a), axis=1), hull.equations[:, :3]
    downs = normals[np.argsort(-areas)[:MOST_SIDES]]
    levels = (vertices[hull.vertices] @ downs.T).max(0)
    sunk = np.maximum(above @ downs.T - levels - 0.01, 0).mean(0)  # metres
    best = np.argmax(np.log((downs @ normals.T > FLAT) @ areas) - 300 * sunk)
    turn = Rotation.align_vectors([[0, 0, -1]], downs[[best]])[0].as_matrix()
    return compose(turn, np.array([0, 0, TABLE_HEIGHT + levels[best]]))
