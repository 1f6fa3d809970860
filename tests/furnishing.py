"""Rooms for the tests of reading a world, built as different artists would build them. Fronts face -Y."""

import bpy
import numpy as np
from coda.coda_core.geometry.rigid import merge
from coda.coda_core.language import read_shot
from coda.coda_core.props.shapes import box, carcass, lathe, shifted, tray
from coda.scene.blender.movers import Mover
from coda.scene.read.world import read_world
from scenes import add, add_mesh, hang


def put(name, *meshes, parent=None, origin=None, at=(0, 0, 0)):
    """Its origin is at its middle unless given."""
    mesh = merge(list(meshes))
    origin = (mesh.vertices.min(0) + mesh.vertices.max(0)) / 2 if origin is None else origin
    obj = add_mesh(name, mesh.vertices + at, mesh.faces, np.add(origin, at))
    if parent:
        hang(obj, parent)
    return obj


def group(name, *children):
    empty = add(name)
    for child in children:
        hang(child, empty)
    return empty


def item(name, x=0.0, y=0.0, z=0.75, size=0.08, parent=None):
    return put(
        name, box((-size / 2, size / 2), (-size / 2, size / 2), (0, size)), at=(x, y, z), parent=parent
    )


def table(name, x=0.0, y=0.0, z=0.0):
    legs = [box((a, a + 0.05), (b, b + 0.05), (0, 0.72)) for a in (-0.6, 0.55) for b in (-0.35, 0.3)]
    return put(name, box((-0.6, 0.6), (-0.35, 0.35), (0.72, 0.75)), *legs, at=(x, y, z))


def bookcase(name, x=0.0, heights=(0.1, 0.5, 0.9, 1.3)):
    boards = [box((-0.38, 0.38), (0, 0.28), (z - 0.02, z)) for z in heights]
    return put(name, carcass((-0.4, 0.4), (0, 0.3), (0, 1.7), 0.02), *boards, at=(x, 0, 0))


def leaf(name, x, z, hinge, at=(0, 0, 0), parent=None):
    """A door before y = 0, with its handle far from the edge `hinge`, which is 0 or 1."""
    grip = x[1 - hinge] + (0.05 if hinge else -0.05)
    handle = box((grip - 0.01, grip + 0.01), (-0.06, -0.02), (np.mean(z) - 0.06, np.mean(z) + 0.06))
    return put(name, box(x, (-0.02, 0), z), handle, at=at, parent=parent)


def cupboard(name, doors, x=0.0, nested=True, z=0.0):
    """With one door, or a left and a right one. Its bottom board is 2 cm thick."""
    body = put(name, carcass((-0.4, 0.4), (0, 0.45), (0, 0.9), 0.02), at=(x, 0, z))
    spans = [(-0.4, 0.4)] if len(doors) == 1 else [(-0.4, -0.002), (0.002, 0.4)]
    parent = body if nested else None
    return body, *(leaf(d, spans[i], (0.01, 0.9), i, (x, 0, z), parent) for i, d in enumerate(doors))


def drawers(name, names, x=0.0):
    """From the top down. The floor of drawer i is at 0.63 - 0.25 i."""
    body = put(name, carcass((-0.3, 0.3), (0, 0.45), (0, 0.88), 0.02), at=(x, 0, 0))
    for index, each in enumerate(names):
        z = 0.62 - 0.25 * index
        knob = box((-0.04, 0.04), (-0.03, 0), (z + 0.1, z + 0.12))
        put(each, tray((-0.275, 0.275), (0, 0.42), (z, z + 0.235), 0.01), knob, at=(x, 0, 0), parent=body)
    return body


def pot(name, lid, x=0.0, z=0.75):
    walls = lathe([(0, 0), (0.1, 0), (0.1, 0.12), (0.097, 0.12), (0.097, 0.004), (0, 0.004)])
    top = lathe([(0, 0), (0.102, 0), (0.102, 0.004), (0.012, 0.015), (0.015, 0.04), (0, 0.04)])
    return put(name, walls, at=(x, 0, z)), put(lid, shifted(top, (0, 0, 0.12)), at=(x, 0, z))


def wall(name, y=0.0, half=0.45):
    """Along X, with a doorway at x = 0."""
    spans = [((-3, -half), (0, 2.6)), ((half, 3), (0, 2.6)), ((-half, half), (2.05, 2.6))]
    return put(name, *(box(x, (0, 0.1), z) for x, z in spans), at=(0, y, 0))


def room_door(name, y=0.0, parent=None):
    slab = box((-0.445, 0.445), (0, 0.04), (0.01, 2.04))
    return put(name, slab, at=(0, y, 0), origin=(-0.445, 0, 0), parent=parent)


def lever(name, y=0.0, parent=None):
    stem, arm = box((0.37, 0.39), (-0.06, 0), (0.99, 1.01)), box((0.25, 0.39), (-0.075, -0.055), (0.99, 1.01))
    return put(name, stem, arm, at=(0, y, 0), parent=parent)


def mover(name):
    return Mover(bpy.data.objects[name])


def read(prompt, it=None, chosen=None, start=None, floor=None):
    bpy.context.view_layer.update()
    chosen = {noun: mover(name) for noun, name in (chosen or {}).items()}
    start = None if start is None else np.array(start, float)
    return read_world(bpy.context.scene, read_shot(prompt).acts, it and mover(it), chosen, start, floor)


def handled(prompt, **given):
    """The things of each act that has any."""
    return [name for act in read(prompt, **given).acts for name in act.things]


def things(world):
    return {thing.name: thing for thing in world.things}
