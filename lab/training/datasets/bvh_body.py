"""A BVH file's motion on our skeleton, whatever the file's unit and zero pose.

Each of our joints turns as its bone in the file does, but for a constant: the rotation `fit`, from our T-pose
into that bone's own axes. It is found from the bone's direction, from how limbs bend and from how feet stand.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ....coda_core.body.posing import against_parents
from ....coda_core.body.skeleton import BODY_JOINTS, FINGERS, INDEX, JOINTS, LAST_BONES, PARENTS, SIDES
from ....coda_core.body.skin import free_skin
from ....coda_core.geometry.rigid import X, Y, Z, apply, direction, frame, inverse
from ....coda_core.recordings.take import Body
from .bvh_actor import Actor, Points, read_actor

ONWARD = {"hip": "knee", "knee": "ankle", "shoulder": "elbow", "elbow": "wrist"}
HINGES = {"left_hip": X, "right_hip": X, "left_shoulder": -Z, "right_shoulder": Z}  # of the knee or elbow
STILL = 0.01  # how much the rotation of a finger that was not captured changes


def read_body(path: Path) -> tuple[Body, np.ndarray]:
    """The body, scaled to legs as long as the free skin's, and its fingertips (2, 5, 3) at rest."""
    actor, skin = read_actor(path), free_skin()
    ours, has_fingers = dict(zip(JOINTS, skin.joints, strict=True)), _has_fingers(actor)
    used = [joint for joint in (JOINTS if has_fingers else BODY_JOINTS) if joint in actor.turns]
    fits = _fits(actor, ours, used)
    scale = _leg(ours) / _leg(actor.places)
    turns = [actor.turns["pelvis"] @ fits["pelvis"]]
    pelvis = scale * _middle(actor.places, "hip") + turns[0] @ (ours["pelvis"] - _middle(ours, "hip"))
    places, rest = [pelvis], skin.joints.copy()
    for number, parent in list(enumerate(PARENTS))[1:]:
        joint, offset = JOINTS[number], skin.joints[number] - skin.joints[parent]
        if joint in used:
            offset = _usual(turns[parent], scale * actor.places[joint] - places[parent])
        turns.append(actor.turns[joint] @ fits[joint] if joint in used else turns[parent])
        places.append(places[parent] + turns[parent] @ offset)
        rest[number] = rest[parent] + offset
    rest[:, 2] += _middle(ours, "ankle")[2] - rest[INDEX["left_ankle"], 2]
    ends = skin.tips - skin.joints[LAST_BONES]
    for index, last in np.ndenumerate(LAST_BONES):
        if JOINTS[last] in used:
            ends[index] = _usual(turns[last], scale * actor.tails[JOINTS[last]] - places[last])
    rotations = against_parents(np.stack(turns, 1))
    return Body(pelvis, rotations, rest, has_fingers), rest[LAST_BONES] + ends


def _has_fingers(actor: Actor) -> bool:
    if not all(f"{side}_{finger}2" in actor.turns for side in SIDES for finger in FINGERS):
        return False
    bends = [inverse(actor.turns[f"{side}_middle1"]) @ actor.turns[f"{side}_middle2"] for side in SIDES]
    return bool(np.ptp(bends, axis=1).max() > STILL)


def _middle(places: Points, part: str) -> np.ndarray:
    return (places[f"left_{part}"] + places[f"right_{part}"]) / 2


def _leg(places: Points) -> float:
    chains = [[places[f"{side}_{part}"] for part in ("hip", "knee", "ankle")] for side in SIDES]
    return float(np.linalg.norm(np.diff(chains, axis=1), axis=-1).mean())


def _usual(turns: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The mean of world vectors (T, 3) in a bone's own axes."""
    return apply(inverse(turns), vectors).mean(0)


def _fits(actor: Actor, ours: Points, used: list[str]) -> Points:
    """A bone lies as its parent does in the standing pose, unless its limb says more."""
    fits, lying = {}, [_facing(actor, ours)]
    for joint, parent in zip(JOINTS, PARENTS, strict=True):
        turn = lying[max(parent, 0)]
        if joint in used:
            fits[joint] = _fit(actor, ours, joint, actor.standing[joint].T @ turn)
            turn = actor.standing[joint] @ fits[joint]
        if parent >= 0:
            lying.append(turn)
    return fits


def _facing(actor: Actor, ours: Points) -> np.ndarray:
    """From our T-pose's axes to those of the standing pose."""
    theirs, own = (
        frame(_middle(p, "shoulder") - _middle(p, "ankle"), p["left_hip"] - p["right_hip"])
        for p in (actor.stance, ours)
    )
    return theirs @ own.T


def _fit(actor: Actor, ours: Points, joint: str, inherited: np.ndarray) -> np.ndarray:
    side, _, part = joint.rpartition("_")
    turns, places = actor.turns[joint], actor.places
    if part == "ankle":  # the sole is what is down when the ankle is lowest
        low = places[joint][:, 2] <= np.quantile(places[joint][:, 2], 0.3)
        up = direction(np.median(turns[low, 2], axis=0))
        toe = _usual(turns, places.get(f"{side}_foot", actor.tails[joint]) - places[joint])
        return frame(up, toe) @ frame(Z, -Y).T if up @ inherited @ Z > 0.7 else inherited
    if part == "wrist" and all(f"{side}_{finger}1" in places for finger in FINGERS):
        palm, own = (
            [p[f"{side}_middle1"] - p[joint], p[f"{side}_index1"] - p[f"{side}_pinky1"]]
            for p in (places, ours)
        )
        return frame(*(_usual(turns, vector) for vector in palm)) @ frame(*own).T
    if part in ONWARD:
        end = f"{side}_{ONWARD[part]}"
        along, bone = _usual(turns, places[end] - places[joint]), ours[end] - ours[joint]
    elif part[:-1] in FINGERS:
        tip = free_skin().tips[SIDES.index(side), FINGERS.index(part[:-1])]
        along = _usual(turns, actor.tails[joint] - places[joint])
        bone = ours.get(f"{joint[:-1]}{int(joint[-1]) + 1}", tip) - ours[joint]
    else:
        return inherited
    fit = Rotation.align_vectors([along], [inherited @ bone])[0].as_matrix() @ inherited
    if joint not in HINGES:
        return fit
    lower = places[f"{side}_{ONWARD[ONWARD[part]]}"] - places[end]
    bends = _usual(turns, np.cross(direction(places[end] - places[joint]), direction(lower)))
    # A limb that stays straight shows no hinge, and keeps the twist that it has.
    hinge = bends + max(0.2 - float(np.linalg.norm(bends)), 0) * 2 * fit @ HINGES[joint]
    return frame(along, hinge) @ frame(bone, HINGES[joint]).T
