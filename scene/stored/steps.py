"""The shown take's steps, and where she has dragged their markers."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import bpy

from ...coda_core.contract import StepSpan
from ..blender.markers import marked_frames, set_markers

TAG = "coda_step"
END = "End"


def solved_steps(take: Any) -> list[StepSpan]:
    """In frames of the clip, from 0."""
    first = take.first_frame
    return [StepSpan(a.name, a.frame - first, b.frame - first) for a, b in pairwise(take.directions.steps)]


def bounds_now(scene: bpy.types.Scene) -> list[int]:
    """The scene's frames at which she wants each step to begin, and the last to end."""
    marked = dict(reversed(marked_frames(scene, TAG)))
    return [marked.get(number, step.marked) for number, step in enumerate(scene.coda.take.directions.steps)]


def are_dragged(scene: bpy.types.Scene) -> bool:
    return bounds_now(scene) != [step.frame for step in scene.coda.take.directions.steps]


def step_at(take: Any, frame: int) -> int:
    """From 0. The first and the last take in the frames beyond them."""
    return sum(step.frame <= frame for step in take.directions.steps[1:-1])


def set_steps(scene: bpy.types.Scene, steps: Sequence[StepSpan]) -> None:
    take = scene.coda.take
    take.directions.steps.clear()
    for name, frame in [(s.label, s.first) for s in steps] + [(END, s.last) for s in steps[-1:]]:
        record = take.directions.steps.add()
        record.name = name
        record.frame = record.marked = take.first_frame + frame
    mark_steps(scene)


def note_steps(scene: bpy.types.Scene) -> None:
    for step, frame in zip(scene.coda.take.directions.steps, bounds_now(scene), strict=True):
        step.marked = frame


def mark_steps(scene: bpy.types.Scene) -> None:
    steps = scene.coda.take.directions.steps[:] if scene.coda_directing.show_steps else []
    names = [f"{number} {step.name}" for number, step in enumerate(steps[:-1], 1)] + [END]
    set_markers(scene, TAG, zip(names, (step.marked for step in steps), strict=False))
