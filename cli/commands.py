"""The commands. Each checks what it can, and starts the worker, before it pays for importing Blender."""

from __future__ import annotations

import json
from argparse import Namespace

from ..coda_core.diffusion.text_header import takes_free_prompts
from ..coda_core.language import read_for_pack, steps_as_json
from .body import body_settings
from .console import blender_silenced, say
from .from_hands import from_hands as from_hands  # this and `train` were released under this module
from .preparing import check_files, check_writable, start_worker
from .train import train as train


def explain(arguments: Namespace) -> None:
    pack = arguments.pack
    print(json.dumps(steps_as_json(read_for_pack(arguments.text, takes_free_prompts(pack)).steps)))
    _mention_unread(arguments.text, pack)


def generate(arguments: Namespace) -> None:
    check_files(arguments)
    _mention_unread(arguments.prompt, arguments.pack)
    body = body_settings(arguments)
    command = start_worker(arguments)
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
    check_files(arguments)
    command = start_worker(arguments)
    with blender_silenced():
        from ..scene.stored.take_list import show_take
        from . import blender

        scene = blender.open_file(arguments.input)
        if arguments.take:
            show_take(scene, arguments.take - 1)
        blender.solve(scene, command, arguments, reoptimizing=True, overwrite=arguments.overwrite)
        blender.save(scene, arguments.out, arguments.fbx)


def demo(arguments: Namespace) -> None:
    out = arguments.out / f"{arguments.example}.blend"
    check_writable(out)
    _mention_unread(arguments.prompt or "", arguments.pack)
    body = body_settings(arguments)
    command = start_worker(arguments)
    with blender_silenced():
        from . import blender

        scene = blender.open_example(arguments.example)
        blender.describe_clip(scene, arguments.prompt or scene.coda.prompt, arguments.seconds, arguments.seed)
        blender.describe_body(scene, body)
        blender.solve(scene, command, arguments)
        scene.frame_end = scene.frame_start + scene.coda.take.frames - 1
        blender.save(scene, out, out.with_suffix(".fbx"))
        blender.save_picture(scene, out.with_suffix(".png"))


def _mention_unread(prompt: str, pack: str) -> None:
    """Also refuses a prompt that cannot be followed. An empty one is judged with the prop's keys in view."""
    if prompt.strip():
        free = takes_free_prompts(pack)
        reading = read_for_pack(prompt, free)
        if free:
            say(f"Steps: {'; '.join(reading.summary())}. {reading.clip_note()}")
        for typed, meant in reading.corrected:
            say(f'Read "{typed}" as "{meant}".')
        if reading.ignored:
            say(f"Ignored: {', '.join(reading.ignored)}.")
