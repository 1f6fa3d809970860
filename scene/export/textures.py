"""Gives each texture bytes and a file name of its own, since FBX embeds one image to a name."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import bpy
import numpy as np

from ..blender.changes import assign, created

EXTENSIONS = {"JPEG": ".jpg", "TARGA": ".tga", "TARGA_RAW": ".tga", "OPEN_EXR": ".exr", "JPEG2000": ".jp2"}


def name_textures(undo: ExitStack, objects: Iterable[bpy.types.Object]) -> list[str]:
    """Returns a sentence if a texture's file is missing."""
    users: dict[bpy.types.Image, list[bpy.types.Node]] = {}
    for material in dict.fromkeys(slot.material for obj in objects for slot in obj.material_slots):
        for node in material.node_tree.nodes if material and material.node_tree else ():
            if node.type == "TEX_IMAGE" and node.image:
                users.setdefault(node.image, []).append(node)
    taken, missing = set[str](), []
    for image, nodes in users.items():
        file = Path(bpy.path.abspath(image.filepath_raw, library=image.library))
        unsaved = image.is_dirty or (image.source == "GENERATED" and not image.packed_file)
        if not (unsaved or image.packed_file or file.is_file()):
            missing.append(image.name)
            continue
        if unsaved:
            image = _swapped(undo, nodes, _from_pixels(undo, image))
        name = _free_name(image, taken)
        if not image.packed_file and name != file.name:
            image = _swapped(undo, nodes, _from_bytes(undo, image, file.read_bytes()))
        if image.packed_file:
            assign(undo, image, "filepath_raw", f"//{name}")
    return [f"The texture '{name}' has no file, so it is left out; find or pack it." for name in missing[:1]]


def _free_name(image: bpy.types.Image, taken: set[str]) -> str:
    """Adds it to `taken`, in lower case: an engine unpacks the textures into one folder."""
    own = Path(bpy.path.basename(image.filepath_raw))
    stem = own.stem or bpy.path.clean_name(image.name)
    extension = own.suffix or EXTENSIONS.get(image.file_format, f".{image.file_format.lower()}")
    names = (f"{stem}{f'_{number}' if number > 1 else ''}{extension}" for number in count(1))
    name = next(name for name in names if name.lower() not in taken)
    taken.add(name.lower())
    return name


def _swapped(undo: ExitStack, nodes: list[bpy.types.Node], image: bpy.types.Image) -> bpy.types.Image:
    for node in nodes:
        assign(undo, node, "image", image)
    return image


def _from_pixels(undo: ExitStack, image: bpy.types.Image) -> bpy.types.Image:
    """A packed copy, as packing the image itself could not be undone."""
    copy = bpy.data.images.new(image.name, *image.size, alpha=True, float_buffer=image.is_float)
    undo.callback(bpy.data.images.remove, copy)
    pixels = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    copy.pixels.foreach_set(pixels)
    copy.pack()
    copy.filepath_raw = bpy.path.clean_name(image.name) + (".exr" if image.is_float else ".png")
    return copy


def _from_bytes(undo: ExitStack, image: bpy.types.Image, data: bytes) -> bpy.types.Image:
    copy = created(undo, bpy.data.images, image.name, 1, 1)
    copy.pack(data=data, data_len=len(data))
    return copy
