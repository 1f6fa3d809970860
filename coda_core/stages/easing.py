"""Eases a motion into key poses and out again, with its feet and its working hands left where they are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import roma
import torch
from torch import Tensor

from ..body.figure import Figure, Motion, both
from ..body.kinematics import forward_kinematics
from ..body.limbs import swing_limb
from ..body.rotations import blend, tensor
from ..body.skeleton import ARM, BODY_JOINTS, INDEX, JOINTS, LEG, SIDES, WRIST_AND_FINGERS
from ..contract import MODEL_FPS
from ..numerics.curves import ease
from ..script.paces import stroke_seconds
from .polish import within_stride

BODY = len(BODY_JOINTS)
ARMS = [
    [*(INDEX[f"{side}_{name}"] for name in ("collar", *ARM[:2])), *WRIST_AND_FINGERS[side]] for side in SIDES
]
UNHURRIED = 1.25  # a gesture against a stroke of work
STEP_HEIGHT, LEAST_STEP = 0.05, 0.03  # metres of a foot that goes to another spot


class Key(NamedTuple):
    """A whole pose at a moment, of which only `joints` count."""

    time: float  # in frames, with a fraction
    pelvis: Tensor  # (3,)
    rotations: Tensor  # (52, 3, 3)
    joints: frozenset[int]  # with the pelvis, its place too
    feet: tuple[bool, bool]  # whether each foot goes to where the pose has it
    ramp: float = 0.0  # frames to ease in, and out


class Anchors(NamedTuple):
    """Where the ends of the limbs must stay. Each is (T, 2, ...)."""

    ankles: Tensor
    foot_turns: Tensor
    wrists: Tensor
    wrist_turns: Tensor
    busy: Tensor


def all_rotations(motion: Motion) -> Tensor:
    """(T, 52, 3, 3)"""
    return torch.cat([motion.body, motion.fingers.flatten(1, 2)], 1)


def pose_at(motion: Motion, time: float) -> tuple[Tensor, Tensor]:
    """The pelvis (3,) and rotations (52, 3, 3) between two frames."""
    pair = [int(time), min(int(time) + 1, len(motion.pelvis) - 1)]
    near = Motion._make(part[pair] for part in motion)
    rotations = all_rotations(near)
    return near.pelvis[0].lerp(near.pelvis[1], time % 1), blend(
        rotations[0], rotations[1], tensor([time % 1])
    )


def ramp_between(figure: Figure, motion: Motion, key: Key) -> float:
    """The frames that a person would take from the motion's pose to the key's."""
    pelvis, rotations = pose_at(motion, key.time)
    theirs = torch.tensor([joint in key.joints for joint in range(len(JOINTS))])[:, None, None]
    here = forward_kinematics(rotations, pelvis, figure.rest)[1]
    there = forward_kinematics(key.rotations.where(theirs, rotations), key.pelvis, figure.rest)[1]
    return UNHURRIED * MODEL_FPS * stroke_seconds(float((there - here).norm(dim=-1).max()))


def shares_of(
    times: Sequence[float], ramps: Sequence[float], free: np.ndarray | None, frames: int
) -> np.ndarray:
    """(T, K) of keys at rising `times`. Near keys lead into each other, and none into frames not `free`."""
    clock, shares = np.arange(frames), np.zeros((frames, len(times)))
    for number, (time, ramp) in enumerate(zip(times, ramps, strict=True)):
        taken = np.flatnonzero(~free) - time if free is not None and free[round(time)] else np.zeros(0)
        for way, other in ((-1, number - 1), (1, number + 1)):
            length = min(ramp, np.abs(taken[taken * way > 0]).min(initial=np.inf))
            if 0 <= other < len(times) and (apart := abs(times[other] - time)) < ramp + ramps[other]:
                length = apart if (np.abs(taken[taken * way > 0]) > apart).all() else length
            side = (clock - time) * way >= 0
            shares[side, number] = 1 - ease(np.abs(clock[side] - time) / max(length, 1e-6))
    return shares


def joint_shares(keys: Sequence[Key], holding: Tensor) -> Tensor:
    """(T, K, 52) how much of each key each joint has. An arm is back on its way before it takes hold."""
    shares = np.zeros((len(holding), len(keys), len(JOINTS)))
    for joint in range(len(JOINTS)):
        own = [number for number, key in enumerate(keys) if joint in key.joints]
        free = next((~holding[:, side].numpy() for side, arm in enumerate(ARMS) if joint in arm), None)
        times, ramps = ([getattr(keys[number], name) for number in own] for name in ("time", "ramp"))
        shares[:, own, joint] = shares_of(times, ramps, free, len(holding))
    for side, name in enumerate(SIDES):  # fingers that hold something stay on it
        for number, key in enumerate(keys):
            shares[:, number, WRIST_AND_FINGERS[name][1:]] *= not holding[round(key.time), side]
    return tensor(shares)


def anchors_of(figure: Figure, motion: Motion, keys: Sequence[Key], busy: Tensor, holding: Tensor) -> Anchors:
    """The motion's own, but for an arm that a key takes off its reach and a foot that one moves."""
    turns, places = forward_kinematics(motion.body, motion.pelvis, figure.rest)
    ankles, feet, busy = places[:, both("ankle")], turns[:, both("ankle")], busy.clone()
    shares = joint_shares(keys, holding)
    for number, key in enumerate(keys):
        pelvis, rotations = pose_at(motion, key.time)
        (old_turns, old), (new_turns, new) = (
            forward_kinematics(*pose, figure.rest)
            for pose in ((rotations, pelvis), (key.rotations, key.pelvis))
        )
        for side, ankle in enumerate(both("ankle")):
            if not holding[round(key.time), side]:
                busy[:, side] *= 1 - shares[:, number, ARMS[side][:4]].amax(1)
            if key.feet[side]:
                share = shares[:, number, ankle]
                ankles[:, side] += _footstep(share, new[ankle] - old[ankle])
                spin = roma.rotmat_to_rotvec(new_turns[ankle] @ old_turns[ankle].T)
                feet[:, side] = roma.rotvec_to_rotmat(share[:, None] * spin) @ feet[:, side]
    return Anchors(ankles, feet, places[:, both("wrist")], turns[:, both("wrist")], busy)


