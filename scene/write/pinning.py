"""Pin Pose, and moving or deleting a pin. The character's keys change only with the next Re-optimize."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

import bpy
import numpy as np

from ...coda_core.body.skeleton import PARENTS, with_ancestors
from ...coda_core.errors import CodaError
from ...coda_core.script.limits import MOST_PINS
from ..blender.changes import assign, in_scene, wake
from ..character.beneath import beneath_layers
from ..character.driven import bones_of, driven_joints, shown_moves
from ..character.rig import is_ours, rest_scale
from ..stored import directing, key_prints, takes
from ..stored.pins import HeldPin, pack_moves, pins_now, set_pins


def pin_pose(scene: bpy.types.Scene) -> tuple[HeldPin, bool]:
    """The selected bones as the scene shows them. They join a pin that the frame has already.

    Also returns whether the take has keys of hers that no pin holds.
    """
    take, rig, frame = scene.coda.take, scene.coda.rig, scene.frame_current
    _check_take(take, frame)
    if not in_scene(scene, rig):
        raise CodaError("The take's character is no longer in the scene; generate a new take.")
    if is_ours(rig):
        rest_scale(rig)  # refuses one whose bones she has changed
    if rig.data.pose_position != "POSE":
        raise CodaError(f"'{rig.name}' shows its Rest Position; switch it to Pose Position, and pose it.")
    if not (selected := _selected(rig)):
        raise CodaError(f"No bone of '{rig.name}' is selected; in Pose mode, select the bones to pin.")
    pins, bones, baked = pins_now(scene), bones_of(rig), take.action_print
    earlier = next((pin for pin in pins if pin.marked == frame), None)
    if len(pins) >= MOST_PINS and not earlier:
        raise CodaError(f"A take has at most {MOST_PINS} pins; delete some.")
    with beneath_layers(scene, rig), ExitStack() as undo:
        for bone in rig.pose.bones:
            if bone.ik_stretch:  # the solver's limbs keep their length
                assign(undo, bone, "ik_stretch", 0.0)
        wake(undo, scene, [rig])
        moves, joints = shown_moves(rig, bones), driven_joints(rig, bones, selected)
        if not joints:
            raise CodaError(
                f"'{selected[0]}' moves no joint of the body; select a control that does, "
                "or check the limb's IK/FK switch."
            )
        if not (np.isfinite(moves).all() and np.linalg.det(moves).all()):
            raise CodaError(f"A bone of '{rig.name}' is scaled to nothing; clear its scale, and pin again.")
        is_edited = key_prints.forgive(take, frame, partial(_held_keys, rig, bones, selected, joints))
    if earlier:
        pins.remove(earlier)
        moves, joints = _joined(earlier, moves, joints), joints | set(earlier.joints)
    pin = HeldPin(frame, frame, tuple(sorted(joints)), pack_moves(moves))
    take.directions.format = directing.FORMAT
    set_pins(scene, [*pins, pin])
    if take.action_print != baked:  # her keys stay until Re-optimize, even if she deletes the pin
        take.directions.pins_print = "keyed"
    return pin, is_edited


def move_pin(scene: bpy.types.Scene, number: int, frame: int) -> None:
    """number: from 0, in order of time."""
    _check_take(scene.coda.take, frame)
    pin, others = _one_of(scene, number)
    if any(other.marked == frame for other in others):
        raise CodaError(f"Frame {frame} has a pin already; go to another frame, or delete that pin.")
    set_pins(scene, [*others, replace(pin, marked=frame)])


def delete_pin(scene: bpy.types.Scene, number: int) -> None:
    set_pins(scene, _one_of(scene, number)[1])


def _one_of(scene: bpy.types.Scene, number: int) -> tuple[HeldPin, list[HeldPin]]:
    directing.check_format(scene.coda.take)
    pins = pins_now(scene)
    if not 0 <= number < len(pins):
        raise CodaError(f"There is no pin {number + 1}; the take has {len(pins)}.")
    return pins.pop(number), pins


def _check_take(take: Any, frame: int) -> None:
    takes.check_format(take)
    directing.check_format(take)
    first, last = take.first_frame, take.first_frame + take.frames - 1
    if not first <= frame <= last:
        raise CodaError(f"Frame {frame} lies outside the take; choose one from {first} to {last}.")


def _selected(rig: bpy.types.Object) -> list[str]:
    """A bone stays selected when its collection is hidden, so those that she sees come first."""
    bones = [
        posed.bone for posed in rig.pose.bones if (posed if hasattr(posed, "select") else posed.bone).select
    ]
    seen = [b for b in bones if not b.collections or any(c.is_visible_effectively for c in b.collections)]
    return [bone.name for bone in seen or bones]


def _held_keys(
    rig: bpy.types.Object, bones: dict[str, str], selected: list[str], joints: set[int], paths: set[str]
) -> set[str]:
    """Of the `paths` of keyed bones, those that are pinned or only carry what is."""
    keyed = {bone.name: bone.path_from_id() for bone in rig.pose.bones if bone.path_from_id() in paths}
    others = [name for name in keyed if name not in selected]
    if others and set() < driven_joints(rig, bones, others) <= with_ancestors(joints):
        return set(keyed.values())
    return {path for name, path in keyed.items() if name in selected}


def _joined(earlier: HeldPin, moves: np.ndarray, joints: set[int]) -> np.ndarray:
    """What only the earlier pin holds keeps its bend, since a pose with no keys may be gone from the rig."""
    kept, old, joined = with_ancestors(earlier.joints) - with_ancestors(joints), earlier.moves, moves.copy()
    for joint, parent in list(enumerate(PARENTS))[1:]:
        source = old if joint in kept else moves
        joined[joint] = joined[parent] @ np.linalg.inv(source[parent]) @ source[joint]
    return joined
