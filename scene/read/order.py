"""What every kind of order shares."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

import bpy
import numpy as np

from ...coda_core.contract import Prop, Request
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import X
from ...coda_core.script import limits
from ...coda_core.shot import ShotRequest
from ..blender.actions import curves_in, fingerprint
from ..blender.animation import moving_curves
from ..blender.changes import in_scene, keeping_frame, object_mode, wake
from ..blender.meshes import digest
from ..blender.movers import Mover, MoverId
from ..blender.slices import Steps, sliceable
from ..blender.space import Space, frame_rate, metres_per_unit
from ..character.bodies import Body, read_body, target_rig
from ..character.frame import standing_turn
from ..character.rig import stance
from ..stored import takes
from .ground import NEARBY
from .hand_file import Recording
from .props import SceneProp
from .resting import Rest

AnyRequest = TypeVar("AnyRequest", Request, ShotRequest)


@dataclass(frozen=True)
class Picked:
    """A prop of the scene, as it was read."""

    root: MoverId
    part: MoverId | None
    shape: bytes  # the digest of its meshes


@dataclass(frozen=True)
class Cast:
    """The things of a shot, as they were read."""

    movers: dict[str, MoverId]  # by the names that they have in the request
    shape: bytes  # the digest of their meshes
    notices: tuple[str, ...] = ()  # from reading the prompt and the scene


class Seams(NamedTuple):
    """How a take lies within a longer animation."""

    joins: bool = False  # what played before its first frame still does, the shown take included
    resumes: bool = False  # and so does what played after its last
    end_frame: int | None = None  # of the scene, whose pose it ends in


ALONE = Seams()


@dataclass(frozen=True)
class Order(Generic[AnyRequest]):
    """A request, and what its result needs in order to land. It holds no reference to Blender's data."""

    request: AnyRequest
    space: Space
    first_frame: int
    source: Picked | Cast | Recording  # a recording's object is made only when the result lands
    state: tuple[Any, ...]  # see `scene_state`
    body: Body
    keeps_keys: bool = False  # the shown take's keys stay on the prop
    revises: bool = False  # it replaces only the shown take, not all of them
    rest: Rest | None = None  # if the request's prop starts elsewhere than the scene's
    reach: float = NEARBY  # metres from the origin to which the scene was read
    replaces: tuple[Any, ...] | None = None  # see `takes_state`
    is_rough: bool = False
    seams: Seams = ALONE
    sparse: bool = False  # the character's keys

    @property
    def frames(self) -> int:
        """A shot whose length is left to the solver has them only once `lasting` has told it."""
        assert self.request.frames is not None
        return self.request.frames

    def lasting(self, frames: int) -> Order[AnyRequest]:
        return replace(self, request=replace(self.request, frames=frames))

    def with_body(self, body: Body) -> Order[AnyRequest]:
        return replace(self, body=body, request=replace(self.request, skin=body.solved_skin()))

    def roughly(self) -> Order[AnyRequest]:
        return replace(self, request=replace(self.request, quality="rough"), is_rough=True)

    def for_take(self, index: int) -> Order[AnyRequest]:
        """The same order with the seed of one of several takes."""
        return replace(self, request=replace(self.request, seed=(self.request.seed + index) % 2**31))


@sliceable
def order_for(
    scene: bpy.types.Scene,
    prop: SceneProp,
    request: Request,
    first_frame: int,
    revises: bool = False,
    body: Body | None = None,
) -> Steps[Order[Request]]:
    """body: if it has been read already."""
    picked = Picked(prop.root.id, prop.part.id if prop.part else None, digest(prop.pieces))
    state, body = scene_state(scene, prop.carriers()), body or (yield from read_body.steps(scene, revises))
    order = Order(request, prop.space, first_frame, picked, state, body, revises=revises, reach=prop.reach)
    return (yield from completed.steps(scene, order))


