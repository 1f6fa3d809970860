"""A shot's things in the scene: what moves each, and its faces in the current frame."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import bpy
import numpy as np

from ...coda_core.casting.models import Models
from ...coda_core.shot import Thing
from ..blender.meshes import Piece, digest, leader
from ..blender.movers import Mover
from .world_outline import SceneOutline
from .world_room import owners


@dataclass(frozen=True)
class SceneThings:
    """By the things' names. It holds references to Blender's data, so it must not be kept across an undo."""

    movers: dict[str, Mover]
    pieces: dict[str, list[Piece]]

    def leaders(self) -> dict[str, Mover]:
        """What each one's faces move with."""
        return {name: leader(self.pieces[name]) for name in self.movers}

    def carriers(self) -> list[Mover]:
        """All whose keys move any of them."""
        return list(dict.fromkeys(mover for first in self.leaders().values() for mover in first.lineage()))

    def own_carriers(self) -> list[Mover]:
        """The carriers at or below a thing, whose keys a take replaces."""
        movers = set(self.movers.values())
        return [mover for mover in self.carriers() if movers & set(mover.lineage())]

    def shape(self) -> bytes:
        return digest([piece for pieces in self.pieces.values() for piece in pieces])


def read_things(movers: Mapping[str, Mover]) -> SceneThings:
    """Those of `movers` that have visible faces. A face belongs to the nearest thing that carries it."""
    view = SceneOutline(bpy.context.scene, list(movers.values()))
    nodes = {view.numbers[mover]: name for name, mover in movers.items()}
    carriers, pieces = owners(Models(view.outline, nodes), nodes), {}
    for thing, name in nodes.items():
        if own := view.pieces(node for node, carrier in enumerate(carriers) if carrier == thing):
            pieces[name] = own
    return SceneThings({name: movers[name] for name in pieces}, pieces)


def joint_worlds(found: SceneThings, things: Iterable[Thing]) -> dict[str, np.ndarray]:
    """For each thing on a joint, the world matrices (2, 4, 4) of what carries the joint, and its own."""
    leaders, worlds = found.leaders(), {}
    for thing in things:
        if thing.joint:
            _, *above = found.movers[thing.name].lineage()
            carrier = leaders.get(thing.hangs_from) or next(iter(above), None)
            worlds[thing.name] = np.array(
                [carrier.world() if carrier else np.eye(4), leaders[thing.name].world()]
            )
    return worlds
