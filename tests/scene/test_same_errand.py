"""One errand is the same, however the scene is laid out, measured, parented, named or filled with aids."""

import os

import bpy
import numpy as np
import pytest
from coda.coda_core.geometry.rigid import transform
from coda.coda_core.shot import ShotRequest
from coda.coda_core.solver.own_frame import own_frame
from coda.coda_core.solver.scaling import scaled_request, scaled_shot
from coda.scene.read.from_panel import order_generate
from mathutils import Matrix
from scenes import add, add_box, add_prop, hang, move_all, vertices


def moved(scene, rng):
    return Matrix.Translation(rng.uniform(-20, 20, 3))


def turned(scene, rng):
    return Matrix.Rotation(rng.uniform(0.3, 6), 4, "Z")


def rescaled(scene, rng):
    scene.unit_settings.scale_length = rng.choice([0.01, 0.3048, 0.001])
    return Matrix.Scale(1 / scene.unit_settings.scale_length, 4)


def reparented(scene, rng):
    group = add("Set")
    group.location, group.rotation_euler, group.scale = *rng.uniform(-2, 2, (2, 3)), [rng.uniform(0.2, 3)] * 3
    for obj in [obj for obj in scene.objects if obj.parent is None and obj != group]:
        hang(obj, group)


def renamed(scene, rng):
    for obj in scene.objects[:]:
        obj.name = obj.name if obj.name == "Part" else f"Cube.{rng.integers(999):03}"


def cluttered(scene, rng):
    for name in ("UCX_Base_00", "Part_LOD1", "Table_collision", "Blocking"):
        low = rng.uniform(-1, 0.5, 3)
        obj = add_box(name, low, low + rng.uniform(0.5, 2, 3))
        obj.hide_render = name == "Blocking"
        hang(obj, scene.coda.prop)


CHANGES = renamed, cluttered, moved, turned, rescaled, reparented


def errand(scene, changes=(), seed=0):
    """Returns what takes the plain scene to this one."""
    bpy.data.batch_remove(scene.objects[:])
    scene.unit_settings.scale_length = 1
    add_prop()
    add_box("Floor", (-6, -6, -0.1), (6, 6, 0)), add_box("Rug", (-1, -2, 0), (1, -1.2, 0.02))
    scene.coda.start, whole, rng = add("Start"), Matrix(), np.random.default_rng(seed)
    scene.coda.start.location, scene.coda.start.rotation_euler.z = (0.4, -1.6, 0), 3
    for change in changes:
        if matrix := change(scene, rng):
            move_all(matrix)
            whole = matrix @ whole
    return np.array(whole)


def as_solved(scene, prompt):
    """All the numbers of the request, in the solver's own frame."""
    scene.coda.prompt = prompt
    request = order_generate(scene).request
    if isinstance(request, ShotRequest):
        request = scaled_shot(request, 1, own_frame(request))
        meshes = [*(thing.mesh for thing in request.things), *request.obstacles.values()]
        joint, ground = request.things[0].joint, request.ground
    else:
        request = scaled_request(request, 1, own_frame(request))
        meshes = request.prop.base, request.prop.part, request.prop.obstacles
        joint, ground = request.prop.joint, request.prop.ground
    x, y, heading = request.start
    person = [x, y, ground.at(request.start), np.cos(heading), np.sin(heading)]
    return np.r_[person, joint.axis, joint.pivot, joint.opened, *(mesh.vertices.ravel() for mesh in meshes)]


@pytest.mark.parametrize("prompt", ["open it", "open it and wait"], ids=["one prop", "shot"])
def test_the_solver_is_asked_the_same(scene, prompt):
    errand(scene)
    plain = as_solved(scene, prompt)
    for seed, changes in enumerate([*((change,) for change in CHANGES), CHANGES, CHANGES, CHANGES]):
        errand(scene, changes, seed)
        assert np.abs(as_solved(scene, prompt) - plain).max() < 0.002, (seed, changes)


def test_the_take_is_the_same(scene):
    """The real pipeline, at draft quality. Rounding may move the grip, and so tip a stance by two spots."""
    bpy.context.preferences.addons["coda"].preferences.python = os.environ.get("CODA_PYTHON", "")
    played = []
    for changes in ((), CHANGES):
        back = np.linalg.inv(errand(scene, changes))
        scene.coda.quality, scene.coda.auto_seconds = "DRAFT", True
        bpy.ops.coda.generate(overwrite=True)
        shown = [[vertices(name, t) for t in range(1, 100, 10)] for name in ("Part", "CoDA Skin")]
        played.append([transform(back, np.array(each)) for each in shown])
    door, skin = (np.linalg.norm(a - b, axis=-1) for a, b in zip(*played, strict=True))
    assert door.max() < 0.005 and skin[0].mean() < 0.04
    assert skin.mean() < 2 * pytest.importorskip("coda.coda_core.planning.stance").SPACING  # it needs torch
