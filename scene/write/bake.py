"""From a result to the scene. Either all of it lands, or nothing does."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any, Protocol

import bpy
import numpy as np

from ...coda_core.body.shape import shape_text
from ...coda_core.body.skeleton import JOINTS
from ...coda_core.contract import Check, Result
from ...coda_core.errors import CodaError
from ...coda_core.shot import ShotRequest, ShotResult
from ..blender.actions import action_of, check_can_key
from ..blender.changes import keeping_frame, object_mode, transaction
from ..blender.layers import slot_playing
from ..blender.movers import Mover
from ..blender.slices import Steps, finish, pause, within
from ..character.bodies import HER_RIG, rig_for
from ..character.keying import RigKeys
from ..character.match import show_match
from ..character.rig import adopt_character
from ..read.order import Cast, Order, check_unchanged, takes_state
from ..read.tracks import jump_notices
from ..stored import take_list, takes
from ..stored.key_prints import note_baked_keys
from ..stored.pins import HeldPin
from .as_played import check_as_played
from .body_keys import key_character
from .carrying_on import carry_on
from .directed import record_directions
from .drafts import Draft
from .followers import key_followers
from .mover_keys import Moving
from .playback import Playback
from .prop_take import PropSubject
from .retiming import retime
from .shot_take import ShotSubject

AnyResult = Result | ShotResult
UNCHECKED = "The scene changed before the take could be checked against it; Re-optimize checks it."


class Subject(Protocol):
    """What a take is about: one prop, or a shot's things. Each has its own kind of request and result."""

    def carriers(self) -> list[Mover]:
        """All whose keys move it."""

    def to_save(self, order: Order) -> dict[str, Any]:
        """What Re-optimize needs to know of it. It is asked before any key is set."""

    def solids(self, order: Order, result: Any) -> list[Moving]:
        """How each rigid part of it is to move."""

    def key(self, undo: ExitStack, order: Order, result: Any, solids: list[Moving]) -> list[takes.Keyed]: ...

    def record(self, settings: Any, order: Order, result: Any) -> None:
        """Names it in the shown take, and sets that one's format."""

    def notices(self, order: Order, result: Any, keyed: list[takes.Keyed]) -> list[str]: ...


def bake(
    scene: bpy.types.Scene,
    order: Order,
    result: AnyResult,
    notices: list[str],
    others: Sequence[AnyResult] = (),
) -> None:
    """notices: sentences to keep with the take. others: further takes, from the seeds that follow."""
    results = result, *others
    for each in results:
        check_sound(order, each)
    if order.replaces is not None:
        check_unchanged(takes_state(scene, order.revises), order.replaces)
    finish(land(scene, order, results, notices))


def land(
    scene: bpy.types.Scene,
    order: Order,
    results: Sequence[AnyResult],
    notices: list[str],
    rehearsed: Sequence[RigKeys] = (),
    beside: bool = False,
    pins: Sequence[HeldPin] | None = None,
    drafts: Sequence[Draft] = (),
) -> Steps[None]:
    """Each take lands within one slice, and is checked in those that follow.

    The caller has made sure of the results, and of the takes that they replace. beside: they replace none.
    pins: those that they were solved for. rehearsed, drafts: one for each result, or none.
    """
    steps = _land_each(scene, order, results, notices, rehearsed, beside, pins, drafts)
    return within(_landing, steps)


@contextmanager
def _landing() -> Iterator[None]:
    with object_mode(), keeping_frame(bpy.context.scene):
        yield


def _land_each(
    scene: bpy.types.Scene,
    order: Order,
    results: Sequence[AnyResult],
    notices: list[str],
    rehearsed: Sequence[RigKeys],
    beside: bool,
    pins: Sequence[HeldPin] | None,
    drafts: Sequence[Draft],
) -> Steps[None]:
    subject = None
    for number, result in enumerate(results):
        settings, own = scene.coda, order.for_take(number).lasting(len(result.pelvis))
        with transaction() as undo:
            if number or beside:
                take_list.note_how_it_stands(settings)
            if not (order.keeps_keys or order.seams.joins):
                takes.take_off(undo, settings.take)
            if (clock := order.request.directions.clock) is not None:
                retime(undo, settings.take, clock)
            scene.frame_set(order.first_frame)
            subject = subject or find_subject(undo, scene, order)
            found, draft = rehearsed[number] if rehearsed else None, drafts[number] if drafts else None
            landed, playback = _land(undo, scene, subject, own, result, found, draft)
        if number or beside or not settings.takes:
            take_list.add_take(settings, order.keeps_keys)
        elif not order.revises:
            take_list.drop_others(settings)
        scene.frame_set(order.first_frame)
        before, after = _record(settings, subject, own, result, landed)
        record_directions(scene, own, result, pins)
        _record_check(settings.take, result.check, [*before, *notices, *after, UNCHECKED])
        scene.frame_end = max(scene.frame_end, own.first_frame + own.frames - 1)
        checking = _check(scene, subject, own, result, playback, [*before, *notices], after)
        if not (yield from _while_it_stands(scene, checking)):
            return
    if len(results) > 1 or beside:
        take_list.flip(scene.coda, 0)


