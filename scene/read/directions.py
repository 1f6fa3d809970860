"""From her pins, handles and step markers to a request's `directions`. Reading leaves the scene as it was."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...coda_core.body.skeleton import JOINTS, twin_of
from ...coda_core.contract import Handle, Pin, Pose
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import compose, yaw
from ...coda_core.script.limits import LONGEST
from ...coda_core.script.retiming import new_frames, retimed_clock
from ..blender.changes import keeping_frame, object_mode
from ..blender.layers import unlayered
from ..blender.slices import Steps, pause
from ..blender.space import frame_rate
from ..character.rig import rest_scale
from ..stored import directing, takes
from ..stored.handles import is_dragged
from ..stored.pins import HeldPin, pack_moves, pins_now
from ..stored.steps import are_dragged, bounds_now, solved_steps
from .ends import saved_ends
from .length import frames_covering
from .order import Order, check_request
from .played import as_solved, played_motions

AT_STANCE = 0.45  # metres from a place to stand within which a pin goes with its handle


def read_clock(scene: bpy.types.Scene) -> np.ndarray | None:
    """For each new frame, the take's frame that it shows. None unless she has dragged a step's marker."""
    take = scene.coda.take
    takes.check_format(take)
    directing.check_format(take)
    if not are_dragged(scene):
        return None
    movers = filter(None, map(takes.mover_of, take.watched))
    is_fixed, end = saved_ends(takes.unpack(take)).seams.resumes, take.directions.steps[-1].frame
    if is_fixed and bounds_now(scene)[-1] != end:
        raise CodaError(
            f"This take ends into your animation, so its length is fixed; drag the End marker back to {end}."
        )
    frames = frames_covering(scene, movers, take.first_frame, take.frames, is_fixed)
    bounds = [frame - take.first_frame for frame in bounds_now(scene)]
    if bounds[-1] < LONGEST * frame_rate(scene):
        clock = retimed_clock(solved_steps(take), bounds, len(frames))
        if len(clock) <= LONGEST * frame_rate(scene):
            return clock
    raise CodaError(f"A take lasts {LONGEST:g} seconds at most; drag the End marker back.")


def with_directions(
    scene: bpy.types.Scene, order: Order, clock: np.ndarray | None, rolled: Sequence[int]
) -> Steps[tuple[Order, list[HeldPin]]]:
    """order: to re-optimize, with its tracks on the `clock`. rolled: the numbers of steps, from 0.

    Also returns the pins as the new take is to keep them: each on its frame, and carried there.
    """
    take, held, pins = scene.coda.take, [], []
    count = len(solved_steps(take))
    for number in (number for number in rolled if not 0 <= number < count):
        remedy = f"choose from 1 to {count}" if count else "re-optimize it once to get its steps"
        raise CodaError(f"The take has no step {number + 1}; {remedy}.")
    shown = np.arange(order.frames) if clock is None else clock
    for pin in pins_now(scene):
        held.append(placed := _placed(scene, order, shown, pin))
        pins.append(Pin(placed.frame - order.first_frame, _pose(scene, order, placed.moves), pin.joints))
        yield from pause()
    asked = replace(
        order.request.directions,
        pins=tuple(pins),
        handles=tuple(_handle(order, shown, each) for each in take.directions.handles if is_dragged(each)),
        clock=clock,
        rolled=tuple(rolled),
    )
    request = replace(order.request, directions=asked)
    check_request(request)
    return replace(order, request=request), held


def _retimed(order: Order, clock: np.ndarray, frame: int) -> int:
    """A frame of the scene as one of the new clip."""
    return round(float(new_frames(clock, np.array(frame - order.first_frame))))


def _handle(order: Order, clock: np.ndarray, record: Any) -> Handle:
    point = order.space.points_in(np.array(record.point, float))
    return Handle(record.kind, _retimed(order, clock, record.frame), point, record.heading, record.side)


def _placed(scene: bpy.types.Scene, order: Order, clock: np.ndarray, pin: HeldPin) -> HeldPin:
    """One that she has moved stays where she dropped it, and the others go with their steps."""
    first, is_moved = order.first_frame, pin.marked != pin.frame
    frame = pin.marked - first if is_moved else _retimed(order, clock, pin.frame)
    if not 0 <= frame < order.frames:
        raise CodaError(
            f"The pin at frame {pin.marked} lies outside the take; "
            f"move it to between {first} and {first + order.frames - 1}, or delete it."
        )
    request = order.request
    if request.start_pose if frame == 0 else frame == order.frames - 1 and request.directions.ends_posed:
        raise CodaError(
            f"The pin at frame {pin.marked} lies on the take's {'end' if frame else 'start'} pose; "
            "move it further in, or delete it."
        )
    moves, then = pin.moves, first + clock[frame]
    if is_moved:
        moves = _travel(scene, order, pin.frame, then) @ moves
    moves = _with_stance(scene, order, then, moves)
    return HeldPin(first + frame, first + frame, pin.joints, pack_moves(moves))


def _travel(scene: bpy.types.Scene, order: Order, start: float, end: float) -> np.ndarray:
    """(4, 4) in the scene: how the take's pelvis moves over the floor between those frames."""
    with object_mode(), keeping_frame(scene), unlayered(scene.coda.rig, scene.coda.take.action):
        played = played_motions(scene, scene.coda.rig, order.body, order.space, np.array([start, end]))
    pelvis, rotations = as_solved(order.body, played)
    left = rotations[:, 0, :, 0]
    before, after = compose(yaw(np.arctan2(left[:, 1], left[:, 0])), pelvis * (1, 1, 0))
    return order.space.motions_out(after @ np.linalg.inv(before))


def _with_stance(scene: bpy.types.Scene, order: Order, frame: float, moves: np.ndarray) -> np.ndarray:
    """A pose goes along when she drags the place that it stands on."""
    stands = [handle for handle in scene.coda.take.directions.handles if handle.kind == "stand"]
    if not any(map(is_dragged, stands)):
        return moves
    pelvis, space = _pose(scene, order, moves).pelvis, order.space
    near = [s for s in stands if np.linalg.norm((space.points_in(s.solved[:3]) - pelvis)[:2]) < AT_STANCE]
    stand = min(near, key=lambda each: abs(each.frame - frame), default=None)
    if stand is None:
        return moves
    before = compose(yaw(stand.solved[3]), np.array(stand.solved[:3]))
    after = compose(yaw(stand.heading), np.array([*stand.point[:2], stand.solved[2]]))
    return after @ np.linalg.inv(before) @ moves


def _pose(scene: bpy.types.Scene, order: Order, moves: np.ndarray) -> Pose:
    if character := order.body.character:
        upright, absent = character.upright, character.rest.absent
    else:
        upright, absent = np.diag([*[rest_scale(scene.coda.rig)] * 3, 1]), ()
    motions = order.space.inward @ moves @ np.linalg.inv(upright)
    twins = [twin_of(joint, absent) for joint in range(len(JOINTS))]
    (pelvis,), (rotations,) = as_solved(order.body, motions[None, twins])
    return Pose(pelvis, rotations)
