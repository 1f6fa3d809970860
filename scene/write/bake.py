"""From a result to the scene. Either all of it lands, or nothing does."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Protocol

import bpy
import numpy as np

from ...coda_core.body.shape import shape_text
from ...coda_core.body.skeleton import INDEX, JOINTS, SIDES
from ...coda_core.body.skin import free_skin
from ...coda_core.contract import Check, Problem, Result
from ...coda_core.errors import CodaError
from ...coda_core.shot import ShotRequest, ShotResult
from ..blender.actions import action_of, check_can_key, slot_of
from ..blender.changes import keeping_frame, object_mode, transaction
from ..blender.movers import Mover
from ..character.bodies import HER_RIG, rig_for
from ..character.match import show_match
from ..character.rig import adopt_character
from ..read.order import Cast, Order
from ..read.tracks import jump_notices
from ..stored import take_list, takes
from .body_keys import disobedience, key_character
from .crossings import crossings, joints_in_scene
from .followers import key_followers
from .mover_keys import Moving
from .playback import Playback, as_problems
from .prop_take import PropSubject
from .shot_take import ShotSubject

AnyResult = Result | ShotResult
WRISTS = [INDEX[f"{side}_wrist"] for side in SIDES]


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
    settings, results, subject = scene.coda, (result, *others), None
    for each in results:
        _check_sound(order, each)
    with object_mode(), keeping_frame(scene):
        for number, each in enumerate(results):
            own = order.for_take(number).lasting(len(each.pelvis))
            with transaction() as undo:
                if number:
                    take_list.note_how_it_stands(settings)
                if not order.keeps_keys:
                    takes.take_off(undo, settings.take)
                scene.frame_set(order.first_frame)
                subject = subject or find_subject(undo, scene, order)
                landed = _land(undo, scene, subject, own, each)
            if number or not settings.takes:
                take_list.add_take(settings, order.keeps_keys)
            elif not order.revises:
                take_list.drop_others(settings)
            scene.frame_set(order.first_frame)
            _record(settings, subject, own, each, landed, notices)
            scene.frame_end = max(scene.frame_end, own.first_frame + own.frames - 1)
        if others:
            take_list.flip(settings, 0)


def _check_sound(order: Order, result: AnyResult) -> None:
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


def _land(
    undo: ExitStack, scene: bpy.types.Scene, subject: Subject, order: Order, result: AnyResult
) -> Landed:
    saved = takes.pack(_to_save(order, result) | subject.to_save(order))
    solids = subject.solids(order, result)
    playback = Playback(solids, order.space)
    keyed = subject.key(undo, order, result, solids) + key_followers(undo, scene, order, solids)
    rig = rig_for(undo, scene, order.body)
    check_can_key(rig)
    displaced = action_of(rig)
    action = key_character(undo, rig, order, result)
    problems = *_as_played(scene, order, result, playback, solids), *disobedience(scene, rig, order, result)
    check = Check(result.check.figures, (*result.check.problems, *problems))
    return Landed(rig, action, displaced, keyed, saved, check)


def _as_played(
    scene: bpy.types.Scene, order: Order, result: AnyResult, playback: Playback, solids: list[Moving]
) -> list[Problem]:
    joints = joints_in_scene(order.request.skin or free_skin(), result.pelvis, result.rotations, order.space)
    own, faults = {piece.owner for each in solids for piece in each.pieces}, []
    for frame in playback.play(scene, order):
        faults += [(frame, fault) for fault in playback.faults(frame, joints[frame, WRISTS])]
        faults += crossings(joints, frame, own)
    return as_problems(faults)


def _to_save(order: Order, result: AnyResult) -> dict[str, Any]:
    """What Re-optimize starts from, whatever the subject."""
    return {
        "seed": order.request.seed,
        "memory": result.memory,
        "origin": order.space.origin,
        "unit": order.space.unit,
        "reach": order.reach,
        "start_pose": order.request.start_pose,
    }


def _record(
    settings: Any, subject: Subject, order: Order, result: AnyResult, landed: Landed, notices: list[str]
) -> None:
    take = settings.take
    adopt_character(settings, landed.rig)
    takes.replace_action(take, landed.action, landed.displaced)
    (takes.renew_keyed if order.keeps_keys else takes.replace_keyed)(take, landed.keyed)
    take.saved, take.seed = landed.saved, order.request.seed
    take.body = shape_text(order.body.shape) if order.body.shape else HER_RIG
    take.slot = slot_of(landed.rig)
    take.first_frame, take.frames = order.first_frame, order.frames
    subject.record(settings, order, result)
    _watch(take, subject.carriers())
    jumps = jump_notices(subject.carriers()) if landed.check.problems else []
    if character := order.body.character:
        show_match(landed.rig)
        notices = [*character.notices, *notices]
    keyed = [] if order.keeps_keys else landed.keyed
    _record_check(take, landed.check, notices + jumps + subject.notices(order, result, keyed))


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
