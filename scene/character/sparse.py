"""A body's channels as keys on few, shared frames."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import bpy
import numpy as np

from ...coda_core.body.skeleton import HAND_JOINTS, INDEX, JOINTS, PARENTS, SIDES
from ..blender.actions import add_curve
from ..blender.key_poses import Linkage, choose_frames, fit_slopes
from ..blender.movers import bone_path
from ..blender.rotations import matrices, nearest_turn
from ..blender.slices import Steps, pause, sliceable
from ..blender.splicing import ALIGNED, HANDLES, write_points
from .contacts import Contacts

SHARE = 0.2  # the most keys, against a key on every frame
STILL = 1e-4  # radians, and metres; a channel that moves less gets one key
TRAVELS = 0.02  # metres; less is a bone in a chain that makes up for a stretch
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
IN_LIMB = np.any([UNDER[INDEX[f"{side}_{top}"]] for top in ("shoulder", "hip") for side in SIDES], axis=0)
ENDS = [INDEX[f"{side}_{end}"] for end in ("wrist", "ankle") for side in SIDES]
PART_OF = np.argmax([*FINGERS, UNDER[INDEX["neck"]], *LIMBS, UNDER[0]], axis=0)  # the trunk comes last


def find_poses(bones: Mapping[str, Channels], contacts: Contacts) -> Steps[Poses]:
    values, twists, joints, leading = [], [], list[int](), list[bool]()
    for bone in bones.values():
        yield from pause()
        unit = np.linalg.norm(bone.worlds[0, :3, 0])
        moving = np.r_[np.ptp(bone.locations, axis=0) * unit, np.ptp(bone.spins, axis=0)] > STILL
        values.append(np.c_[bone.locations, bone.spins][:, moving])
        twists.append(_twists(bone)[:, :, moving].astype(np.float32))
        joints += [bone.joint] * moving.sum()
        leading += [_leads(bone)] * moving.sum()
    frames, in_chain = len(contacts.points), [bone.joint for bone in bones.values() if not _leads(bone)]
    # A limb's FK and IK controls take turns, where those of the spine add up.
    shares = np.where(IN_LIMB, 1 / np.bincount(in_chain, minlength=len(JOINTS)).clip(1), 1)[joints]
    carries, marks = _carries(np.array(joints, int), np.array(leading, bool), shares, contacts.joints)
    points, allowed = contacts.points[:, marks], contacts.allowed[:, marks]
    linkage = Linkage(np.hstack(values), np.dstack(twists), carries, points, allowed)
    parts = [np.flatnonzero(PART_OF[joints] == part) for part in range(PART_OF.max() + 1)]
    singles = sum(6 + bone.spins.shape[1] for bone in bones.values()) - len(joints)  # with the scales
    most = int(SHARE * (frames * len(joints) + singles)) - singles
    chosen = [np.array([0, frames - 1])] * len(parts)
    if joints:
        chosen = yield from choose_frames(
            linkage, contacts.events, contacts.extremes, parts, len(SIDES), most
        )
    return {name: chosen[PART_OF[bone.joint]] for name, bone in bones.items()}


def _leads(bone: Channels) -> bool:
    """Whether a limb's bone travels by itself, as an IK target or a pole does, and not with the one above."""
    travel = np.ptp(bone.locations, axis=0).max() * np.linalg.norm(bone.worlds[0, :3, 0])
    return bool(IN_LIMB[bone.joint] and travel > TRAVELS)


def _carries(
    joints: np.ndarray, leading: np.ndarray, shares: np.ndarray, marked: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(C, P) as a `Linkage` has them, and the number of the mark that each point is.

    A hand or a foot with an IK target has its marks twice, so that the keys hold in either mode.
    """
    under = UNDER[joints][:, marked]
    carries, marks = [under * (shares * ~leading)[:, None]], [np.arange(len(marked))]
    for end in np.intersect1d(joints[leading], ENDS):
        marks.append(np.flatnonzero(UNDER[end, marked]))
        weights = np.where(joints == end, leading, shares * UNDER[end, joints])
        carries.append(under[:, marks[-1]] * weights[:, None])
    return np.hstack(carries).astype(np.float32), np.concatenate(marks)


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


class Series(NamedTuple):
    """A bone's location, rotation or scale."""

    bone: str
    channel: str
    values: np.ndarray  # (T, C)
    still: float  # a channel that moves less gets one key


@sliceable
def key_series(
    series: Sequence[Series], first_frame: int, poses: Poses, player: bpy.types.Object
) -> Steps[None]:
    """Into the action that `player` plays. A bone that has no `poses` gets a key on every frame."""
    sparse: dict[bytes, list[tuple[bpy.types.FCurve, np.ndarray]]] = {}
    for bone, channel, values, still in series:
        yield from pause()
        frames, path = poses.get(bone, np.arange(len(values))), bone_path(bone, channel)
        for index, moves in enumerate(np.ptp(values, axis=0) > still):
            at = frames if moves else frames[:1]
            curve = add_curve(player, path, index, bone, first_frame + at, values[at, index])
            if moves and bone in poses:
                sparse.setdefault(frames.astype(np.int64).tobytes(), []).append((curve, values[:, index]))
    for shared, members in sparse.items():  # fitted together, which is far quicker
        frames, (curves, columns) = np.frombuffer(shared, np.int64), zip(*members, strict=True)
        kinds = dict.fromkeys(HANDLES, np.full(len(frames), ALIGNED))
        for curve, (left, right) in zip(
            curves, _handles(np.transpose(columns), frames, first_frame), strict=True
        ):
            write_points(curve, {"handle_left": left, "handle_right": right} | kinds)
            yield from pause()


def _handles(values: np.ndarray, frames: np.ndarray, first_frame: int) -> np.ndarray:
    """(C, 2, K, 2) the left and the right ones."""
    slopes, gaps = fit_slopes(values, frames).T, np.diff(frames) / 3
    reaches = np.array([-np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]]])
    heights = values[frames].T[:, None] + slopes[:, None] * reaches
    return np.stack(np.broadcast_arrays(first_frame + frames + reaches, heights), -1)
