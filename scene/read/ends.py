"""How a take begins and ends: in poses of the character's, and so within a longer animation."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import bpy
import numpy as np

from ...coda_core.body.posing import spot_of
from ...coda_core.body.skin import free_skin
from ...coda_core.contract import Directions, Pose
from ...coda_core.errors import CodaError
from ...coda_core.shot import ShotRequest
from ..blender.changes import keeping_frame, object_mode
from ..blender.layers import seat_of
from ..blender.slices import Steps, pause, sliceable, within
from ..blender.space import Space, metres_per_unit
from ..character.bodies import Body, read_body, target_rig
from ..character.leftovers import check_plays_in_full
from ..character.rig import shape_of
from ..stored import takes
from .order import Order, Seams, check_request, first_frame, reading
from .rig_pose import lowest, only_plays, pose_at, shown_pose

OFF_THE_FLOOR = 0.1  # metres


@dataclass(frozen=True)
class Ends:
    """Its poses are in `space`."""

    space: Space
    seams: Seams
    start: Pose | None = None
    lead_in: Pose | None = None
    end: Pose | None = None
    loops: bool = False
    body: Body | None = None  # if it had to be read

    def within(self, space: Space) -> Ends:
        start, lead_in, end = (
            pose and replace(pose, pelvis=space.points_in(self.space.points_out(pose.pelvis)))
            for pose in (self.start, self.lead_in, self.end)
        )
        return replace(self, space=space, start=start, lead_in=lead_in, end=end)

    def directions(self, space: Space, asked: Directions) -> Directions:
        own = self.within(space)
        return replace(asked, end_pose=own.end, loops=own.loops, lead_in=own.lead_in)

    def place_of(self, pose: Pose | None) -> np.ndarray | None:
        """(4,) as `marked_start`. It is for what must be known before there is an order."""
        if pose is None:
            return None
        skin = (self.body and self.body.solved_skin()) or free_skin()
        feet = self.space.points_out(np.append(pose.pelvis[:2], lowest(skin, pose)))
        return np.append(feet, spot_of(skin, pose)[2])


@sliceable
def read_ends(scene: bpy.types.Scene) -> Steps[Ends]:
    """As the panel asks for them."""
    settings, frame = scene.coda, scene.frame_current
    ends_posed = settings.ending in ("POSE", "ANIMATION")
    seams = Seams(
        settings.start_at_frame, settings.ending == "ANIMATION", settings.end_frame if ends_posed else None
    )
    ends = Ends(Space(np.zeros(3), metres_per_unit(scene)), seams, loops=settings.ending == "LOOP")
    # With no character yet, a take from the current frame has only the things to go on from.
    starts_posed = target_rig(scene, False) is not None if seams.joins else settings.start_in_pose
    if not (starts_posed or ends_posed):
        return ends
    body = yield from within(object_mode, read_body.steps(scene, revises=False))
    yield from pause()
    with object_mode():
        rig, take = _posable(scene, body, "start from" if starts_posed else "end in"), settings.take
        if seams.joins or seams.resumes:
            check_plays_in_full(rig, layered=seat_of(rig, take.action) is not None)
        # Where the take itself plays, the poses that it was given count, and not those in its middle.
        is_played = (ends_posed or not seams.joins) and only_plays(scene, rig)
        own = saved_ends(takes.unpack(take)).within(ends.space) if is_played else None
        start = lead_in = end = None
        if starts_posed and not seams.joins:
            at_end = frame == take.first_frame + take.frames - 1
            start = (own.start if own and not at_end else None) or shown_pose(scene, rig, body, ends.space)

    def posed_at(at: int) -> Steps[Pose]:
        yield from pause()
        with object_mode(), keeping_frame(scene):
            return pose_at(scene, rig, body, ends.space, at)

    if starts_posed and seams.joins:
        lead_in, start = (yield from posed_at(frame - 1)), (yield from posed_at(frame))
    if ends_posed:
        end = own.end if own and own.seams.end_frame == seams.end_frame else None
        end = end or (yield from posed_at(settings.end_frame))
    yield from pause()
    return replace(ends, start=start, lead_in=lead_in, end=end, body=body)


def ends_and_body(scene: bpy.types.Scene) -> Steps[Ends]:
    """The shown take stays on meanwhile, since taking it off for each slice is slow beside a large rig."""
    ends, first = (yield from read_ends.steps(scene)), first_frame(scene)
    at_first = partial(reading, scene, first, keeps_keys=True)
    return replace(
        ends, body=ends.body or (yield from within(at_first, read_body.steps(scene, revises=False)))
    )


def _posable(scene: bpy.types.Scene, body: Body, use: str) -> bpy.types.Object:
    rig = target_rig(scene, False)
    if rig is None or (body.shape and body.shape != shape_of(rig)):
        raise CodaError(
            f"There is no character of this body to {use}; press Add Character and pose it first."
        )
    return rig


def saved_ends(saved: dict[str, Any]) -> Ends:
    """Those of an earlier take."""
    asked, space = saved.get("directions") or Directions(), Space(saved["origin"], saved["unit"])
    seams = Seams(**saved.get("seams", {}))
    return Ends(space, seams, saved.get("start_pose"), asked.lead_in, asked.end_pose, asked.loops)


def is_loop(take: Any) -> bool:
    with suppress(CodaError):  # a take whose record is damaged can still be played and exported
        return saved_ends(takes.unpack(take)).loops
    return False


def from_rig_pose(scene: bpy.types.Scene, order: Order) -> Order:
    """For scripts, since it was released; Generate reads the ends before it has an order."""
    return with_ends(order, read_ends(scene))


def from_saved_pose(order: Order, saved: dict[str, Any]) -> Order:
    return with_ends(order, saved_ends(saved))


def with_ends(order: Order, ends: Ends) -> Order:
    request, own = order.request, ends.within(order.space)
    skin = request.skin or free_skin()
    ground = request.ground if isinstance(request, ShotRequest) else request.prop.ground
    for name, pose in (("start", own.start), ("end", own.end)):
        height = lowest(skin, pose) - (ground.at(pose.pelvis) if ground else 0) if pose else 0
        if abs(height) > OFF_THE_FLOOR:
            side = "above" if height > 0 else "below"
            raise CodaError(
                f"The {name} pose is {abs(height) * 100:.0f} cm {side} the floor; "
                "stand the character on the floor, or set the floor's height."
            )
    request = replace(request, directions=own.directions(order.space, request.directions))
    if own.start:
        request = replace(request, start=spot_of(skin, own.start), start_pose=own.start)
    if own.start or own.end or own.loops:
        check_request(request)
    return replace(order, request=request, seams=ends.seams)
