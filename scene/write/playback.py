"""The last word belongs to Blender: what it shows of the things, against what was solved."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import bpy
import numpy as np

from ...coda_core.contract import Mesh, Problem
from ...coda_core.geometry.rigid import transform
from ..blender.causes import Cause, deformation, hindrance
from ..blender.meshes import Piece, world_mesh
from ..blender.movers import Mover
from ..blender.space import Space
from ..read.order import Order
from .mover_keys import STRAYED, Moving

SAMPLES, MARKS = 12, 64  # frames that are played, and points that are followed on each piece
NOTICED = 0.2  # the share of a thing's surface that may bend, as a hose or a strap does
AT_HAND, UNHELD = 0.25, 0.005  # metres from a wrist within which nothing may stray so far


class _Marks:
    """Points spread over a piece, followed through Blender's evaluation. Made on the first frame."""

    def __init__(self, piece: Piece) -> None:
        self.piece, owner, mesh = piece, piece.owner, piece.mesh
        faces = mesh.faces[:: 1 + len(mesh.faces) // 20000]
        a, b, c = mesh.vertices[faces].swapaxes(0, 1)
        areas = np.linalg.norm(np.cross(b - a, c - a), axis=1).cumsum()
        picked = np.searchsorted(areas, (np.arange(MARKS) + 0.5) / MARKS * areas[-1])
        numbers = faces[picked, np.arange(MARKS) % 3]
        self.points, self.area = mesh.vertices[numbers], areas[-1] * len(mesh.faces) / len(faces)
        self._local = transform(np.linalg.pinv(Mover(owner).world()), self.points)
        self._numbers, self._faces = None, np.zeros(0)
        if owner.type == "MESH" and (owner.modifiers or owner.data.shape_keys or owner.find_armature()):
            whole = self._evaluated()
            used = np.unique(whole.faces) if piece.numbers is None else piece.numbers
            # Geometry nodes may show instances, which only the object's matrix tells of.
            if len(used) == len(mesh.vertices) and np.allclose(whole.vertices[used[numbers]], self.points):
                self._numbers, self._faces = used[numbers], whole.faces

    def _evaluated(self) -> Mesh:
        shown = self.piece.owner.evaluated_get(bpy.context.evaluated_depsgraph_get())
        return world_mesh(shown, np.array(shown.matrix_world, float))

    def misses(self, wanted: np.ndarray) -> np.ndarray:
        """(MARKS,) from where Blender has them now."""
        if self._numbers is None:
            return np.linalg.norm(transform(Mover(self.piece.owner).world(), self._local) - wanted, axis=1)
        now = self._evaluated()
        if np.array_equal(now.faces, self._faces):
            return np.linalg.norm(now.vertices[self._numbers] - wanted, axis=1)
        # A Boolean numbers its vertices afresh.
        return np.array([np.linalg.norm(now.vertices - at, axis=1).min(initial=np.inf) for at in wanted])


class Playback:
    """Make it on the first frame, before any key is set."""

    def __init__(self, solids: Sequence[Moving], space: Space) -> None:
        self._solids, self._unit = {solid.mover: solid for solid in solids}, space.unit
        self._marks = {solid.mover: [_Marks(piece) for piece in solid.pieces] for solid in solids}
        carriers = {mover for solid in solids for piece in solid.pieces for mover in piece.carriers}
        self.owners = {piece.owner for solid in solids for piece in solid.pieces}
        self._undone = {mover: np.linalg.pinv(mover.world()) for mover in carriers}

    def play(self, scene: bpy.types.Scene, order: Order) -> Iterator[int]:
        """Sets the scene to a few frames, and yields each, from 0. A limit would show in the furthest."""
        shifts = (transform(each.motion, each.points) - each.points for each in self._solids.values())
        furthest = {int(np.linalg.norm(shift, axis=-1).max(1).argmax()) for shift in shifts}
        for frame in sorted({*np.linspace(0, order.frames - 1, SAMPLES).astype(int).tolist(), *furthest}):
            scene.frame_set(order.first_frame + frame)
            yield frame

    def faults(self, frame: int, wrists: np.ndarray | None = None) -> list[str]:
        """Of the scene as it stands, on that frame from 0. wrists: (2, 3) in the scene."""
        found = []
        for mover, marks in self._marks.items():
            wanted = np.array([transform(self._solids[mover].motion[frame], each.points) for each in marks])
            misses = np.array([each.misses(at) for each, at in zip(marks, wanted, strict=True)]) * self._unit
            areas = np.array([each.area for each in marks])
            astray = (misses > STRAYED).mean(1) * areas
            if astray.sum() <= NOTICED * areas.sum():
                if wrists is None:
                    continue
                near = np.linalg.norm(wanted[:, :, None] - wrists, axis=-1).min(-1) * self._unit < AT_HAND
                astray = (near & (misses > UNHELD)).sum(1)
            if astray.any():
                what, remedy = self._cause(marks[int(astray.argmax())], frame)
                verb = "keep" if what.startswith("The weights") else "keeps"
                aim = "following the hand" if self._solids[mover].moves() else "standing still"
                found.append(f"{what} {verb} '{mover.name}' from {aim}; {remedy}.")
        return found

    def _cause(self, marks: _Marks, frame: int) -> Cause:
        """It lies with the topmost carrier that is out of place, or else in the mesh."""
        carriers = marks.piece.carriers

        def is_off(mover: Mover) -> bool:
            solid = next((self._solids[above] for above in mover.lineage() if above in self._solids), None)
            miss = mover.world() @ self._undone[mover] - (solid.motion[frame] if solid else np.eye(4))
            return bool(np.linalg.norm(transform(miss, marks.points), axis=1).max() * self._unit > STRAYED)

        if is_off(carriers[0]):
            mover = next(filter(is_off, reversed(carriers)))
            return hindrance(mover) or Cause(f"The animation of '{mover.name}'", "mute it")
        return deformation(marks.piece)


def as_problems(faults: Iterable[tuple[int, str]]) -> list[Problem]:
    """One for each sentence, over the frames that have it."""
    frames: dict[str, list[int]] = {}
    for frame, sentence in faults:
        frames.setdefault(sentence, []).append(frame)
    return [Problem(sentence, min(at), max(at)) for sentence, at in frames.items()]