@sliceable
def completed(scene: bpy.types.Scene, order: Order[AnyRequest]) -> Steps[Order[AnyRequest]]:
    """With its body's skin, the takes that it replaces, and the panel's choice of keys."""
    replaces = yield from takes_state.steps(scene, order.revises)
    return replace(order.with_body(order.body), replaces=replaces, sparse=scene.coda.key_density == "SPARSE")


def check_request(request: Request | ShotRequest) -> None:
    """Refuses one that cannot work, before the long run."""
    if isinstance(request, ShotRequest):
        limits.validate_shot(request)
    else:
        limits.validate(request)


def scene_state(scene: bpy.types.Scene, carriers: list[Mover]) -> tuple[Any, ...]:
    """What must be the same when a result lands as when it was ordered, beside the prop's meshes."""
    curves = [curve for mover in carriers for curve in moving_curves(mover)]
    return frame_rate(scene), metres_per_unit(scene), fingerprint(curves)


@sliceable
def takes_state(scene: bpy.types.Scene, revises: bool) -> Steps[tuple[Any, ...]]:
    """The same for the takes that the result will replace."""
    replaced = [scene.coda.take] if revises else scene.coda.takes
    prints = []
    for action in [record.action for take in replaced for record in (take, *take.keyed) if record.action]:
        prints.append((yield from fingerprint.steps(curves_in(action))))
    return scene.coda.shown, *prints


def check_unchanged(now: object, ordered: object) -> None:
    if now != ordered:
        raise CodaError(
            "The prop or the take changed during the run, so the result was dropped; run it again."
        )


@contextmanager
def reading(scene: bpy.types.Scene, frame: int, keeps_keys: bool) -> Iterator[None]:
    takes.check_format(scene.coda.take)
    with object_mode(), keeping_frame(scene), ExitStack() as undo:
        if not keeps_keys:
            takes.take_off(undo, scene.coda.take)
        scene.frame_set(frame)
        yield


def first_frame(scene: bpy.types.Scene) -> int:
    """Of a new take."""
    return int(scene.frame_current if scene.coda.start_at_frame else scene.frame_start)


def reading_start(scene: bpy.types.Scene) -> AbstractContextManager[None]:
    """The scene as a new take finds it."""
    return reading(scene, first_frame(scene), keeps_keys=scene.coda.start_at_frame)


def request_for(
    scene: bpy.types.Scene, prop: Prop, space: Space, frames: int, revises: bool = False
) -> Request:
    """With the panel's settings, but nothing to do yet."""
    return Request(prop, (), frames, **panel_fields(scene, space, revises))


def panel_fields(scene: bpy.types.Scene, space: Space, revises: bool = False) -> dict[str, Any]:
    """The fields that both kinds of request take from the panel."""
    settings, grip_hint = scene.coda, None
    if in_scene(scene, settings.grip):
        grip_hint = space.points_in(np.array(settings.grip.matrix_world.translation, float))
    return {
        "fps": frame_rate(scene),
        "seed": settings.seed,
        "quality": settings.quality.lower(),
        "grip_hint": grip_hint,
        "start": start_in(space, marked_start(scene, revises)),
    }


def marked_start(scene: bpy.types.Scene, revises: bool = False) -> np.ndarray | None:
    """(4,) x, y and z in the scene, and the heading, of the rig or the Start object, if one is chosen."""
    settings, rig = scene.coda, target_rig(scene, revises)
    if settings.start_at_rig:
        if rig is None:
            raise CodaError("There is no character to start from; press Add Character and place it first.")
        marker, left = rig, standing_turn(rig)[0]
    elif in_scene(scene, settings.start):
        marker, left = settings.start, X
    else:
        return None
    with ExitStack() as undo:
        wake(undo, scene, [marker])
        x, y, heading = stance(marker, Space(np.zeros(3), 1.0), left)
        return np.array([x, y, marker.matrix_world.translation.z, heading])


def start_in(space: Space, start: np.ndarray | None) -> np.ndarray | None:
    """A start (4,) of the scene as a request's (3,)."""
    return None if start is None else np.append(space.points_in(start[:3])[:2], start[3])
