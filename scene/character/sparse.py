"""A body's channels as keys on few, shared frames."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...coda_core.body.skeleton import HAND_JOINTS, INDEX, JOINTS, PARENTS, SIDES
from ..blender.actions import add_curve
from ..blender.key_poses import Linkage, choose_frames, fit_slopes
from ..blender.movers import Mover
from ..blender.rotations import matrices, nearest_turn
from ..blender.slices import Steps, pause
from ..blender.splicing import ALIGNED, HANDLES, write_points
from .contacts import Contacts

SHARE = 0.2  # the most keys, against a key on every frame
STILL = 1e-4  # radians, and metres; a channel that moves less gets one key
NUDGE = 1e-4

Poses = dict[str, np.ndarray]  # by bone: the frames of its keys, from 0


class Channels(NamedTuple):
    """Of one keyed bone."""

    joint: int  # that it rides
    mode: str  # of its rotation
    locations: np.ndarray  # (T, 3)
    spins: np.ndarray  # (T, 3 or 4)
    worlds: np.ndarray  # (T, 4, 4) in metres


def _under(joint: int) -> np.ndarray:
    """(52,) whether each joint is that one or hangs from it."""
    found = np.arange(len(JOINTS)) == joint
    for child, parent in list(enumerate(PARENTS))[1:]:
        found[child] |= found[parent]
    return found


UNDER = np.array([_under(joint) for joint in range(len(JOINTS))])
FINGERS = [np.isin(np.arange(len(JOINTS)), range(len(JOINTS))[HAND_JOINTS[side]]) for side in SIDES]
LIMBS = [UNDER[INDEX[f"{side}_{top}"]] for top in ("collar", "hip") for side in SIDES]
PART_OF = np.argmax([*FINGERS, UNDER[INDEX["neck"]], *LIMBS, UNDER[0]], axis=0)  # the trunk comes last


def find_poses(bones: Mapping[str, Channels], contacts: Contacts) -> Steps[Poses]:
    values, twists, joints = [], [], list[int]()
    for bone in bones.values():
        yield from pause()
        unit = np.linalg.norm(bone.worlds[0, :3, 0])
        moving = np.r_[np.ptp(bone.locations, axis=0) * unit, np.ptp(bone.spins, axis=0)] > STILL
        values.append(np.c_[bone.locations, bone.spins][:, moving])
        twists.append(_twists(bone)[:, :, moving].astype(np.float32))
        joints += [bone.joint] * moving.sum()
    carries, frames = UNDER[joints][:, contacts.joints].astype(np.float32), len(contacts.points)
    linkage = Linkage(np.hstack(values), np.dstack(twists), carries, contacts.points, contacts.allowed)
    parts = [np.flatnonzero(PART_OF[joints] == part) for part in range(PART_OF.max() + 1)]
    singles = sum(6 + bone.spins.shape[1] for bone in bones.values()) - len(joints)  # with the scales
    most = int(SHARE * (frames * len(joints) + singles)) - singles
    chosen = [np.array([0, frames - 1])] * len(parts)
    if joints:
        chosen = yield from choose_frames(
            linkage, contacts.events, contacts.extremes, parts, len(SIDES), most
        )
    return {name: chosen[PART_OF[bone.joint]] for name, bone in bones.items()}


def _twists(bone: Channels) -> np.ndarray:
    """(T, 6, C) as a `Linkage` has them."""
    turns, linear, heads = matrices(bone.mode, bone.spins), bone.worlds[:, :3, :3], bone.worlds[:, :3, 3]
    parent = linear @ turns.swapaxes(1, 2)
    found, axes = (
        [np.c_[np.zeros_like(heads), way] for way in parent.transpose(2, 0, 1)],
        nearest_turn(linear),
    )
    for nudge in NUDGE * np.eye(bone.spins.shape[1]):
        change = turns.swapaxes(1, 2) @ matrices(bone.mode, bone.spins + nudge)
        turn = np.einsum("tab,tb->ta", axes, change[:, (2, 0, 1), (1, 2, 0)]) / NUDGE
        found.append(np.c_[turn, np.cross(heads, turn)])
    return np.stack(found, -1)


def key_channels(
    bone: Mover, channel: str, values: np.ndarray, first_frame: int, still: float, poses: np.ndarray | None
) -> None:
    """values: (T, C). Those that move less than `still` get one key; others one at `poses`, or all over."""
    frames, moving = np.arange(len(values)) if poses is None else poses, np.ptp(values, axis=0) > still
    handles = _handles(values, frames, first_frame) if poses is not None and moving.any() else None
    for index, column in enumerate(values.T):
        at = frames if moving[index] else frames[:1]
        curve = add_curve(bone.owner, bone.path(channel), index, bone.name, first_frame + at, column[at])
        if handles is not None and moving[index]:
            sides = dict(zip(("handle_left", "handle_right"), handles[index], strict=True))
            write_points(curve, sides | dict.fromkeys(HANDLES, np.full(len(at), ALIGNED)))


def _handles(values: np.ndarray, frames: np.ndarray, first_frame: int) -> np.ndarray:
    """(C, 2, K, 2) the left and the right ones."""
    slopes, gaps = fit_slopes(values, frames).T, np.diff(frames) / 3
    reaches = np.array([-np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]]])
    heights = values[frames].T[:, None] + slopes[:, None] * reaches
    return np.stack(np.broadcast_arrays(first_frame + frames + reaches, heights), -1)
