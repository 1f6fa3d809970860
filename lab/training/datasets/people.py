"""From a body model's poses to the solver's, with the hands that they give."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ....coda_core.body.fitted import Y_UP
from ....coda_core.body.posing import joint_motions
from ....coda_core.body.skeleton import HAND_JOINTS, INDEX, LAST_BONES, PARENTS, SIDES
from ....coda_core.body.skin import Skin
from ....coda_core.body.t_pose import t_pose_turns, t_posed
from ....coda_core.geometry.rigid import transform
from ....coda_core.recordings.files import numbers
from ....coda_core.recordings.motion import frames_at_model_rate, raised, sample, sample_vectors
from ....coda_core.recordings.take import Body, HandPath, Take

FEET = [INDEX[f"{side}_{part}"] for side in SIDES for part in ("ankle", "foot")]
FLESH = 0.04  # metres under a joint that rests on the floor


@lru_cache(maxsize=10)
def _straightened(skin: Skin) -> tuple[np.ndarray, Skin]:
    return t_pose_turns(skin), t_posed(skin).grounded()


def smplx_vectors(params: Mapping[str, Any], hands: list[np.ndarray]) -> np.ndarray:
    """Axis-angle values (T, 52, 3) from the arguments of a SMPL-X layer, and both hands' (T, 45)."""
    root = numbers(params["global_orient"], "global_orient", None, 3)
    parts = [numbers(params["body_pose"], "body_pose", len(root), 63)]
    parts += [
        numbers(hand, f"{side}_hand_pose", len(root), 45) for side, hand in zip(SIDES, hands, strict=True)
    ]
    return np.concatenate([root, *parts], 1).reshape(-1, 52, 3)


def posed_person(
    skin: Skin, vectors: np.ndarray, shifts: np.ndarray, fps: float, has_fingers: bool = True
) -> tuple[Body, dict[str, HandPath]]:
    """vectors (N, 52, 3) and shifts (N, 3) are a model's pose and translation, into a world with Z up."""
    frames, (turns, straight) = frames_at_model_rate(len(vectors), fps), _straightened(skin)
    own = sample_vectors(vectors, frames) @ Y_UP.T
    own[:, 1:] = Y_UP @ own[:, 1:]
    rotations = turns[[0, *PARENTS[1:]]] @ own @ np.swapaxes(turns, 1, 2)
    # The model turns about its rest pelvis, in its own Y-up axes, and is then shifted.
    body = Body(sample(shifts, frames) + skin.joints[0] @ Y_UP, rotations, straight.joints, has_fingers)
    return body, hands_of(body, straight.tips)


def world_poses(body: Body) -> tuple[np.ndarray, np.ndarray]:
    """Each joint's rotation (T, 52, 3, 3) and position (T, 52, 3) in the world."""
    motions = joint_motions(body.rest, body.pelvis, body.rotations)
    return motions[..., :3, :3], transform(motions, body.rest[:, None])[:, :, 0]


def hands_of(body: Body, tips: np.ndarray) -> dict[str, HandPath]:
    """tips: (2, 5, 3) in the body's rest pose."""
    if not body.has_fingers:
        return {}
    (turns, places), hands = world_poses(body), {}
    for side, last, ends in zip(SIDES, LAST_BONES, tips, strict=True):
        reached = places[:, last] + np.einsum("tfab,fb->tfa", turns[:, last], ends - body.rest[last])
        points = np.concatenate([places[:, [INDEX[f"{side}_wrist"]]], reached], 1)
        hands[side] = HandPath(points, np.ones(len(points), bool), body.rotations[:, HAND_JOINTS[side]])
    return hands


def on_the_floor(take: Take) -> Take:
    """Captures float or sink by centimetres. The floor is where the body's lowest point often is."""
    assert take.body is not None
    clearance = np.full(22, FLESH)
    clearance[FEET] = take.body.rest[FEET, 2]
    lowest = (world_poses(take.body)[1][:, :22, 2] - clearance).min(1)
    return raised(take, -np.quantile(lowest, 0.25))


def check_stands(body: Body) -> None:
    """For the sets whose people all stand, and whose documents do not say which way is up."""
    if np.median(body.rotations[:, 0, 2, 2]) < 0.5:
        raise ValueError("its body does not stand along Z, as the set's bodies do")
