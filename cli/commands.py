"""The commands. Each checks what it can, and starts the worker, before it pays for importing Blender."""

from __future__ import annotations

import importlib.util
import json
import os
from argparse import Namespace
from pathlib import Path

from ..coda_core.contract import MODEL_FPS
from ..coda_core.errors import CodaError
from ..coda_core.language import read_prompt, steps_as_json
from ..coda_core.worker.client import worker_command
from ..coda_core.worker.shared import warm_worker
from ..scene.hand_file import read_recording
from .body import body_settings
from .console import blender_silenced, say


def explain(arguments: Namespace) -> None:
    print(json.dumps(steps_as_json(read_prompt(arguments.text).steps)))
    _mention_unread(arguments.text)


def generate(arguments: Namespace) -> None:
    _check_files(arguments)
    _mention_unread(arguments.prompt)
    body = body_settings(arguments)
    command = _start_worker(arguments)
    with blender_silenced():
        from . import blender

        scene = blender.open_file(arguments.input)
        blender.pick(scene, arguments.object, arguments.part)
        blender.describe_clip(scene, arguments.prompt, arguments.seconds, arguments.seed)
        scene.coda.use_targets, scene.coda.take_count = not arguments.no_targets, arguments.takes
        blender.describe_body(scene, body)
        blender.solve(scene, command, arguments, overwrite=arguments.overwrite)
        blender.save(scene, arguments.out, arguments.fbx)


def reoptimize(arguments: Namespace) -> None:
    _check_files(arguments)
    command = _start_worker(arguments)
    with blender_silenced():
        from ..scene.shelf import show_take
        from . import blender

        scene = blender.open_file(arguments.input)
        if arguments.take:
            show_take(scene, arguments.take - 1)
        blender.solve(scene, command, arguments, reoptimizing=True, overwrite=arguments.overwrite)
        blender.save(scene, arguments.out, arguments.fbx)


def from_hands(arguments: Namespace) -> None:
    _check_files(arguments)
    read_recording(arguments.input)
    body = body_settings(arguments)
    command = _start_worker(arguments)
    with blender_silenced():
        from . import blender

        scene = blender.open_empty()
        scene.render.fps, scene.frame_end, scene.coda.seed = (
            round(MODEL_FPS),
            scene.frame_start,
            arguments.seed,
        )
        blender.describe_body(scene, body)
        blender.solve(scene, command, arguments, hands=arguments.input)
        blender.save(scene, arguments.out, arguments.fbx)


def demo(arguments: Namespace) -> None:
    out = arguments.out / f"{arguments.example}.blend"
    _check_writable(out)
    _mention_unread(arguments.prompt or "")
    body = body_settings(arguments)
    command = _start_worker(arguments)
    with blender_silenced():
        from . import blender

        scene = blender.open_example(arguments.example)
        blender.describe_clip(scene, arguments.prompt or scene.coda.prompt, arguments.seconds, arguments.seed)
        blender.describe_body(scene, body)
        blender.solve(scene, command, arguments)
        scene.frame_end = scene.frame_start + scene.coda.take.frames - 1
        blender.save(scene, out, out.with_suffix(".fbx"))
        blender.save_picture(scene, out.with_suffix(".png"))


def _mention_unread(prompt: str) -> None:
    """Also refuses a prompt that cannot be followed. An empty one is judged with the prop's keys in view."""
    if prompt.strip():
        reading = read_prompt(prompt)
        for typed, meant in reading.corrected:
            say(f'Read "{typed}" as "{meant}".')
        if reading.ignored:
            say(f"Ignored: {', '.join(reading.ignored)}.")


def _start_worker(arguments: Namespace) -> tuple[str, ...]:
    if importlib.util.find_spec("bpy") is None:
        raise CodaError(
            "This command needs Blender's Python module, bpy, which exists only for Python 3.11 and 3.13."
        )
    command = worker_command(arguments.python, arguments.device, arguments.pack)
    warm_worker(command)
    return command


def _check_files(arguments: Namespace) -> None:
    source, outputs = arguments.input, [path for path in (arguments.out, arguments.fbx) if path]
    if not source.is_file():
        raise CodaError(f"There is no file {source}.")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise CodaError("--out and --fbx name the same file; give each its own.")
    for path in outputs:
        if path.exists() and path.samefile(source):
            raise CodaError(f"{path} is the input, which is never overwritten; name another file.")
        _check_writable(path)


def _check_writable(path: Path) -> None:
    """Now, and not after the long run."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise CodaError(f"{path} cannot be written; name a file in a folder that you may write to.")
