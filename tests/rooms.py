"""Small rooms for shots, and measuring a baked shot against its tracks."""

import bpy
import numpy as np
from coda.coda_core.geometry.rigid import transform
from scenes import add, add_box, generate, vertices

MOVED = "Fridge Door", "Milk"


def add_kitchen(scene):
    """At a low rate, which keeps the tests quick."""
    scene.render.fps = 8
    bpy.ops.coda.add_example(example="KITCHEN")


def add_study(scene, prompt="put the book on the shelf"):
    """A desk with a book on it, a shelf, and a Start empty that is not yet picked."""
    scene.render.fps = 8
    add_box("Desk", (-0.6, -0.4, 0), (0.6, 0.4, 0.75))
    add_box("Shelf", (1.6, -0.2, 0), (2.4, 0.2, 1.1), origin=(2, 0, 0))
    book = add_box("Book", (-0.08, -0.3, 0.75), (0.08, -0.1, 0.79), origin=(0, -0.2, 0.75))
    marker = add("Start")
    marker.location, marker.rotation_euler.z = (1, -2, 0), 2.5
    scene.coda.prompt = prompt
    bpy.context.view_layer.update()
    return book


def places(names, frames):
    """By name, its vertices (T, V, 3) as Blender plays them."""
    played = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        played.append([vertices(name) for name in names])
    return {name: np.array([each[index] for each in played]) for index, name in enumerate(names)}


def misses(order, tracks, rests):
    """By name, the metres (T,) between a thing and its track. rests: its vertices before the bake."""
    if skin := bpy.data.objects.get("CoDA Skin"):
        skin.hide_viewport = True  # or every frame would pay for it
    count = len(next(iter(tracks.values())))
    played, found = places(list(rests), range(order.first_frame, order.first_frame + count)), {}
    for name, rest in rests.items():
        wanted = transform(tracks.get(name, np.eye(4)), order.space.points_in(rest))
        found[name] = np.linalg.norm(order.space.points_in(played[name]) - wanted, axis=-1).max(1)
    return found


def generate_and_measure(scene):
    """The order, the result, and `misses` of every mesh in the scene."""
    rests = {obj.name: vertices(obj.name, scene.frame_start) for obj in scene.objects if obj.type == "MESH"}
    order, result = generate(scene)
    return order, result, misses(order, result.tracks, rests)
