"""A take's motion as Blender plays it, with constraints, drivers and edits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import bpy
import numpy as np

from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import compose
from ..blender.changes import wake as wake  # released under this module
from ..blender.movers import Mover
from ..blender.rotations import nearest_turn
from ..blender.space import frame_rate, metres_per_unit
from ..read.ends import is_loop


def frames_at(scene: bpy.types.Scene, rate: float, take: Any = None, multiple: int = 1) -> np.ndarray:
    """The scene's frames, with fractions, that sample a whole take `rate` times a second.

    take: the shown one by default. multiple: its last pose is held until the steps are a multiple of this.
    A loop would hitch on a held pose, so it is slowed down to fill those steps.
    """
    take, step = take or scene.coda.take, frame_rate(scene) / rate
    count = math.ceil(math.ceil((take.frames - 1) / step - 1e-3) / multiple) * multiple + 1
    if (count - 1) * step > take.frames - 1 + 1e-3 and is_loop(take):
        step = (take.frames - 1) / (count - 1)
    return take.first_frame + np.minimum(np.arange(count) * step, take.frames - 1)


def stepping(scene: bpy.types.Scene, frames: np.ndarray) -> Iterator[None]:
    for frame in frames.tolist():
        scene.frame_set(math.floor(frame), subframe=frame % 1)
        yield


def sample(scene: bpy.types.Scene, movers: Sequence[Mover], frames: np.ndarray) -> dict[Mover, np.ndarray]:
    """World matrices (T, 4, 4), whose translations are in metres."""
    samples = [[mover.world() for mover in movers] for _ in stepping(scene, frames)]
    return dict(zip(movers, rescaled(np.swapaxes(samples, 0, 1), metres_per_unit(scene)), strict=True))


def rescaled(matrices: np.ndarray, factor: float) -> np.ndarray:
    """The same transforms (..., 4, 4) in a unit of length that is `factor` times smaller."""
    return compose(matrices[..., :3, :3], matrices[..., :3, 3] * factor)


def unscaled(mover: Mover, matrix: np.ndarray) -> np.ndarray:
    """The rigid frame of one of the mover's matrices (4, 4)."""
    if np.linalg.matrix_rank(matrix[:3, :3], tol=1e-9) < 3:
        raise CodaError(f"'{mover.name}' is scaled to nothing in the take's first frame; give it a size.")
    return compose(nearest_turn(matrix[:3, :3]), matrix[:3, 3])
