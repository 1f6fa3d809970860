"""A result's motion as the channels of our own rig."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

import bpy
import numpy as np

from ...coda_core.body.skeleton import JOINTS
from ...coda_core.contract import Result
from ...coda_core.geometry.rigid import transform
from ...coda_core.shot import ShotResult
from ..blender.changes import assign, set_rotation_mode
from ..blender.movers import ROTATIONS, Mover, bone_path
from ..blender.rotations import channel_values, nearest_turn
from ..blender.slices import Steps, pause
from ..character.keying import UNTURNED, place_now
from ..character.leftovers import Channel, animated_channels
from ..character.rig import rest_scale, stand_at, standing_at
from ..character.rig_bones import ROOT
from ..character.sparse import STILL, Series
from ..read.order import Order

KEYED = (ROOT, *JOINTS)


@dataclass(frozen=True)
class Footing:
    """All of the rig that decides a take's keys, as plain data."""

    world: np.ndarray  # (4, 4) of its object
    rests: np.ndarray  # (53, 4, 4) of the bones in KEYED
    modes: tuple[str, ...]  # of their rotations

    def matches(self, other: Footing) -> bool:
        same_place = np.array_equal(self.world, other.world)
        return same_place and np.array_equal(self.rests, other.rests) and self.modes == other.modes


def _is_within(order: Order) -> bool:
    """Whether a longer animation counts on the object's place and the rotation modes, which then stay."""
    return bool((order.seams.joins and order.request.start_pose is not None) or order.seams.resumes)


def _start(order: Order, result: Result | ShotResult) -> np.ndarray:
    if order.request.start is not None:
        return order.request.start
    left = result.rotations[0, 0, :, 0]
    return np.append(result.pelvis[0, :2], np.arctan2(left[1], left[0]))


def channels_to_hold(rig: bpy.types.Object, order: Order) -> set[Channel]:
    return animated_channels(rig) if _is_within(order) else set()


def footing_for(rig: bpy.types.Object, order: Order, result: Result | ShotResult) -> Footing:
    """As `take_footing` will leave it. The scene must be on the first frame."""
    rest_scale(rig)  # refuses one that she has scaled meanwhile
    rests = np.array([rig.data.bones[name].matrix_local for name in KEYED], float)
    if _is_within(order):
        return Footing(place_now(rig)[0], rests, tuple(rig.pose.bones[name].rotation_mode for name in KEYED))
    world = np.array(standing_at(rig, _start(order, result), order.space), float)
    return Footing(world, rests, ("QUATERNION",) * len(KEYED))


def take_footing(undo: ExitStack, rig: bpy.types.Object, order: Order, result: Result | ShotResult) -> None:
    """Puts the object where the clip starts. A pose left on channels without keys would spoil the contact."""
    if not _is_within(order):
        stand_at(undo, rig, _start(order, result), order.space)
    for name in KEYED:
        bone = Mover(rig, name).holder
        if not _is_within(order):
            set_rotation_mode(undo, bone, "QUATERNION")
        for channel, rest in _at_rest(bone.rotation_mode).items():
            assign(undo, bone, channel, rest)


def _at_rest(mode: str) -> dict[str, np.ndarray]:
    unturned = np.array(UNTURNED.get(mode, (0.0, 0, 0)))
    return {"location": np.zeros(3), ROTATIONS.get(mode, "rotation_euler"): unturned, "scale": np.ones(3)}


def our_series(
    footing: Footing, order: Order, result: Result | ShotResult, held: set[Channel]
) -> Steps[list[Series]]:
    """The root bone follows the pelvis over the floor. held: channels to key, if only at rest."""
    space, world, root, rests = order.space, footing.world, footing.rests[0], footing.rests[1:]
    axes, turns = rests[:, :3, :3], order.body.rig_rotations(result.rotations.astype(float))
    turns[:, 0] = nearest_turn(world[:3, :3]).T @ turns[:, 0]
    spins = dict(zip(JOINTS, (np.swapaxes(axes, 1, 2) @ turns @ axes).swapaxes(0, 1), strict=True))
    shift = transform(np.linalg.inv(world), space.points_out(result.pelvis)) - rests[0, :3, 3]
    places = {ROOT: (shift * (1, 1, 0)) @ root[:3, :3], "pelvis": (shift * (0, 0, 1)) @ axes[0]}
    series = []
    for name, mode in zip(KEYED, footing.modes, strict=True):
        yield from pause()
        resting = _at_rest(mode)
        _, unturned, _ = resting.values()
        moved = places.get(name), channel_values(mode, spins[name], unturned) if name in spins else None, None
        stills = STILL / space.unit, STILL, STILL
        for (channel, rest), values, still in zip(resting.items(), moved, stills, strict=True):
            if values is not None:
                series.append(Series(name, channel, values, still if order.sparse else -np.inf))
            elif any((bone_path(name, channel), index) in held for index in range(len(rest))):
                series.append(Series(name, channel, rest[None], still))
    return series
