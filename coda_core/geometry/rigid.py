"""Directions, rotations ("turns", 3x3) and rigid motions ("poses", 4x4). NumPy only."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..contract import Joint, Mesh, Prop

X, Y, Z = np.eye(3)


def direction(vectors: np.ndarray) -> np.ndarray:
    """Vectors (..., 3) at unit length; zero stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * second).sum(-1)


def apply(turns: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """turns (..., 3, 3) applied to vectors (..., 3)."""
    return (turns @ vectors[..., None])[..., 0]


def inverse(turns: np.ndarray) -> np.ndarray:
    """Of rotations (..., 3, 3), and not of poses."""
    return np.swapaxes(turns, -1, -2)


def frame(along: np.ndarray, toward: np.ndarray) -> np.ndarray:
    """Rotations (..., 3, 3) whose X is `along` and whose Y is as near `toward` as that allows."""
    x = direction(along)
    z = direction(np.cross(x, toward))
    return np.stack([np.broadcast_to(x, z.shape), np.cross(z, x), z], -1)


def transform(poses: np.ndarray, points: np.ndarray) -> np.ndarray:
    """poses (..., 4, 4) applied to points (..., N, 3)."""
    return points @ np.swapaxes(poses[..., :3, :3], -1, -2) + poses[..., None, :3, 3]


def compose(turn: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """Poses (..., 4, 4) from rotations (..., 3, 3) and translations (..., 3)."""
    poses = np.zeros((*np.broadcast_shapes(turn.shape[:-2], shift.shape[:-1]), 4, 4))
    poses[..., :3, :3], poses[..., :3, 3], poses[..., 3, 3] = turn, shift, 1
    return poses


def heading_of(direction: np.ndarray) -> float:
    return float(np.arctan2(direction[0], -direction[1]))


def swing(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The least rotation from one direction to another, as two reflections."""
    halfway, end = direction(direction(start) + direction(end)), direction(end)
    return (np.eye(3) - 2 * np.outer(end, end)) @ (np.eye(3) - 2 * np.outer(halfway, halfway))


def turn_about(axis: np.ndarray, angles: np.ndarray | float) -> np.ndarray:
    """Rotations (..., 3, 3) by `angles` (...) about one unit axis."""
    cross = np.cross(np.eye(3), axis)
    angles = np.asarray(angles, float)[..., None, None]
    return np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * (cross @ cross)


def yaw(angles: np.ndarray | float) -> np.ndarray:
    """Rotations (..., 3, 3) about Z."""
    return turn_about(Z, angles)


def joint_poses(joint: Joint, values: np.ndarray | float) -> np.ndarray:
    """The part's motion (..., 4, 4) against the base at joint `values` (...)."""
    if joint.kind == "slide":
        return compose(np.eye(3), np.asarray(values, float)[..., None] * joint.axis)
    turn = turn_about(joint.axis, values)
    return compose(turn, joint.pivot - turn @ joint.pivot)


def unit_quaternions(turns: np.ndarray) -> np.ndarray:
    """Rotations (..., 3, 3) as (..., 4) in w, x, y, z order, with w >= 0."""
    trace = np.trace(turns, axis1=-2, axis2=-1)
    across = np.swapaxes(turns, -1, -2)
    outer = np.empty((*turns.shape[:-2], 4, 4))  # 4 q q^T, whose largest row is the best conditioned
    outer[..., 0, 0] = 1 + trace
    outer[..., 0, 1:] = outer[..., 1:, 0] = (turns - across)[..., (2, 0, 1), (1, 2, 0)]
    outer[..., 1:, 1:] = turns + across + (1 - trace)[..., None, None] * np.eye(3)
    best = np.diagonal(outer, axis1=-2, axis2=-1).argmax(-1)
    found = np.take_along_axis(outer, best[..., None, None], -2)[..., 0, :]
    return found / np.copysign(np.linalg.norm(found, axis=-1, keepdims=True), found[..., :1])


def rotation_vectors(turns: np.ndarray) -> np.ndarray:
    """Axis times angle (..., 3) of rotations (..., 3, 3)."""
    spins = unit_quaternions(turns)
    half = np.arctan2(np.linalg.norm(spins[..., 1:], axis=-1, keepdims=True), spins[..., :1])
    return 2 * spins[..., 1:] / np.sinc(half / np.pi)


def from_quaternions(spins: np.ndarray) -> np.ndarray:
    """Rotations (..., 3, 3) from (..., 4) in w, x, y, z order."""
    spins = direction(spins)
    cross = np.cross(np.eye(3), spins[..., None, 1:])
    return np.eye(3) + 2 * spins[..., :1, None] * cross + 2 * cross @ cross


def from_rotation_vectors(vectors: np.ndarray) -> np.ndarray:
    """Rotations (..., 3, 3) from axis times angle (..., 3)."""
    half = np.linalg.norm(vectors, axis=-1, keepdims=True) / 2
    return from_quaternions(np.concatenate([np.cos(half), vectors * np.sinc(half / np.pi) / 2], -1))


def between(first: np.ndarray, second: np.ndarray, shares: np.ndarray, pivot: np.ndarray) -> np.ndarray:
    """Poses (n, 4, 4) `shares` (n,) of the way between poses (..., 4, 4); `pivot` (3,) goes straight."""
    spin = rotation_vectors(second[..., :3, :3] @ inverse(first[..., :3, :3]))
    turns = from_rotation_vectors(shares[:, None] * spin) @ first[..., :3, :3]
    start, end = (transform(pose, pivot[None])[..., 0, :] for pose in (first, second))
    return compose(turns, start + shares[:, None] * (end - start) - turns @ pivot)


def twist_angles(turns: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """(...,) how far rotations (..., 3, 3) turn about a unit axis before they swing it."""
    spins = unit_quaternions(turns)
    return 2 * np.arctan2(spins[..., 1:] @ axis, spins[..., 0])


def joint_values(joint: Joint, motions: np.ndarray) -> np.ndarray:
    """How far along the joint each of the part's motions (T, 4, 4) against the base goes."""
    if joint.kind == "slide":
        return (transform(motions, joint.pivot[None])[:, 0] - joint.pivot) @ joint.axis
    spoke = np.cross(joint.axis, np.eye(3)[np.abs(joint.axis).argmin()])
    turned = motions[:, :3, :3] @ spoke
    return np.unwrap(np.arctan2(np.cross(spoke, turned) @ joint.axis, turned @ spoke))


def lever_arms(joint: Joint, points: np.ndarray) -> np.ndarray:
    """(N,) how far each of `points` (N, 3) travels for one unit of the joint."""
    if joint.kind == "slide":
        return np.ones(len(points))
    return np.linalg.norm(np.cross(points - joint.pivot, joint.axis), axis=1)


def moved(mesh: Mesh, pose: np.ndarray) -> Mesh:
    return Mesh(transform(pose, mesh.vertices), mesh.faces)


def prop_moved(prop: Prop, pose: np.ndarray) -> Prop:
    """The prop and its joint after a rigid motion (4, 4). Its obstacles stay."""
    turn, shift = pose[:3, :3], pose[:3, 3]
    joint = prop.joint and replace(
        prop.joint, axis=turn @ prop.joint.axis, pivot=turn @ prop.joint.pivot + shift
    )
    return replace(prop, base=moved(prop.base, pose), part=prop.part and moved(prop.part, pose), joint=joint)


def merge(meshes: list[Mesh]) -> Mesh:
    starts = np.cumsum([0] + [len(m.vertices) for m in meshes[:-1]])
    return Mesh(
        np.concatenate([m.vertices for m in meshes]),
        np.concatenate([m.faces + start for m, start in zip(meshes, starts, strict=True)]),
    )


def sample_surface(mesh: Mesh, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Points (count, 3) spread evenly by area, and their faces' unit normals."""
    corners = mesh.vertices[mesh.faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    picked = rng.choice(len(areas), count, p=areas / areas.sum())
    shares = rng.dirichlet(np.ones(3), count)
    return (corners[picked] * shares[..., None]).sum(1), normals[picked] / areas[picked, None]
