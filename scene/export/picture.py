"""A quick studio picture of a take. It works in a scene of its own, so hers is left as it was."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ...coda_core.body.completion import packed
from ...coda_core.body.skeleton import JOINTS
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import yaw
from ..blender.changes import created, in_scene, keeping_frame
from ..blender.datablocks import new_material, new_mesh, shader_node
from ..blender.meshes import Piece, box_corners, read_pieces
from ..blender.movers import Mover
from ..blender.space import metres_per_unit
from ..character.match import matched_bones
from ..character.rig import is_ours
from ..read.things import read_things
from ..read.tracks import key_span
from ..stored.takes import handled, is_shot, mover_of
from .moments import shot_moments

GUTTER = 4  # pixels between two frames
LENS = 60.0  # millimetres, over the picture's longer side of 36
PROP_TILE, SHOT_TILE = (360, 440), (480, 360)  # pixels
SHOT_COLUMNS = 3
MOST_FRAMED = 24  # frames that are looked at to place the camera
# Degrees from behind the character to the camera, the likeliest first. In a room, walls rule out many.
PROP_TURNS = 115, -115, 90, -90, 65, -65
SHOT_TURNS = 90, -90, 65, -65, 115, -115, 40, -40, 140, -140, 15, -15, 180


def telling_frames(scene: bpy.types.Scene) -> list[int]:
    """A shot's moments; else where the take starts, and where its motion begins, is half done and ends."""
    take = scene.coda.take
    if is_shot(take):
        return shot_moments(scene)
    whole = take.first_frame, take.first_frame + take.frames - 1
    begin, end = key_span(mover for mover in map(mover_of, take.watched) if mover) or whole
    return np.clip([whole[0], begin, (begin + end) / 2, end], *whole).round().astype(int).tolist()


def render_picture(
    scene: bpy.types.Scene,
    path: Path,
    frames: Sequence[int] | None = None,
    size: tuple[int, int] | None = None,
    samples: int = 8,
    turn: float | None = None,
) -> None:
    """Writes a PNG of `frames` side by side, each `size` pixels, from one camera. A shot's go in rows.

    turn: radians from behind the character to the camera; by default the side that shows the hands.
    """
    shot = is_shot(scene.coda.take)
    tiles = render_frames(scene, frames, size or (SHOT_TILE if shot else PROP_TILE), samples, turn)
    with ExitStack() as undo:
        _write_pixels(undo, _sheet(tiles, SHOT_COLUMNS if shot else len(tiles)), path)