def _check(
    scene: bpy.types.Scene,
    subject: Subject,
    order: Order,
    result: AnyResult,
    playback: Playback,
    before: list[str],
    after: list[str],
) -> Steps[None]:
    """before, after: the notices around its own."""
    yield from pause()
    yield from note_baked_keys(scene)
    yield from pause()
    if order.body.character:
        show_match(scene.coda.rig)
    check, told = yield from check_as_played(scene, order, result, playback)
    jumps = jump_notices(subject.carriers()) if check.problems else []
    _record_check(scene.coda.take, check, before + jumps + after + told)
    yield from pause()


def _while_it_stands(scene: bpy.types.Scene, steps: Steps[None]) -> Steps[bool]:
    """False if the take or an object went, or a thing's motion changed, between two slices."""
    objects, action = {obj.session_uid for obj in scene.objects}, scene.coda.take.action.session_uid
    for _ in steps:
        yield
        now, take = {obj.session_uid for obj in bpy.context.scene.objects}, bpy.context.scene.coda.take
        if not (now >= objects and take.action and take.action.session_uid == action):
            return False
        if takes.keys_changed(take):
            return False
    return True


def check_sound(order: Order, result: AnyResult) -> None:
    request = order.request
    if isinstance(request, ShotRequest) and isinstance(result, ShotResult):
        names = {thing.name for thing in request.things}
        fits, tracks = names >= result.tracks.keys(), list(result.tracks.values())
    elif isinstance(result, Result):
        fits, tracks = not isinstance(request, ShotRequest), [result.track.base, result.track.part]
    else:
        fits, tracks = False, []
    frames = request.frames or max(2, len(result.pelvis))
    shaped = [(result.pelvis, (3,)), (result.rotations, (len(JOINTS), 3, 3)), *((t, (4, 4)) for t in tracks)]
    if not (
        fits and all(array.shape == (frames, *shape) and np.isfinite(array).all() for array, shape in shaped)
    ):
        raise CodaError("The solver returned a broken motion; try another seed.")


def find_subject(undo: ExitStack, scene: bpy.types.Scene, order: Order) -> Subject:
    if isinstance(order.source, Cast):
        return ShotSubject.find(scene, order, order.source)
    return PropSubject.find(undo, scene, order, order.source)


@dataclass(frozen=True)
class Landed:
    """A result that plays in the scene, but is not yet recorded as a take."""

    rig: bpy.types.Object
    action: bpy.types.Action
    displaced: bpy.types.Action | None  # what the rig played before
    keyed: list[takes.Keyed]
    saved: str
    check: Check
    digest: str = ""  # the action's fingerprint, if it is known


def _land(
    undo: ExitStack,
    scene: bpy.types.Scene,
    subject: Subject,
    order: Order,
    result: AnyResult,
    rehearsed: RigKeys | None = None,
    draft: Draft | None = None,
) -> tuple[Landed, Playback]:
    saved = takes.pack(_to_save(order, result) | subject.to_save(order))
    solids = subject.solids(order, result)
    playback = Playback(solids, order.space)
    keyed = subject.key(undo, order, result, solids) + key_followers(undo, scene, order, solids)
    keyed = carry_on(undo, scene, order, keyed)
    rig = rig_for(undo, scene, order.body)
    check_can_key(rig)
    displaced = action_of(rig)
    action = key_character(undo, rig, order, result, rehearsed, draft)
    digest = draft.fingerprint if draft and draft.number == action.session_uid else ""
    return Landed(rig, action, displaced, keyed, saved, result.check, digest), playback


def _to_save(order: Order, result: AnyResult) -> dict[str, Any]:
    """What Re-optimize starts from, whatever the subject."""
    return {
        "seed": order.request.seed,
        "memory": result.memory,
        "origin": order.space.origin,
        "unit": order.space.unit,
        "reach": order.reach,
        "start_pose": order.request.start_pose,
        "seams": order.seams._asdict(),
        "directions": replace(order.request.directions, pins=(), handles=(), clock=None, rolled=()),
    }


def _record(
    settings: Any, subject: Subject, order: Order, result: AnyResult, landed: Landed
) -> tuple[list[str], list[str]]:
    """Returns the character's notices, and the subject's."""
    take = settings.take
    adopt_character(settings, landed.rig)
    takes.replace_action(take, landed.action, landed.displaced, landed.digest)
    (takes.renew_keyed if order.keeps_keys else takes.replace_keyed)(take, landed.keyed)
    take.saved, take.seed = landed.saved, order.request.seed
    take.body = shape_text(order.body.shape) if order.body.shape else HER_RIG
    take.slot = slot_playing(landed.rig, landed.action)
    take.first_frame, take.frames = order.first_frame, order.frames
    take.rough = take.rough if order.revises else order.is_rough
    subject.record(settings, order, result)
    _watch(take, subject.carriers())
    character = order.body.character
    keyed = [] if order.keeps_keys else landed.keyed
    return list(character.notices if character else ()), subject.notices(order, result, keyed)


def _watch(take: Any, carriers: list[Mover]) -> None:
    take.watched.clear()
    for mover in carriers:
        takes.refer_to(take.watched.add(), mover)
    take.motion_print = takes.motion_print(carriers)


def _record_check(take: Any, check: Check, notices: list[str]) -> None:
    take.figures, take.notices = json.dumps(check.figures), "\n".join(dict.fromkeys(notices))
    take.problems.clear()
    for problem in check.problems:
        record = take.problems.add()
        record.message = problem.message
        record.first, record.last = take.first_frame + problem.first, take.first_frame + problem.last
