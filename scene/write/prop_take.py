"""What the bake does for one prop that it does otherwise for a shot."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...coda_core.contract import Request, Result
from ...coda_core.errors import CodaError
from ..blender.changes import in_scene
from ..blender.meshes import digest, read_pieces
from ..blender.movers import Mover, find_mover
from ..read.hand_file import Recording
from ..read.order import Order, Picked, check_unchanged, scene_state
from ..read.parts import doubt_notice
from ..read.props import SceneProp
from ..read.recorded_hands import add_recorded, hands_against
from ..stored import takes
from ..stored.panel_settings import picked_prop, show_found
from ..stored.weights import note_guess
from .mover_keys import Moving
from .prop_keys import key_notices, key_solids, prop_solids


@dataclass(frozen=True)
class PropSubject:
    prop: SceneProp

    @classmethod
    def find(
        cls, undo: ExitStack, scene: bpy.types.Scene, order: Order[Request], source: Picked | Recording
    ) -> PropSubject:
        if isinstance(source, Recording):
            check_unchanged(scene_state(scene, []), order.state)
            return cls(add_recorded(undo, scene, source, order))
        root, part = find_mover(scene, source.root), find_mover(scene, source.part) if source.part else None
        if root is None or (source.part and part is None):
            raise CodaError("The prop was deleted during the run, so the result was dropped.")
        joint = order.rest.joint if order.rest else order.request.prop.joint
        prop = SceneProp(root, part, read_pieces(root, part), order.space, None, joint)
        check_unchanged(digest(prop.pieces), source.shape)
        check_unchanged(scene_state(scene, prop.carriers()), order.state)
        return cls(prop)

    def carriers(self) -> list[Mover]:
        return self.prop.carriers()

    def to_save(self, order: Order[Request]) -> dict[str, Any]:
        """The joint is in the scene's space, where the leaders had `worlds`."""
        prop = self.prop
        return {
            "steps": order.request.steps,
            "hands": hands_against(prop, order.request),
            "joint": prop.joint and prop.space.joint_out(prop.joint),
            "worlds": np.array([mover.world() for mover in prop.leaders()]),
        }

    def solids(self, order: Order[Request], result: Result) -> list[Moving]:
        return prop_solids(self.prop, order, result.track)

    def key(
        self, undo: ExitStack, order: Order[Request], result: Result, solids: list[Moving]
    ) -> list[takes.Keyed]:
        is_hers = order.request.track is not None
        return [] if is_hers else key_solids(undo, self.prop, order, solids, result.key_frames)

    def record(self, settings: Any, order: Order[Request], result: Result) -> None:
        take, prop = settings.take, self.prop
        take.format = takes.ONE_PROP_FORMAT
        takes.refer_to(take.prop, prop.root)
        takes.refer_to(take.part, prop.part)
        take.things.clear()
        if in_scene(settings.id_data, settings.prop) and picked_prop(settings) == prop.root:
            show_found(settings, prop.part, prop.joint and prop.space.joint_out(prop.joint))
            note_guess(settings.guess, prop.root, prop.guessed_kilograms())

    def notices(self, order: Order[Request], result: Result, keyed: list[takes.Keyed]) -> list[str]:
        part, joint = self.prop.part, self.prop.joint
        is_guessed = joint and joint.doubtful and order.request.track is None
        return ([doubt_notice(part.name)] if part and is_guessed else []) + key_notices(order, keyed)
