"""What every kind of order shares."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...coda_core.contract import Prop, Request
from ...coda_core.errors import CodaError
from ..blender.actions import curves_in, fingerprint
from ..blender.changes import in_scene, keeping_frame, object_mode
from ..blender.meshes import digest
from ..blender.movers import Mover, MoverId
from ..blender.space import Space, frame_rate, metres_per_unit
from ..character.bodies import Body, read_body, target_rig
from ..character.frame import standing_turn
from ..character.rig import stance
from ..stored import takes
from .hand_file import Recording
from .props import SceneProp
from .resting import Rest


@dataclass(frozen=True)
class Picked:
    """A prop of the scene, as it was read."""

    root: MoverId
    part: MoverId | None
    shape: bytes  # the digest of its meshes


@dataclass(frozen=True)
class Order:
    """A Request, and what its Result needs in order to land. It holds no reference to Blender's data."""

    request: Request
    space: Space
    first_frame: int
    source: Picked | Recording  # a recording's object is made only when the result lands
    state: tuple[Any, ...]  # see `scene_state`
    body: Body
    keeps_keys: bool = False  # the shown take's keys stay on the prop
    revises: bool = False  # it replaces only the shown take, not all of them
    rest: Rest | None = None  # if the request's prop starts elsewhere than the scene's

    def with_body(self, body: Body) -> Order:
        return replace(self, body=body, request=replace(self.request, skin=body.solved_skin()))

    def for_take(self, index: int) -> Order:
        """The same order with the seed of one of several takes."""
        return replace(self, request=replace(self.request, seed=(self.request.seed + index) % 2**31))


def order_for(
    scene: bpy.types.Scene, prop: SceneProp, request: Request, first_frame: int, revises: bool = False
) -> Order:
    picked = Picked(prop.root.id, prop.part.id if prop.part else None, digest(prop.pieces))
    state, body = scene_state(scene, prop.carriers()), read_body(scene, revises)
    return Order(request, prop.space, first_frame, picked, state, body, revises=revises).with_body(body)


def scene_state(scene: bpy.types.Scene, carriers: list[Mover]) -> tuple[Any, ...]:
    """What must be the same when a result lands as when it was ordered, beside the prop's meshes."""
    actions = [record.action for take in scene.coda.takes for record in (take, *take.keyed)]
    curves = [curve for action in actions if action for curve in curves_in(action)]
    curves += [curve for mover in carriers for curve in mover.curves()]
    return frame_rate(scene), metres_per_unit(scene), scene.coda.shown, fingerprint(curves)


@contextmanager
def reading(scene: bpy.types.Scene, frame: int, keeps_keys: bool) -> Iterator[None]:
    takes.check_format(scene.coda.take)
    with object_mode(), keeping_frame(scene), ExitStack() as undo:
        if not keeps_keys:
            takes.take_off(undo, scene.coda.take)
        scene.frame_set(frame)
        yield


def request_for(
    scene: bpy.types.Scene, prop: Prop, space: Space, frames: int, revises: bool = False
) -> Request:
    """With the panel's settings, but nothing to do yet."""
    settings, grip_hint, start = scene.coda, None, None
    if in_scene(scene, settings.grip):
        grip_hint = space.points_in(np.array(settings.grip.matrix_world.translation, float))
    if rig := target_rig(scene, revises):
        start = stance(rig, space, standing_turn(rig)[0]) if settings.start_at_rig else None
    elif settings.start_at_rig:
        raise CodaError("There is no character to start from; press Add Character and place it first.")
    quality = settings.quality.lower()
    return Request(prop, (), frames, frame_rate(scene), settings.seed, quality, grip_hint, start)
