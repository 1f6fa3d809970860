"""The prop that the panel names, read as it stands in the current frame."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...coda_core.contract import Ground, Joint, Mesh, Prop
from ...coda_core.errors import CodaError
from ...coda_core.script.weight import guess_kilograms
from ..blender.changes import keeping_frame, object_mode
from ..blender.meshes import Piece, joined, leader, read_pieces, split
from ..blender.movers import Mover
from ..blender.space import Space, metres_per_unit
from ..stored.panel_settings import picked_part, picked_prop, quietly, read_joint, show_found, show_joint
from ..stored.takes import check_format, take_off
from ..stored.weights import note_guess, stated_kilograms
from .ground import NEARBY
from .parts import animated_part, choose_part, joint_of, readings_of
from .surroundings import read_room, read_surroundings


@dataclass(frozen=True)
class SceneProp:
    """It holds references to Blender's data, so it must not be kept across an undo."""

    root: Mover
    part: Mover | None
    pieces: list[Piece]
    space: Space
    obstacles: Mesh | None  # in `space`
    joint: Joint | None = None  # in `space`
    ground: Ground | None = None
    reach: float = NEARBY  # of the obstacles and the ground

    def plain(self) -> Prop:
        base, part = (
            self.space.mesh_in(joined(group)) if group else None for group in split(self.pieces, self.part)
        )
        assert base is not None
        return Prop(base, part, self.joint, self.obstacles, stated_kilograms(self.root), self.ground)

    def in_room(self, settings: Any, reach: float, start: np.ndarray | None) -> SceneProp:
        """With the ground, and the obstacles out to `reach`. start: (3,) in the scene."""
        own = {piece.owner for piece in self.pieces}
        around, ground = read_room(own, self.space, reach, start, level=not settings.find_floor)
        return replace(self, obstacles=around, ground=ground, reach=reach)

    def guessed_kilograms(self) -> float:
        return guess_kilograms(self.space.points_in(joined(split(self.pieces, self.part)[0]).vertices))

    def leaders(self) -> list[Mover]:
        """What the base moves with, then the part."""
        return [leader(group) for group in split(self.pieces, self.part) if group]

    def carriers(self) -> list[Mover]:
        """All whose keys move the base or the part."""
        return list(dict.fromkeys(mover for first in self.leaders() for mover in first.lineage()))

    def own_carriers(self) -> list[Mover]:
        """The carriers at or below the prop or its part, whose keys a take replaces."""
        return [mover for mover in self.carriers() if {self.root, self.part} & set(mover.lineage())]


def floor_setting(settings: Any) -> float | None:
    return None if settings.find_floor else float(settings.floor)


def read_prop(scene: bpy.types.Scene, part_words: tuple[str, ...], animated: bool = False) -> SceneProp:
    """Finds the part and the joint where she has not set them. animated: the part is the one with keys."""
    settings = scene.coda
    root, part = picked_prop(settings), picked_part(settings)
    pieces = read_pieces(root, part)
    space, obstacles = read_surroundings(pieces, metres_per_unit(scene), floor_setting(settings))
    joint = None
    if part:
        check_part(root, part, pieces)
    elif settings.find_part and animated:
        part = animated_part(root, pieces)
    elif settings.find_part:
        part, joint = choose_part(root, pieces, space, obstacles, part_words, settings.use_targets)
    if part and not settings.find_joint:
        hers = read_joint(settings)
        part, joint = (part, space.joint_in(hers)) if hers else (None, None)
    elif part and joint is None:
        joint = joint_of(part, pieces, space, obstacles)
        if joint is None and not animated:
            raise CodaError(f"No way for '{part.name}' to move was found; set its joint in the panel.")
    return SceneProp(root, part, pieces, space, obstacles, joint)


def check_part(root: Mover, part: Mover, pieces: list[Piece]) -> None:
    base, own = split(pieces, part)
    if not own:
        raise CodaError(f"The part '{part.name}' has no visible faces; pick another.")
    if not base:
        raise CodaError(
            f"The part '{part.name}' is the whole of '{root.name}'; pick only the piece that moves."
        )


def detect(scene: bpy.types.Scene, part_words: tuple[str, ...]) -> None:
    """Shows in the panel the part, the joint and the guess at its weight that Generate would use."""
    check_format(scene.coda.take)
    with object_mode(), keeping_frame(scene), ExitStack() as undo:
        take_off(undo, scene.coda.take)
        scene.frame_set(scene.frame_start)
        prop = read_prop(scene, part_words)
        show_found(scene.coda, prop.part, prop.joint and prop.space.joint_out(prop.joint))
        note_guess(scene.coda.guess, prop.root, prop.guessed_kilograms())


def next_reading(scene: bpy.types.Scene) -> tuple[int, int]:
    """Sets the panel's joint to the next way that the part could move. Returns which, of how many."""
    settings = scene.coda
    check_format(settings.take)
    with object_mode(), keeping_frame(scene), ExitStack() as undo:
        take_off(undo, settings.take)
        scene.frame_set(scene.frame_start)
        root, part = picked_prop(settings), Mover(settings.part, settings.part_bone)
        pieces = read_pieces(root, part)
        check_part(root, part, pieces)
        space, obstacles = read_surroundings(pieces, metres_per_unit(scene), floor_setting(settings))
        found = readings_of(part, pieces, space, obstacles)
        if len(found) < 2:
            raise CodaError(f"No other way for '{part.name}' to move was found; set its joint by hand.")
        shown = read_joint(settings)
        now = int(np.argmin([_apart(space.joint_in(shown), each) for each in found])) if shown else -1
        number = (now + 1) % len(found)
        with quietly():
            settings.find_part = settings.find_joint = False
            show_joint(settings, space.joint_out(found[number]))
    return number + 1, len(found)


def _apart(a: Joint, b: Joint) -> float:
    return float((a.kind != b.kind) + np.linalg.norm(a.axis - b.axis) + np.linalg.norm(a.pivot - b.pivot))
