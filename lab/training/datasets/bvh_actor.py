"""The person in a BVH file, by our joints' names, whatever the file's names, rate and up axis."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....coda_core.body.matching import Bones, match_bones
from ....coda_core.body.skeleton import ARM, LEG, SIDES
from ....coda_core.geometry.rigid import direction
from ....coda_core.recordings.files import blaming
from .bvh_file import Bvh, read_bvh

NEEDED = ("pelvis", "head", *(f"{side}_{part}" for side in SIDES for part in LEG + ARM))
STANDING = 0.9  # of `_straightness`
Points = dict[str, np.ndarray]


@dataclass(frozen=True)
class Actor:
    """At 30 fps with Z up, in the file's unit of length. Joints that the file lacks are left out."""

    turns: Points  # (T, 3, 3) in the world
    places: Points  # (T, 3)
    tails: Points  # (T, 3) the far end of each joint's bone
    standing: Points  # (3, 3) the turns in a pose in which the person stands straight
    stance: Points  # (3,) the places in that pose


def read_actor(path: Path, first: int | None = None) -> Actor:
    """From the frame `first` on; by default frame 0 is left out only if it is an added T-pose."""
    with blaming(path):
        bvh = read_bvh(path)
        turns, places = bvh.at_model_rate(_added_pose(bvh) if first is None else first)
        standing, stance = np.tile(np.eye(3), (len(bvh.nodes), 1, 1)), bvh.zero_pose()
        nodes = _matched(bvh, stance)
        if _missing(nodes) or _straightness(nodes, stance) < STANDING:  # some zero poses are no body
            nodes = _matched(bvh, places[0])
            if missing := _missing(nodes):
                raise ValueError(f"none of its joints could be matched to a person's {', '.join(missing)}")
            best = (_straightness(nodes, places) + 0.1 * _arm_straightness(nodes, places)).argmax()
            nodes, standing, stance = nodes | _matched(bvh, places[best]), turns[best], places[best]
    upright = _upright(_middle(nodes, places, "shoulder") - _middle(nodes, places, "ankle"))
    turns, places = upright @ turns, places @ upright.T
    return Actor(
        {joint: turns[:, node] for joint, node in nodes.items()},
        {joint: places[:, node] for joint, node in nodes.items()},
        {joint: places[:, node] + turns[:, node] @ _bone(bvh, node) for joint, node in nodes.items()},
        {joint: standing[node] for joint, node in nodes.items()},
        {joint: stance[node] for joint, node in nodes.items()},
    )


def _added_pose(bvh: Bvh) -> int:
    if len(bvh.rows) < 3:
        return 0
    jump, step = np.abs(np.diff(bvh.posed(bvh.rows[:3])[0], axis=0)).max((1, 2, 3))
    return int(jump > 0.2 + 3 * step)


def _bone(bvh: Bvh, number: int) -> np.ndarray:
    """To the first child, in the joint's own axes. A leaf with no length goes on as it came."""
    offsets = (node.offset for node in bvh.nodes if node.parent == number and node.offset.any())
    return next(offsets, 0.8 * bvh.nodes[number].offset)


def _matched(bvh: Bvh, places: np.ndarray) -> dict[str, int]:
    names = [node.name or f"end {number}" for number, node in enumerate(bvh.nodes)]
    parents = tuple(node.parent for node in bvh.nodes)
    tails = places[[parents.index(n) if n in parents else n for n in range(len(names))]]
    bones = Bones(tuple(names), parents, places, tails, np.ones(len(names), bool))
    match = match_bones(bones.only(number for number, node in enumerate(bvh.nodes) if node.name))
    nodes = {joint: names.index(name) for joint, name in match.bones.items()}
    for side in SIDES:  # CMU's hand only twists, and the wrist's bend is in a child at the same place
        below = [n for n, parent in enumerate(parents) if parent == nodes.get(f"{side}_wrist")]
        nodes |= {f"{side}_wrist": n for n in below if names[n].endswith("FingerBase")}
    return nodes


def _missing(nodes: dict[str, int]) -> list[str]:
    return [joint.replace("_", " ") for joint in NEEDED if joint not in nodes]


def _middle(nodes: dict[str, int], places: np.ndarray, part: str) -> np.ndarray:
    return places[..., [nodes[f"{side}_{part}"] for side in SIDES], :].mean(-2)


def _straightness(nodes: dict[str, int], places: np.ndarray) -> np.ndarray:
    """1 when thighs, shins and trunk are in line, and the shoulders are square over the hips."""
    shin, thigh, trunk = direction(
        np.diff([_middle(nodes, places, part) for part in ("ankle", "knee", "hip", "shoulder")], axis=0)
    )
    hips, shoulders = (
        direction(places[..., nodes[f"left_{part}"], :] - places[..., nodes[f"right_{part}"], :])
        for part in ("hip", "shoulder")
    )
    return np.min([(a * b).sum(-1) for a, b in ((shin, thigh), (thigh, trunk), (hips, shoulders))], 0)


def _arm_straightness(nodes: dict[str, int], places: np.ndarray) -> np.ndarray:
    """A hand at the end of a bent arm is likely at work, and no guide to a straight wrist."""
    arms = places[:, [[nodes[f"{side}_{part}"] for part in ARM] for side in SIDES]]
    return direction(np.diff(arms, axis=2)).prod(2).sum(-1).min(1)


def _upright(heights: np.ndarray) -> np.ndarray:
    """The quarter turn that takes the axis along which the person is tallest to Z."""
    tallest = np.r_[heights.max(0), -heights.min(0)]
    tallest[1] *= 1.5  # someone who lies down is most likely in a Y-up file
    up = np.r_[np.eye(3), -np.eye(3)][tallest.argmax()]
    across = np.eye(3)[int(abs(up[0]))]
    return np.array([across, np.cross(up, across), up])