def render_frames(
    scene: bpy.types.Scene,
    frames: Sequence[int] | None,
    size: tuple[int, int],
    samples: int,
    turn: float | None = None,
) -> list[np.ndarray]:
    """The pixels (height, width, 4) of each frame, from the bottom row up, as `render_picture` shows it."""
    if not scene.coda.take.format or not in_scene(scene, scene.coda.rig):
        raise CodaError("There is no take to picture; generate one first.")
    frames = telling_frames(scene) if frames is None else frames
    with keeping_frame(scene), ExitStack() as undo, tempfile.TemporaryDirectory() as folder:
        points, toward = _subject(scene, frames[:: 1 + len(frames) // MOST_FRAMED], turn)
        studio = _studio(undo, scene, toward, size, samples)
        studio.camera = _camera(undo, studio, points, toward, size)
        studio.render.filepath = str(Path(folder, "frame.png"))
        tiles = []
        for frame in frames:
            scene.frame_set(frame)  # rendering another scene takes the frame from the open one
            bpy.ops.render.render(scene=studio.name, write_still=True)
            tiles.append(_read_pixels(Path(folder, "frame.png")))
    return tiles


def _sheet(tiles: list[np.ndarray], columns: int) -> np.ndarray:
    """In reading order, on white."""
    (height, width), rows = tiles[0].shape[:2], math.ceil(len(tiles) / columns)
    down, across = height + GUTTER, width + GUTTER
    sheet = np.ones((rows * down - GUTTER, min(columns, len(tiles)) * across - GUTTER, 4), np.float32)
    for index, tile in enumerate(tiles):
        bottom, left = (rows - 1 - index // columns) * down, index % columns * across
        sheet[bottom : bottom + height, left : left + width] = tile
    return sheet


def _subject(
    scene: bpy.types.Scene, frames: Sequence[int], turn: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """The points to keep in the picture, and the level direction from them to the camera."""
    rig, take, metre = scene.coda.rig, scene.coda.take, 1 / metres_per_unit(scene)
    bones = {name: name for name in JOINTS} if is_ours(rig) else packed(matched_bones(rig))
    points, facings, views = [], [], []
    turns = np.radians(SHOT_TURNS if is_shot(take) else PROP_TURNS) if turn is None else np.array([turn])
    for frame in frames:
        scene.frame_set(frame)
        ends = {joint: Mover(rig, bone).world()[:3, 3] for joint, bone in bones.items()}
        ends["crown"] = ends["head"] + (0, 0, 0.18 * metre)
        meshes = [box_corners(piece.mesh.vertices) for piece in _pieces(take)]
        points += [np.array(list(ends.values())), *meshes]
        facings.append(np.cross(ends["left_hip"] - ends["right_hip"], (0, 0, 1)))
        views.append([ends["left_thumb1"], ends["right_thumb1"], ends["head"], ends["spine3"]])
    behind = -np.mean(facings, 0)
    behind = behind if np.linalg.norm(behind) > 1e-6 else -facings[0]
    sides = yaw(turns) @ (behind / np.linalg.norm(behind))
    seen = np.zeros(len(sides))
    for frame, targets in zip(frames, views, strict=True):
        scene.frame_set(frame)
        seen += [sum(_in_sight(scene, target, side, metre) for target in targets) for side in sides]
    return np.concatenate(points), sides[seen.argmax()]


def _pieces(take: Any) -> list[Piece]:
    if is_shot(take):
        things = read_things({str(mover.id): mover for mover in handled(take)})
        return [piece for pieces in things.pieces.values() for piece in pieces]
    prop = mover_of(take.prop)
    return read_pieces(prop, mover_of(take.part)) if prop else []


def _in_sight(scene: bpy.types.Scene, target: np.ndarray, side: np.ndarray, metre: float) -> bool:
    eye = Vector(target + 4 * metre * (side + np.array([0, 0, 0.2])))
    graph = bpy.context.evaluated_depsgraph_get()
    hit, where, *_ = scene.ray_cast(graph, eye, (Vector(target) - eye).normalized())
    return not hit or (where - Vector(target)).length < 0.2 * metre


def _studio(
    undo: ExitStack, scene: bpy.types.Scene, toward: np.ndarray, size: tuple[int, int], samples: int
) -> bpy.types.Scene:
    studio = created(undo, bpy.data.scenes, "CoDA Studio")
    for obj in scene.objects:
        if obj.type not in ("LIGHT", "CAMERA") and obj.visible_get():
            studio.collection.objects.link(obj)
    render = studio.render
    render.engine, (render.resolution_x, render.resolution_y) = "CYCLES", size
    render.use_persistent_data = True
    studio.cycles.samples, studio.cycles.max_bounces, studio.cycles.denoising_prefilter = samples, 3, "NONE"
    studio.view_settings.view_transform = "Standard"
    studio.world = created(undo, bpy.data.worlds, "CoDA Sky")
    shader_node(studio.world, "BACKGROUND").inputs["Color"].default_value = (0.42, 0.45, 0.5, 1)

    metre, feet = 1 / metres_per_unit(scene), np.array(scene.coda.rig.matrix_world.translation)
    square = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * 200 - (0, 0, 0.002)
    floor = new_mesh(undo, "CoDA Floor", feet + square * metre, np.array([[0, 1, 2, 3]]))
    floor.materials.append(new_material(undo, "CoDA Floor", (0.2, 0.22, 0.26), roughness=0.9))
    studio.collection.objects.link(created(undo, bpy.data.objects, "CoDA Floor", floor))
    for angle, height, energy in (0.7, 1.1, 2.6), (-2.4, 0.7, 1.2):  # a key light and a rim light
        light = created(undo, bpy.data.lights, "CoDA Sun", "SUN")
        light.energy, light.angle = energy, 0.35
        sun = created(undo, bpy.data.objects, "CoDA Sun", light)
        sun.rotation_euler = Vector(yaw(angle) @ toward + (0, 0, height)).to_track_quat("Z", "Y").to_euler()
        studio.collection.objects.link(sun)
    return studio


def _camera(
    undo: ExitStack, studio: bpy.types.Scene, points: np.ndarray, toward: np.ndarray, size: tuple[int, int]
) -> bpy.types.Object:
    camera = created(undo, bpy.data.objects, "CoDA Camera", created(undo, bpy.data.cameras, "CoDA Camera"))
    aim = Vector(toward + np.array([0, 0, 0.33])).to_track_quat("Z", "Y")
    axes = np.array(aim.to_matrix())
    seen = points @ axes
    middle = (seen.min(0) + seen.max(0)) / 2
    spread = np.array(size) / max(size) * 18 / LENS / 1.2
    distance = (np.abs(seen - middle)[:, :2] / spread + (seen - middle)[:, 2:]).max()
    camera.location, camera.rotation_euler = axes @ (middle + np.array([0, 0, distance])), aim.to_euler()
    camera.data.lens, camera.data.clip_start, camera.data.clip_end = LENS, distance / 100, distance * 200
    studio.collection.objects.link(camera)
    return camera


def _read_pixels(path: Path) -> np.ndarray:
    image = bpy.data.images.load(str(path))
    pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    bpy.data.images.remove(image)
    return pixels


def _write_pixels(undo: ExitStack, pixels: np.ndarray, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    image = created(undo, bpy.data.images, "CoDA Picture", pixels.shape[1], pixels.shape[0])
    image.pixels.foreach_set(pixels.ravel())
    image.file_format = "PNG"
    image.save(filepath=str(path.absolute()))
