"""The commands. Each checks what it can, and starts the worker, before it pays for importing Blender."""

from __future__ import annotations

import json
import re
from argparse import Namespace

from ..coda_core.diffusion.text_header import takes_free_prompts
from ..coda_core.errors import CodaError
from ..coda_core.language import ShotReading, acts_as_json, one_prop_reading, steps_as_json
from ..coda_core.props.kitchen import kitchen
from ..scene.read.routing import read_either
from .body import body_settings
from .console import blender_silenced, say
from .from_hands import from_hands as from_hands  # this and `train` were released under this module
from .options import AUTO, USUAL_SECONDS
from .preparing import check_files, check_writable, start_worker
from .train import train as train
from .weights import weights_by_name

KITCHEN = "kitchen"


def explain(arguments: Namespace) -> None:
    reading = read_either(arguments.text, True, takes_free_prompts(arguments.pack))
    if isinstance(reading, ShotReading):
        print(json.dumps(acts_as_json(reading.acts)))
        for notice in reading.notices:
            say(notice)
    else:
        print(json.dumps(steps_as_json(reading.steps)))
        _mention_unread(arguments.text, arguments.pack, has_object=True)


def generate(arguments: Namespace) -> None:
    has_object = arguments.object is not None
    if not (has_object or arguments.prompt.strip()):
        raise CodaError("Say what to do with --prompt, or name with --object a prop whose keys to follow.")
    if arguments.part and not has_object:
        raise CodaError("--part is a piece of the prop; name that with --object.")
    if arguments.start is not None and getattr(arguments, "start_frame", None) is not None:
        raise CodaError("--start-frame begins where the character is at that frame; leave out --start.")
    weights = weights_by_name(arguments)
    check_files(arguments)
    _mention_unread(arguments.prompt, arguments.pack, has_object)
    body = body_settings(arguments)
    command = start_worker(arguments)
    with blender_silenced():
        from . import blender

        scene = blender.open_file(arguments.input)
        blender.pick(scene, arguments.object, arguments.part)
        if arguments.ignore is not None:
            blender.ignore(scene, arguments.ignore)
        blender.set_weights(scene, weights)
        if arguments.start is not None:
            blender.pick_start(scene, arguments.start)
        blender.describe_clip(scene, arguments.prompt, arguments.seconds, arguments.seed)
        blender.describe_ends(scene, arguments)
        scene.coda.use_targets, scene.coda.take_count = not arguments.no_targets, arguments.takes
        blender.describe_body(scene, body)
        blender.solve(scene, command, arguments, overwrite=arguments.overwrite)
        blender.mention_unmoved(scene, weights)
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
    example = arguments.example or _example_for(arguments.prompt or "")
    out = arguments.out / f"{example}.blend"
    seconds = arguments.seconds or (AUTO if example == KITCHEN else USUAL_SECONDS)
    check_writable(out)
    _mention_unread(arguments.prompt or "", arguments.pack, has_object=example != KITCHEN)
    body = body_settings(arguments)
    command = start_worker(arguments)
    with blender_silenced():
        from . import blender

        scene = blender.open_example(example)
        blender.describe_clip(scene, arguments.prompt or scene.coda.prompt, seconds, arguments.seed)
        blender.describe_body(scene, body)
        blender.solve(scene, command, arguments)
        scene.frame_end = scene.frame_start + scene.coda.take.frames - 1
        blender.save(scene, out, out.with_suffix(".fbx"))
        blender.save_picture(scene, out.with_suffix(".png"))


def _example_for(prompt: str) -> str:
    """The kitchen, unless the prompt is about one prop that is not in it, as "open it" is."""
    names = {word for item in kitchen() for word in item.name.lower().split()}
    elsewhere = prompt.strip() and not names & set(re.findall(r"\w+", prompt.lower()))
    return "cabinet" if elsewhere and one_prop_reading(prompt, free_prompt=True) else KITCHEN


def _mention_unread(prompt: str, pack: str, has_object: bool) -> None:
    """Also refuses a prompt that cannot be followed. An empty one is judged with the prop's keys in view."""
    if prompt.strip():
        free = takes_free_prompts(pack)
        reading = read_either(prompt, has_object, free)
        if isinstance(reading, ShotReading):  # its notices are kept with the take, and told with it
            return
        if free:
            say(f"Steps: {'; '.join(reading.summary())}. {reading.clip_note()}")
        for typed, meant in reading.corrected:
            say(f'Read "{typed}" as "{meant}".')
        if reading.ignored:
            say(f"Ignored: {', '.join(reading.ignored)}.")
