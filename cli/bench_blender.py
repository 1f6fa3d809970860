"""Blender's rows of `coda bench`: the bake, the panel, and whole round trips through the real worker."""

from __future__ import annotations

import argparse
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import get_args

import bpy

from .. import runs
from ..coda_core.contract import Quality, Result
from ..coda_core.errors import CodaError
from ..coda_core.worker.client import worker_command
from ..coda_core.worker.shared import warm_pool, warm_worker
from ..operators.solve import TICK_SECONDS
from ..scene.blender.actions import curves_of
from ..scene.read.from_panel import order_generate
from ..scene.read.order import Order
from ..scene.write.bake import bake
from . import blender, run_as_program
from .console import blender_silenced
from .paper_layout import draw_panels

FPS, SECONDS = 30, 10
PROMPT = "open it, then shut it"
REPEATS, DRAWS = 3, 200


def measure(command: Sequence[str], quality: str, character: Path | None = None) -> Iterator[str]:
    """character: a .blend file whose armature takes the place of ours when the stalls are measured."""
    scene = _cabinet("open it", 5, "draft")
    _solve(command, order_generate(scene))  # so that the worker is warm

    scene = _cabinet(PROMPT, SECONDS, quality)
    began = time.perf_counter()
    order = order_generate(scene)
    result = _solve(command, order)
    first_bake = _seconds(bake, scene, order, result, [])
    whole = time.perf_counter() - began
    yield f"Generate {FPS * SECONDS} frames ({quality}), scene to scene: {whole:.1f} s; {_verdict(scene)}"
    yield f"First bake, which builds the character: {first_bake:.2f} s"
    again = statistics.median(
        _seconds(bake, scene, order_generate(scene), result, []) for _ in range(REPEATS)
    )
    yield f"Bake that replaces a take (median of {REPEATS}): {again:.2f} s"
    drawn = statistics.median(_seconds(draw_panels) for _ in range(DRAWS))
    yield (
        f"Draw the whole panel (its real poll and draw on a recording layout, with no window; "
        f"median of {DRAWS}): {drawn * 1e3:.2f} ms"
    )

    _drag_last_key(scene.coda.take.part.owner)
    revised = _seconds(lambda: runs.Run(scene, command, reoptimizing=True, overwrite=False).wait(scene))
    yield (
        f"Re-optimize after one key moves, scene to scene: {revised:.1f} s, "
        f"{revised / whole:.0%} of Generate; {_verdict(scene)}"
    )
    yield from stalls(command, quality, character)


def stalls(command: Sequence[str], quality: str, character: Path | None = None) -> Iterator[str]:
    """Runs as a window does, a slice at a time."""
    scene = _cabinet(PROMPT, SECONDS, quality)
    if character:
        scene.coda.character = _append_rig(scene, character)
    warm_pool(command).warm()
    taken = _slices(scene, command, reoptimizing=False)
    yield f"Stall in Generate, the longest: {max(taken):.2f} s; {sum(taken):.1f} s of Blender's time in all"
    _drag_last_key(scene.coda.take.part.owner)
    taken = _slices(scene, command, reoptimizing=True)
    yield (
        f"Stall in Re-optimize, the longest: {max(taken):.2f} s; {sum(taken):.1f} s of Blender's time in all"
    )
    scene.frame_set(scene.coda.take.first_frame + FPS // 2)
    scene.coda.start_at_frame = True
    taken = _slices(scene, command, reoptimizing=False)
    yield f"Stall in a Generate that joins that take, the longest: {max(taken):.2f} s"


def _slices(scene: bpy.types.Scene, command: Sequence[str], reoptimizing: bool) -> list[float]:
    """The seconds of each, with the update that a window makes after it."""
    bpy.context.view_layer.update()
    began, taken = time.perf_counter(), list[float]()
    run = runs.Run(scene, command, reoptimizing, overwrite=True, watched=True)
    while True:
        bpy.context.view_layer.update()
        taken.append(time.perf_counter() - began)
        if runs.current is not run:
            return taken
        time.sleep(TICK_SECONDS if taken[-1] < TICK_SECONDS else 0)
        began = time.perf_counter()
        run.step(scene)


def _append_rig(scene: bpy.types.Scene, path: Path) -> bpy.types.Object:
    """The file's largest armature, and the meshes that it deforms."""
    try:
        with bpy.data.libraries.load(str(path.absolute())) as (offered, loaded):
            loaded.objects = offered.objects
    except OSError as error:
        raise CodaError(f"{path} is not a .blend file that can be read; name another.") from error
    if not (rigs := [obj for obj in loaded.objects if obj.type == "ARMATURE"]):
        raise CodaError(f"{path} has no armature; name a file with a character.")
    rig = max(rigs, key=lambda obj: len(obj.data.bones))
    for obj in (rig, *(obj for obj in loaded.objects if obj.find_armature() == rig)):
        scene.collection.objects.link(obj)
    return rig


def _cabinet(prompt: str, seconds: float, quality: str) -> bpy.types.Scene:
    scene = blender.open_example("cabinet")
    blender.describe_clip(scene, prompt, seconds, seed=0)
    scene.render.fps, scene.coda.quality = FPS, quality.upper()
    return scene


def _solve(command: Sequence[str], order: Order) -> Result:
    worker = warm_worker(command)
    job = worker.submit(order.request)
    while not isinstance(result := worker.poll(job), Result):
        time.sleep(runs.POLL_SECONDS)
    return result


def _seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def _drag_last_key(part: bpy.types.Object) -> None:
    for curve in curves_of(part):
        curve.keyframe_points[-1].co_ui.x += FPS // 5
        curve.update()


def _verdict(scene: bpy.types.Scene) -> str:
    return "the check fails" if scene.coda.take.problems else "the check passes"


def _bench() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quality", choices=get_args(Quality), default="final")
    parser.add_argument("--python", default="", help="the worker's Python (default: this one)")
    parser.add_argument("--device", default="auto")
    parser.add_argument("--pack", default="")
    parser.add_argument("--clip-weights", default="")
    parser.add_argument("--character", type=Path, help="a .blend file with a rig to measure the stalls on")
    arguments = parser.parse_args()
    command = worker_command(arguments.python, arguments.device, arguments.pack, arguments.clip_weights)
    with blender_silenced():
        lines = list(measure(command, arguments.quality, arguments.character))
    print("\n".join(lines))


if __name__ == "__main__":
    raise SystemExit(run_as_program(_bench))