def _footstep(share: Tensor, way: Tensor) -> Tensor:
    """(T, 3) a foot's shift. It is off the floor before it goes anywhere."""
    if way[:2].norm() < LEAST_STEP:
        return share[:, None] * way
    along = tensor(ease((share.numpy() - 0.1) / 0.8))
    lift = (STEP_HEIGHT - way[2] / 2).relu() * (4 * share * (1 - share)).relu().sqrt()
    return torch.cat([along[:, None] * way[:2], (share * way[2] + lift)[:, None]], 1)


def eased(figure: Figure, motion: Motion, keys: Sequence[Key], anchors: Anchors, holding: Tensor) -> Motion:
    """Exactly in each key's pose at its time, as far as the `anchors` allow. Other frames do not change."""
    shares, rotations = joint_shares(keys, holding), all_rotations(motion)
    poses = [pose_at(motion, key.time) for key in keys]
    spins = torch.stack(
        [roma.rotmat_to_rotvec(now.mT @ key.rotations) for (_, now), key in zip(poses, keys, strict=True)]
    )
    shifts = torch.stack([key.pelvis - now for (now, _), key in zip(poses, keys, strict=True)])
    rotations = rotations @ roma.rotvec_to_rotmat(torch.einsum("tkj,kjc->tjc", shares, spins))
    posed = Motion(
        motion.pelvis + shares[..., 0] @ shifts,
        rotations[:, :BODY],
        rotations[:, BODY:].unflatten(1, (2, 15)),
    )
    # Between keys the hips may have to come down for the feet. At a key they are hers.
    nearest = torch.stack([(torch.arange(len(shares)) - key.time).abs() for key in keys]).amin(0)
    lowered = tensor(ease(nearest.numpy() / 6)) * (4 * shares[..., 0].sum(1)).clamp(max=1)
    pelvis = posed.pelvis.lerp(within_stride(figure, posed, anchors.ankles), lowered[:, None])
    return anchored(figure, posed._replace(pelvis=pelvis), anchors)


def anchored(figure: Figure, motion: Motion, anchors: Anchors) -> Motion:
    pelvis, body = motion.pelvis, motion.body
    turns, places = forward_kinematics(body, pelvis, figure.rest)
    for i, side in enumerate(SIDES):
        body = swing_limb(figure, pelvis, body, side, LEG, anchors.ankles[:, i], anchors.foot_turns[:, i])
        wrist, busy = both("wrist")[i], anchors.busy[:, i]
        place = places[:, wrist].lerp(anchors.wrists[:, i], busy[:, None])
        body = swing_limb(
            figure, pelvis, body, side, ARM, place, blend(turns[:, wrist], anchors.wrist_turns[:, i], busy)
        )
    return Motion(pelvis, body, motion.fingers)
