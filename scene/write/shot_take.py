"""What the bake does for a shot that it does otherwise for one prop."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...coda_core.contract import Mesh
from ...coda_core.errors import CodaError
from ...coda_core.shot import ShotRequest, ShotResult
from ..blender.movers import Mover, find_mover
from ..read.order import Cast, Order, check_unchanged, scene_state
from ..read.parts import doubt_notice
from ..read.things import SceneThings, joint_worlds, read_things
from ..stored import takes
from .mover_keys import Moving, set_aside_notices, solid
from .thing_keys import key_things, moved_things, whole_tracks

NO_MESH = Mesh(np.zeros((0, 3)), np.zeros((0, 3), np.int64))


@dataclass(frozen=True)
class ShotSubject:
    things: SceneThings

    @classmethod
    def find(cls, scene: bpy.types.Scene, order: Order[ShotRequest], cast: Cast) -> ShotSubject:
        found = {name: find_mover(scene, wanted) for name, wanted in cast.movers.items()}
        if gone := [name for name, mover in found.items() if mover is None]:
            raise CodaError(f"'{gone[0]}' was deleted during the run, so the result was dropped.")
        things = read_things({name: mover for name, mover in found.items() if mover})
        check_unchanged(things.shape(), cast.shape)
        check_unchanged(scene_state(scene, things.carriers()), order.state)
        return cls(things)

    def carriers(self) -> list[Mover]:
        return self.things.carriers()

    def to_save(self, order: Order[ShotRequest]) -> dict[str, Any]:
        """The joints are in the scene's space, where their two sides had `worlds`."""
        request, space = order.request, order.space
        return {
            "acts": request.acts,
            "things": tuple(
                replace(thing, mesh=NO_MESH, joint=thing.joint and space.joint_out(thing.joint))
                for thing in request.things
            ),
            "worlds": joint_worlds(self.things, request.things),
        }

    def solids(self, order: Order[ShotRequest], result: ShotResult) -> list[Moving]:
        tracks = whole_tracks(order.request, result)
        return [
            solid(mover, order.space.motions_out(tracks[name]), self.things.pieces[name])
            for name, mover in self.things.movers.items()
        ]

    def key(
        self, undo: ExitStack, order: Order[ShotRequest], result: ShotResult, solids: list[Moving]
    ) -> list[takes.Keyed]:
        return [] if order.keeps_keys else key_things(undo, self.things, order, result, solids)

    def record(self, settings: Any, order: Order[ShotRequest], result: ShotResult) -> None:
        take, moved = settings.take, moved_things(order.request, result)
        take.format = takes.FORMAT
        takes.refer_to(take.prop, None)
        takes.refer_to(take.part, None)
        take.things.clear()
        for thing in order.request.things:
            if mover := self.things.movers.get(thing.name):
                record = take.things.add()
                record.name, record.hangs_from, record.moves = (
                    thing.name,
                    thing.hangs_from,
                    thing.name in moved,
                )
                takes.refer_to(record, mover)

    def notices(self, order: Order[ShotRequest], result: ShotResult, keyed: list[takes.Keyed]) -> list[str]:
        assert isinstance(order.source, Cast)
        guessed = [t.name for t in order.request.things if t.joint and t.joint.doubtful and not order.revises]
        return [
            *order.source.notices,
            *map(doubt_notice, guessed),
            *result.notices,
            *set_aside_notices(keyed),
        ]
