"""The commands' steps inside Blender: they fill in the panel's settings and press its buttons."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import bpy

from .. import registration, runs
from ..coda_core.errors import CodaError
from ..scene.blender.movers import prop_mover
from ..scene.export.fbx import export_fbx
from ..scene.export.picture import render_picture
from ..scene.stored.check_report import figure_rows, problem_lines
from ..scene.stored.matches import match_lines
from ..scene.stored.panel_settings import quietly, reset_part
from ..scene.stored.takes import handled
from ..scene.stored.weights import SETTING
from .console import ProgressLines, say
from .options import AUTO


def open_file(path: Path) -> bpy.types.Scene:
    _register()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), use_scripts=False)
    except RuntimeError as error:
        raise CodaError(
            f"{path} is not a .blend file that Blender {bpy.app.version_string} can read."
        ) from error
    return bpy.context.scene


def open_empty() -> bpy.types.Scene:
    _register()
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene


def open_example(name: str) -> bpy.types.Scene:
    scene = open_empty()
    bpy.ops.coda.add_example(example=name.upper())
    return scene


def _register() -> None:
    if not hasattr(bpy.types.Scene, "coda"):
        registration.register()


def _named(scene: bpy.types.Scene, name: str) -> bpy.types.Object:
    if (found := scene.objects.get(name)) is None:
        raise CodaError(f"The scene has no object '{name}'; {_choices(name, scene.objects.keys())}.")
    return found


def pick(scene: bpy.types.Scene, name: str | None, part: str | None) -> None:
    """A joint that was set by hand in the file is kept, as long as it is for the same prop and part."""
    settings, prop = scene.coda, None if name is None else _named(scene, name)
    owner, bone = _find_part(scene, prop, part) if part else (settings.part, settings.part_bone)
    if settings.find_joint or (prop, owner, bone) != (settings.prop, settings.part, settings.part_bone):
        reset_part(settings)
    with quietly():
        settings.prop = prop
        if part:
            settings.find_part, settings.part, settings.part_bone = False, owner, bone


def _find_part(scene: bpy.types.Scene, prop: bpy.types.Object, name: str) -> tuple[bpy.types.Object, str]:
    root = prop_mover(prop).owner
    family = [root, *root.children_recursive]
    bones = {bone.name: obj for obj in family if obj.type == "ARMATURE" for bone in obj.data.bones}
    named = scene.objects.get(name)
    if name in bones and (named not in family[1:] or named.find_armature()):
        return bones[name], name
    if named is None:
        names = [obj.name for obj in family[1:]] + list(bones)
        raise CodaError(f"'{prop.name}' has no part '{name}'; {_choices(name, names)}.")
    return named, ""


def _choices(wanted: str, names: list[str]) -> str:
    nearest = get_close_matches(wanted, names, n=5, cutoff=0)
    return "the nearest names are " + ", ".join(f"'{name}'" for name in nearest) if nearest else "it has none"


def pick_start(scene: bpy.types.Scene, name: str) -> None:
    with quietly():
        scene.coda.start = _named(scene, name)


def ignore(scene: bpy.types.Scene, name: str) -> None:
    collections = {each.name: each for each in scene.collection.children_recursive}
    if name not in collections:
        raise CodaError(f"The scene has no collection '{name}'; {_choices(name, list(collections))}.")
    scene.coda.ignored = collections[name]


def set_weights(scene: bpy.types.Scene, weights: dict[str, float]) -> None:
    """weights: kilograms, by the objects' names."""
    for name, kilograms in weights.items():
        setattr(prop_mover(_named(scene, name)).holder, SETTING, kilograms)


def mention_unmoved(scene: bpy.types.Scene, weighed: Iterable[str]) -> None:
    """A weight on one mesh of a model does not count, since the whole model is the thing."""
    moved = handled(scene.coda.take)
    for name in (name for name in weighed if prop_mover(_named(scene, name)) not in moved):
        say(
            f"The weight of '{name}' is saved but had no effect, since it is not a thing that the take moves."
        )


def describe_clip(scene: bpy.types.Scene, prompt: str, seconds: float | str, seed: int) -> None:
    with quietly():
        scene.coda.prompt, scene.coda.seed = prompt, seed
        if seconds == AUTO:
            scene.coda.auto_seconds = True
        else:
            scene.coda.seconds = seconds


def describe_ends(scene: bpy.types.Scene, arguments: Namespace) -> None:
    """What is not asked for is off, whatever the file was saved with: its current frame is mere chance."""
    settings, asked = scene.coda, vars(arguments)
    settings.start_at_frame = asked.get("start_frame") is not None
    if settings.start_at_frame:
        scene.frame_set(arguments.start_frame)
    settings.ending = "LOOP" if asked.get("loop") else "FREE"
    for ending, frame in (("POSE", asked.get("end_pose")), ("ANIMATION", asked.get("end_frame"))):
        if frame is not None:
            settings.ending, settings.end_frame = ending, frame


def describe_body(scene: bpy.types.Scene, values: dict[str, Any]) -> None:
    if (name := values.get("character")) is not None:
        rigs = {obj.name: obj for obj in scene.objects if obj.type == "ARMATURE"}
        if name not in rigs:
            raise CodaError(f"The scene has no armature '{name}'; {_choices(name, list(rigs))}.")
        values = values | {"character": rigs[name]}
    for setting, value in values.items():
        setattr(scene.coda, setting, value)


def solve(
    scene: bpy.types.Scene,
    command: Sequence[str],
    arguments: Namespace,
    reoptimizing: bool = False,
    overwrite: bool = False,
    hands: Path | None = None,
) -> None:
    if arguments.quality:
        scene.coda.quality = arguments.quality.upper()
    if keys := getattr(arguments, "keys", None):
        scene.coda.key_density = keys.upper()
    run = runs.Run(scene, command, reoptimizing, overwrite, hands, arguments.smplx or "")
    for line in () if reoptimizing or hands else match_lines(scene.coda):
        say(line)
    run.wait(scene, ProgressLines())
    made = [scene.coda.take] if reoptimizing else scene.coda.takes[:]
    for notice in dict.fromkeys(line for take in made for line in take.notices.splitlines()):
        say(notice)
    for number, take in enumerate(made, 1):
        title = f"Check of take {number} (seed {take.seed})" if len(made) > 1 else "Check"
        say(f"{title}: " + ", ".join(f"{label.lower()} {value}" for label, value in figure_rows(take)))
        for line in problem_lines(take):
            say(line)


def save(scene: bpy.types.Scene, blend: Path, fbx: Path | None) -> None:
    # Blender would keep the file that it replaces as NAME.blend1, and that could be the input.
    bpy.context.preferences.filepaths.save_version = 0
    try:
        blend.parent.mkdir(parents=True, exist_ok=True)
        bpy.ops.wm.save_as_mainfile(filepath=str(blend.absolute()), copy=True)
    except (OSError, RuntimeError) as error:
        raise CodaError(f"{blend} could not be written ({str(error).strip().splitlines()[0]}).") from error
    say(f"Wrote {blend}")
    if fbx:
        for line in (*export_fbx(scene, fbx), f"Wrote {fbx}"):
            say(line)


def save_picture(scene: bpy.types.Scene, path: Path) -> None:
    render_picture(scene, path)
    say(f"Wrote {path}")
