"""The `room` row of `coda bench`: what a crowded scene adds to a short shot, scene to scene."""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain, islice, product

import bpy
import numpy as np
from mathutils import Matrix

from .. import runs
from ..coda_core.contract import Mesh
from ..coda_core.props import kitchen
from ..coda_core.props.shapes import lathe
from ..coda_core.worker.client import worker_command
from ..scene.blender.datablocks import new_mesh
from . import blender, run_as_program
from .console import blender_silenced
from .options import AUTO

PROMPT, WARM_UP = "put the mug on the counter", "pick up the mug"
OBJECTS = 500
TARGET_SECONDS = 5.0
RINGS, SIDES = 26, 77  # 4,000 triangles a vase
SMALL, LARGE = 0.16, 0.6  # the heights of vases on furniture and on the floor
ACTION_X, ACTION_Y = (-1.4, 2.4), (-2.7, 0.62)  # the floor that is left free
SPACING, STACKED = 0.4, 2

Spot = tuple[float, float, float, float]  # x, y and z of a vase's foot, and its height


def measure(command: Sequence[str], objects: int = OBJECTS) -> Iterator[str]:
    _generate(_kitchen(WARM_UP), command)
    bare, report = _generate(_kitchen(PROMPT), command)
    yield f'"{PROMPT}" in the kitchen (draft), scene to scene: {bare:.1f} s\n  {report}'
    scene = _kitchen(PROMPT)
    triangles = crowd(scene, objects)
    crowded, report = _generate(scene, command)
    yield f"With {objects} more objects of {triangles} triangles: {crowded:.1f} s\n  {report}"
    yield f"The room adds {crowded - bare:.1f} s; the target is at most {TARGET_SECONDS:.0f} s"


def _kitchen(prompt: str) -> bpy.types.Scene:
    scene = blender.open_example("kitchen")
    blender.describe_clip(scene, prompt, AUTO, seed=0)
    scene.coda.quality = "DRAFT"
    return scene


def _generate(scene: bpy.types.Scene, command: Sequence[str]) -> tuple[float, str]:
    bpy.context.view_layer.update()  # as any scene in a window is
    began = time.perf_counter()
    run = runs.Run(scene, command, reoptimizing=False, overwrite=False)
    stamps = [time.perf_counter()]
    run.wait(scene, lambda *_: stamps.append(time.perf_counter()))  # the last poll is just before the bake
    ended, take = time.perf_counter(), scene.coda.take
    return ended - began, (
        f"reading {stamps[0] - began:.2f}, the worker {stamps[-1] - stamps[0]:.2f}, "
        f"the bake {ended - stamps[-1]:.2f}; {take.frames} frames; "
        f"the check {'fails' if take.problems else 'passes'}"
    )


def crowd(scene: bpy.types.Scene, objects: int) -> int:
    """Adds vases, each with a mesh of its own, nearest to the action first. Returns their triangles."""
    shape, rng = _vase(), np.random.default_rng(0)
    pattern = new_mesh(ExitStack(), "Vase", shape.vertices, shape.faces)
    for x, y, z, height in islice(chain(_on_furniture(), _on_the_floor(objects)), objects):
        mesh, width = pattern.copy(), height * rng.uniform(0.8, 1)
        mesh.transform(Matrix.Diagonal((width, width, height, 1)))
        vase = bpy.data.objects.new("Vase", mesh)
        vase.location = x, y, z
        scene.collection.objects.link(vase)
    bpy.data.meshes.remove(pattern)
    return objects * len(shape.faces)


def _vase() -> Mesh:
    """One metre high."""
    return lathe([(0.2 + 0.07 * np.sin(2 * np.pi * z), z) for z in np.linspace(0, 1, RINGS)], SIDES)


def _on_furniture() -> Iterator[Spot]:
    """The counter's far end and the strip behind the kettle, and the shelf."""
    for x, y in (*product(np.arange(-0.76, 0, 0.11), (0.3, 0.42, 0.54)), *_row(0.7, 1.45, 0.54)):
        yield x, y, kitchen.COUNTER_TOP, SMALL
    for x, y in (*_row(1.36, 2.14, 0.42), *_row(1.36, 2.14, 0.54)):
        yield x, y, kitchen.SHELF_TOP, SMALL


def _row(first: float, last: float, y: float) -> list[tuple[float, float]]:
    return [(x, y) for x in np.arange(first, last, 0.11)]


def _on_the_floor(objects: int) -> Iterator[Spot]:
    """In stacks round the action, and on past the room's two open sides."""
    steps = SPACING * np.arange(1, 16 + np.sqrt(objects))
    grid = np.array(list(product(kitchen.ROOM_X[0] + steps, kitchen.UNITS_Y[0] - steps)))
    low, high = np.transpose([ACTION_X, ACTION_Y])
    away = np.linalg.norm(grid - grid.clip(low, high), axis=1)
    for index in np.argsort(away, kind="stable"):
        for level in range(STACKED if away[index] else 0):
            yield grid[index, 0], grid[index, 1], level * LARGE, LARGE


def _bench() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objects", type=int, default=OBJECTS, help="how many to add, of 4,000 triangles")
    parser.add_argument("--python", default="", help="the worker's Python (default: this one)")
    parser.add_argument("--device", default="auto")
    parser.add_argument("--pack", default="")
    parser.add_argument("--clip-weights", default="")
    arguments = parser.parse_args()
    if arguments.objects < 0:
        parser.error("--objects cannot be negative")
    command = worker_command(arguments.python, arguments.device, arguments.pack, arguments.clip_weights)
    with blender_silenced():
        lines = list(measure(command, arguments.objects))
    print("\n".join(lines))


if __name__ == "__main__":
    raise SystemExit(run_as_program(_bench))
