"""The metrics of one clip: foot skating, interpenetration volume and depth, and contact ratio."""

from __future__ import annotations

from typing import NamedTuple

import igl
import numpy as np

from ....coda_core.body.figure import both
from ....coda_core.body.kinematics import skin_points
from ....coda_core.body.rotations import tensor
from ....coda_core.body.skeleton import HAND_JOINTS, INDEX, SIDES
from ....coda_core.body.skin import Skin
from ....coda_core.contract import MODEL_FPS, Mesh, Prop
from ....coda_core.geometry.distance import DistanceField
from ....coda_core.geometry.rigid import transform
from ....coda_core.geometry.scenery import Scenery
from ....coda_core.grip.task import moving_frames
from .clips import Clip

VOXEL, TOUCH = 0.005, 0.005  # m
FRAMES = 16  # measured in a clip, spread evenly over those in which the prop moves

Solids = list[tuple[DistanceField, np.ndarray]]  # each with its pose (4, 4) in the world


class Overlap(NamedTuple):
    """Of the hands with the prop, in one frame."""

    volume: float  # m³
    inside: int  # vertices
    depth: float  # m, of the deepest vertex
    touching: float  # share of the vertices within TOUCH of the surface, on either side


def physical_figures(clip: Clip, prop: Prop, skin: Skin) -> dict[str, float]:
    """By the table's column: m/s, cm³, a count, mm and a share."""
    scenery, (turns, places) = Scenery(Prop(prop.base, prop.part, prop.joint)), clip.posed(skin)
    frames = _working_frames(scenery, clip)
    hands = []
    for vertices, faces in (_hand(skin, side) for side in SIDES):
        rest = (tensor(array) for array in (skin.joints, skin.vertices[vertices], skin.weights[vertices]))
        posed = skin_points(turns[frames], places[frames], *rest).double().numpy()
        hands.append([Mesh(points, faces) for points in posed])
    found = [
        overlap(pair, [(field, getattr(clip.track, name)[frame]) for name, field in scenery.fields.items()])
        for frame, *pair in zip(frames, *hands, strict=True)
    ]
    volume, inside, depth, touching = np.array(found).T
    return {
        "skating": foot_skating(places[:, both("foot")].numpy()),
        "volume": 1e6 * volume.mean(),
        "inside": inside.mean(),
        "depth": 1e3 * depth.max(),
        "contact": touching.mean(),
    }


def foot_skating(toes: np.ndarray, fps: float = MODEL_FPS) -> float:
    """The mean horizontal speed in m/s of whichever of the `toes` (T, 2, 3) is lower."""
    speeds = np.linalg.norm(np.diff(toes[..., :2], axis=0), axis=-1) * fps
    return float(np.take_along_axis(speeds, toes[:-1, :, 2].argmin(1)[:, None], 1).mean())


def overlap(hands: list[Mesh], solids: Solids) -> Overlap:
    distances = [_distances(hand.vertices, solids) for hand in hands]
    volume = sum(_shared_volume(hand, own, solids) for hand, own in zip(hands, distances, strict=True))
    every = np.concatenate(distances)
    return Overlap(volume, int((every < 0).sum()), max(-every.min(), 0), (np.abs(every) < TOUCH).mean())


def _distances(points: np.ndarray, solids: Solids) -> np.ndarray:
    """Signed distances (N,) to the nearest solid; infinite for points that are clear of all bounds."""
    found = np.full(len(points), np.inf)
    for field, pose in solids:
        local = transform(np.linalg.inv(pose), points)
        near = ((local > field.low - TOUCH) & (local < field.high + TOUCH)).all(1)
        found[near] = np.minimum(found[near], field.exact(local[near])[0])
    return found


def _shared_volume(hand: Mesh, distances: np.ndarray, solids: Solids) -> float:
    """Of the voxels whose centres are in both. They are tested only round the skin that is near the prop."""
    near = hand.vertices[distances < TOUCH]
    if not len(near):
        return 0.0
    low, high = np.floor(near.min(0) / VOXEL) - 2, np.ceil(near.max(0) / VOXEL) + 2
    grid = np.stack(np.meshgrid(*map(np.arange, low, high)), -1).reshape(-1, 3)
    centres = (grid + 0.5) * VOXEL
    # A winding number still tells the inside of a hand that is open at the wrist.
    in_hand = igl.fast_winding_number(np.ascontiguousarray(hand.vertices), hand.faces, centres) > 0.5
    return float((_distances(centres[in_hand], solids) < 0).sum() * VOXEL**3)


def _hand(skin: Skin, side: str) -> tuple[np.ndarray, np.ndarray]:
    """The numbers (V,) of the vertices that follow the wrist or a finger, and their own faces (F, 3)."""
    own = np.isin(skin.weights.argmax(1), np.r_[INDEX[f"{side}_wrist"], HAND_JOINTS[side]])
    return np.flatnonzero(own), (np.cumsum(own) - 1)[skin.faces[own[skin.faces].all(1)]]


def _working_frames(scenery: Scenery, clip: Clip) -> np.ndarray:
    moving = np.any([moving_frames(scenery, clip.track, name) for name in scenery.fields], 0)
    frames = np.flatnonzero(moving if moving.any() else ~moving)
    return frames[np.unique(np.linspace(0, len(frames) - 1, FRAMES).round().astype(int))]
