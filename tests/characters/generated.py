"""Rigify's human, appended from a file in which Rigify itself generated it."""

import bpy

from .cache import cached

SOURCES = ("make_bodies", "bodies", "draft", "building")


def rigify(height=1.7, legs=1.0):
    """The metarig fitted to an anny body in its A-pose and generated, with the skin on the DEF bones."""
    name = f"rigify-{height:g}-{legs:g}-{bpy.app.version_string[:3]}.blend"
    return _appended(cached(name, "make_rigify", height, legs, sources=SOURCES), "Rigify", "Rigify Body")


def rigify_default():
    """Generated from the human metarig as Blender adds it. It has no mesh."""
    return _appended(_default_file(), "Rigify")


def rigify_metarig():
    return _appended(_default_file(), "metarig")


def _default_file():
    return cached(f"rigify-{bpy.app.version_string[:3]}.blend", "make_rigify", sources=SOURCES)


def _appended(path, *names):
    with bpy.data.libraries.load(str(path)) as (_, wanted):
        wanted.objects = list(names)
    for obj in wanted.objects:
        bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()
    return wanted.objects[0]
